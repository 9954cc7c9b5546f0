"""The answers to the dashboard's pages, ready to draw. Not part of the public interface.

Beside the public names, this is all of the library that the dashboard imports.
"""

from fleetshift.exports.tables import table_bytes
from fleetshift.inputs.source import Upload
from fleetshift.runtime.wording import UNKNOWN, counted, number
from fleetshift.workspace.loading import Loaded

__all__ = ["UNKNOWN", "Loaded", "Upload", "counted", "number", "table_bytes"]
