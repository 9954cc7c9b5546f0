"""GraphML, as OSMnx writes it, as a table of nodes and a table of edges."""

import io
from xml.etree import ElementTree

import pandas as pd

from fleetshift.inputs.files.table import Table
from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from fleetshift.runtime.progress import Progress

_WANTED = {"x", "y", "lat", "lon", "length", "travel_time", "speed_kph", "crs"}


def is_graphml(file: Upload) -> bool:
    return b"<graphml" in file.data[:2000].replace(b"\0", b"")


def graphml_tables(file: Upload, progress: Progress) -> tuple[Table, Table, str | None]:
    """Nodes, edges, and the coordinate system if it is stated."""
    names: dict[str | None, str] = {}
    rows: dict[str, list[dict[str, str | None]]] = {"node": [], "edge": [], "graph": []}
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(file.data)):
            tag = element.tag.rpartition("}")[2]
            if tag == "key" and element.get("attr.name") in _WANTED:
                names[element.get("id")] = element.attrib["attr.name"]
            elif tag in rows:
                facts = {names[data.get("key")]: data.text for data in element if data.get("key") in names}
                rows[tag].append(element.attrib | facts)
                element.clear()
                progress.check()
    except (ElementTree.ParseError, ValueError, LookupError):
        raise InputError(f"{file.name} is GraphML that is cut short or damaged. Export it again.") from None
    graph = rows["graph"][0] if rows["graph"] else {}
    nodes, edges = (pd.DataFrame(rows[tag], dtype="str") for tag in ("node", "edge"))
    edges["oneway"] = "no" if graph.get("edgedefault") == "undirected" else "yes"
    return Table(f"{file.name} (nodes)", nodes), Table(f"{file.name} (edges)", edges), graph.get("crs")
