"""Where tests find what lies outside the checkout."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def unavailable(reason):
    """Skip the test, except in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(path):
    """A file under ../shared. Call it inside a test or a fixture."""
    if not (SHARED / path).exists():
        unavailable(f"needs ../shared/{path}")
    return SHARED / path
