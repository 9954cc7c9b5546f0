"""The templates read as they say, the manual lists what the reader knows, and `inspect` reports it."""

import json

import pandas as pd
import pytest

from fleetshift.cli.app import main
from fleetshift.inputs.columns.fields import FIELDS
from fleetshift.inputs.reasons import WORDING
from fleetshift.runtime import limits
from fleetshift.settings.reading import Reading
from tests.inputs.samples import trips
from tests.support import ROOT

MANUAL = (ROOT / "docs/inputs.md").read_text(encoding="utf-8")


def inspect(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(["inspect", *map(str, words)])
    return ended.value.code, capsys.readouterr()


def test_the_manual_lists_every_field_reason_option_and_limit():
    expected = [
        f"| `{field.name}` | {field.label} |" for kind in ("bookings", "fleet") for field in FIELDS[kind]
    ]
    expected += [f"`{field.name}`" for fields in FIELDS.values() for field in fields]
    expected += [f"| {reason} |" for reason in WORDING.values()]
    expected += [
        f"`--{name.replace('_', '-').removesuffix('s')}" for name in Reading.model_fields if name != "crs"
    ]
    expected += [f"| {limit:,}" for limit in (limits.MAX_ROWS, limits.MAX_HEXAGONS, limits.MAX_SHEET_CELLS)]
    assert [text for text in expected if text not in MANUAL] == []


def test_the_templates(capsys, tmp_path):
    others = [
        word
        for path in (ROOT / "data").iterdir()
        if path.stem != "bookings"
        for word in (f"--{path.stem}", path)
    ]
    code, printed = inspect(
        capsys, ROOT / "data/bookings.csv", *others, "--set-aside", tmp_path / "aside.csv", "--json"
    )
    summary = json.loads(printed.out)
    assert (code, summary["rows"], summary["bookings"], summary["vehicles"]) == (0, 7, 5, 3)
    assert summary["first_start"] == "2025-03-17T07:42:10+01:00"
    assert [summary[kind] for kind in ("fleet", "chargers", "stations", "searches", "weather")] == [
        4,
        2,
        3,
        3,
        3,
    ]
    aside = pd.read_csv(tmp_path / "aside.csv", dtype=str)[["reason", "row", "vehicle_id"]]
    assert aside.to_numpy().tolist() == [
        ["cancelled or only reserved", "4", "0215"],
        ["staff move", "7", "0107"],
    ]


def test_the_option_that_a_message_names_settles_it(capsys, tmp_path):
    trips(count=3).to_csv(tmp_path / "day.csv", index=False, date_format="%d/%m/%Y %X")
    code, printed = inspect(capsys, tmp_path / "day.csv")
    assert (code, printed.out) == (2, "") and "--date-order month-first" in printed.err
    code, printed = inspect(capsys, tmp_path / "day.csv", "--date-order", "month-first")
    assert code == 0 and "3 bookings by 3 vehicles on 3 November 2025" in printed.out
