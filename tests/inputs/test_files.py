"""Files that are odd, broken or too large, and settings files."""

import gzip
import io
import zipfile

import pytest
import xlsxwriter

from fleetshift.inputs.read import read_inputs
from fleetshift.inputs.settings_file import read_settings
from fleetshift.inputs.source import Upload
from fleetshift.runtime import limits
from fleetshift.runtime.errors import Cancelled, InputError
from fleetshift.runtime.progress import Progress
from tests.inputs.samples import as_csv, assert_same_trips, read, refusal, trips, typed

PLAIN = as_csv(trips()).data
LINES = PLAIN.decode().splitlines()


def packed(data, times):
    for _ in range(times):
        data = gzip.compress(data, 1)
    return data


@pytest.mark.parametrize(
    "lines",
    [
        ["```csv", *LINES, "```"],
        [*LINES, "Total,,,1155.4,277.7,,"],
        [LINES[0], *(line + "," for line in LINES[1:])],
        [f'"{line}"' for line in LINES],
        [", ".join(f'"{cell}"' for cell in line.split(",")) for line in LINES],
        [LINES[0], *(f'"=""{line.replace(",", "~", 1)}'.replace("~", '""",') for line in LINES[1:])],
        ["|" + line.replace(",", " | ") + "|" for line in [LINES[0], ",".join(["---"] * 7), *LINES[1:]]],
    ],
    ids=["fence", "total", "trailing comma", "one column", "spaced quotes", "text formulas", "markdown"],
)
def test_what_surrounds_a_table_is_passed_over(lines):
    assert_same_trips(read(typed("\n".join(lines))), trips())


@pytest.mark.parametrize(
    ("address", "encoding"),
    [
        ("Żółkiewskiego / Łąkowa", "cp1250"),
        ("Náměstí Jiřího z Poděbrad", "cp1250"),
        ("Place de l’Opéra, à côté", "cp1252"),
        ("Østerbrogade på hjørnet", "cp1252"),
        ("улица Большая Дмитровка, около театра", "cp1251"),
    ],
)
def test_legacy_code_pages(address, encoding):
    file = Upload("chargers.csv", f"lat;lon;address\n48,1;11,5;{address}\n".encode(encoding))
    assert read(chargers=file).chargers["address"].tolist() == [address]


def test_a_stated_encoding_outranks_the_guess():
    file = Upload("chargers.csv", "lat,lon,address\n48.1,11.5,Vršovice\n".encode("cp852"))
    assert read(reading={"encoding": "cp852"}, chargers=file).chargers["address"].tolist() == ["Vršovice"]
    assert refusal(reading={"encoding": "morse"}, chargers=file).setting == "encoding"


@pytest.mark.parametrize("lines", [[*LINES[:5], "x," + LINES[5], *LINES[6:]], [*LINES[:-1], LINES[-1][:-22]]])
def test_a_row_out_of_step_is_counted_and_not_misread(lines):
    inputs = read(Upload("file.csv", "\n".join(lines).encode()))
    assert (len(inputs.bookings.rows), len(inputs.bookings.table)) == (24, 23)
    assert f"row {inputs.bookings.set_aside.loc[0, 'row']})" in inputs.notes[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"[]", "no rows"),
        (LINES[0].encode(), "no rows"),
        (b"name,age\nAda,36\n", "'name', 'age'"),
        (b"%PDF-1.7\n", "format that is not read"),
        (b"<!DOCTYPE html><html>Please log in", "web page"),
        (PLAIN.replace(b".", b","), "decimal commas"),
        (PLAIN.replace(b"\n0450,", b'\n"0450,', 1), "row 4 is never closed"),
        (PLAIN + ",".join(reversed(LINES[0].split(","))).encode(), "second table"),
        (packed(PLAIN, 1)[:-30], "cut short"),
        (b'[{"vehicle_id": 1}, {"vehi', "cut short"),
        (packed(PLAIN, 5), "3 archives"),
        (b"[" * 100_000, "32 levels"),
        (b'{"a":' * 50 + b"1" + b"}" * 50, "32 levels"),
        (b"a," * 3000, "2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_with_its_cause(data, cause):
    message = str(refusal(Upload("upload.csv", data)))
    assert message.startswith("upload.csv") and cause in message


def test_a_missing_file_is_named(tmp_path):
    assert "nowhere.csv" in str(refusal(tmp_path / "nowhere.csv"))


def test_the_limits_on_rows_and_unpacked_size(monkeypatch):
    assert limits.MAX_ROWS >= 10_000_000
    monkeypatch.setattr(limits, "MAX_ROWS", 30)
    monkeypatch.setattr(limits, "SMALL_BYTES", 2**20)
    for files in (
        Upload("a", PLAIN + PLAIN),
        [Upload("a", PLAIN)] * 2,
        Upload("a", trips(count=31).to_parquet()),
    ):
        assert "limit of 30 rows" in str(refusal(files))
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(2**23))
    for data in (bomb.getvalue(), gzip.compress(bytes(2**23))):
        assert "200 times its packed size" in str(refusal(Upload("a", data)))


def test_a_sheet_with_one_far_cell_is_refused_before_it_is_laid_out():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "car")
        sheet.write("XFD1000000", "stray")
    assert "cells in a sheet" in str(refusal(Upload("a.xlsx", data.getvalue())))


def test_reading_reports_progress_and_can_be_cancelled():
    shares = []
    read_inputs(as_csv(trips()), progress=Progress(lambda share, text: shares.append(share)))
    assert shares == sorted(shares) and shares[-1] == 1
    progress = Progress(lambda share, text: progress.cancel())
    with pytest.raises(Cancelled):
        read_inputs(as_csv(trips()), progress=progress)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_settings_file_in_any_encoding(encoding, end):
    text = end.join(["# Für München", "[prices]", 'currency = "€"', "[crew]", "workers = 4"])
    settings = read_settings(Upload("settings.toml", text.encode(encoding)))
    assert (settings.prices.currency, settings.crew.workers) == ("€", 4)


@pytest.mark.parametrize(
    ("line", "cause"), [("shift_hours = 5,5", "`shift_hours = 5,5`"), ("wrokers = 1", "crew.wrokers")]
)
def test_a_faulty_setting_is_pointed_at(line, cause):
    with pytest.raises(InputError, match=f"my.toml.*{cause}"):
        read_settings(typed(f"[crew]\n{line}", "my.toml"))
