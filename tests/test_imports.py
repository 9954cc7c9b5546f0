"""The layers in pyproject.toml order the folders. Within and across them, no modules import each other."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def import_cycle(*packages):
    """Modules that import each other in a ring, if any do. Imports in functions and for typing count.

    A file that imports its own name makes no ring: run as a script, it is the separate module `__main__`.
    """
    graph = grimp.build_graph(*packages, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) - {name} for name in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return set(error.args[1])
    return None


def test_no_modules_import_each_other():
    assert import_cycle("fleetshift", "fleetshift_dashboard") is None


@pytest.mark.parametrize("block", ["def later():", "if TYPE_CHECKING:"])
def test_a_deferred_import_closes_a_cycle(block, tmp_path, monkeypatch):
    (tmp_path / "ring").mkdir()
    (tmp_path / "ring/__init__.py").write_text("from ring import first\n")
    (tmp_path / "ring/first.py").write_text(f"{block}\n    import ring\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert import_cycle("ring") == {"ring", "ring.first"}
