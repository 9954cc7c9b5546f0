"""However a file is saved, it reads as its clean twin does; and a damaged one is refused in words."""

import bz2
import csv
import gzip
import io
import json
import random
import zipfile

import pandas as pd
import pytest

from fleetshift.inputs.source import Upload
from fleetshift.runtime.errors import InputError
from tests.inputs.samples import as_csv, assert_same_trips, read, trips

FLEET = pd.DataFrame(
    {
        "vehicle_id": ["007", "012", "0450", "93"],
        "lat": [48.12345, 48.15001, 48.14402, 48.13007],
        "lon": [11.55678, 11.58002, 11.57009, 11.59111],
        "electric": [True, False, True, False],
        "level": [12.5, 80.0, 95.0, 20.0],
        "idle_since": pd.to_datetime(["2025-03-13 15:04:05", "2025-03-14 03:00:09"] * 2),
        "address": ["Königstraße 1, Hof", "Am Färbergraben; Süd", "=1+1", 'Die "Ecke" 5'],
    }
)
CHARGERS = FLEET[["lat", "lon", "address"]].assign(points=[2, 4, 1, 12])


def in_utc(time):
    return time.tz_localize("Europe/Berlin").tz_convert("UTC")


DATES = {
    "iso": lambda time: time.isoformat(),
    "day first": lambda time: f"{time:%d/%m/%Y %H:%M:%S}",
    "dots, short year": lambda time: f"{time.day}.{time.month}.{time:%y %H:%M:%S}",
    "dots in the time": lambda time: f"{time:%d.%m.%Y %H.%M.%S}",
    "month first, PM": lambda time: f"{time.month}/{time.day}/{time:%Y %I:%M:%S %p}",
    "year first": lambda time: f"{time:%Y/%m/%d %H:%M:%S}",
    "month name": lambda time: f"{time:%b %d, %Y, %I:%M:%S %p}",
    "german month": lambda time: f"Di., {time.day}. März {time:%Y, %H:%M:%S} Uhr",
    "time first": lambda time: f"{time:%H:%M:%S %d-%m-%Y}",
    "compact": lambda time: f"{time:%Y%m%d%H%M%S}",
    "compact utc": lambda time: f"{in_utc(time):%Y%m%dT%H%M%SZ}",
    "offset": lambda time: time.tz_localize("Europe/Berlin").isoformat(),
    "postgres": lambda time: f"{in_utc(time):%Y-%m-%d %H:%M:%S}.000+00",
    "named zone": lambda time: f"{in_utc(time):%Y-%m-%d %H:%M:%S} UTC",
    "javascript": lambda time: f"{time:%a %b %d %Y %H:%M:%S} GMT+0100 (Central European Standard Time)",
    "epoch": lambda time: int(in_utc(time).timestamp()),
    "epoch ms": lambda time: int(in_utc(time).timestamp() * 1000),
    "serial": lambda time: (time - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
}
POINTS = {
    "wkt": lambda lat, lon: f"POINT ({lon} {lat})",
    "geojson": lambda lat, lon: json.dumps({"type": "Point", "coordinates": [lon, lat]}),
    "object": lambda lat, lon: json.dumps({"lng": lon, "lat": lat}),
    "pair": lambda lat, lon: f"({lat}, {lon})",
}


def with_dates(table, spelling):
    times = table.select_dtypes("datetime").columns
    return table.assign(**{name: table[name].map(DATES[spelling]) for name in times})


def with_points(table, spelling):
    for prefix in [name.removesuffix("lat") for name in table.columns if name.endswith("lat")]:
        pair = [f"{prefix}lat", f"{prefix}lon"]
        points = [POINTS[spelling](*point) for point in table[pair].to_numpy().tolist()]
        table = table.drop(columns=pair).assign(**{f"{prefix}location": points})
    return table


def as_text(table, rng):
    separator = rng.choice(",;\t|")
    if rng.random() < 0.4:
        decimals = table.select_dtypes(float).columns
        table = table.assign(**{name: table[name].astype(str).str.replace(".", ",") for name in decimals})
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    lines = as_csv(table, separator=separator, quoting=quoting).data.decode().splitlines()
    for extra in ("", separator * (table.shape[1] - 1), "  ", lines[0]):
        if rng.random() < 0.25:
            lines.insert(rng.randint(2, len(lines)), extra)
    if rng.random() < 0.25:
        lines = [rng.choice(["Export for March", f"sep={separator}", "# made 2025-04-01"]), "", *lines]
    end = rng.choice(["\n", "\r\n", "\r"])
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac_roman"])
    return (end.join(lines) + rng.choice(["", end, end * 3])).encode(encoding)


def as_xlsx(table, rng):
    data = io.BytesIO()
    with pd.ExcelWriter(
        data, engine="xlsxwriter", engine_kwargs={"options": {"strings_to_formulas": False}}
    ) as book:
        pd.DataFrame({"About": ["A cover sheet"]}).to_excel(book, sheet_name="Cover", index=False)
        table.to_excel(book, sheet_name="Table", index=False, startrow=3, startcol=rng.randint(0, 2))
        book.sheets["Table"].write(0, 0, "A title")
    return data.getvalue()


def as_json(table, rng):
    layout = rng.choice(
        [{"orient": "records"}, {"orient": "records", "lines": True}, {"orient": "split"}, {}]
    )
    return table.to_json(date_format="iso", **layout).encode()


def zipped(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/table", data)
        archive.writestr("__MACOSX/._table", b"\0\5\26\7")
    return packed.getvalue()


def resaved(table, rng):
    if rng.random() < 0.7:
        table = with_dates(table, rng.choice(list(DATES)))
    if rng.random() < 0.3:
        table = with_points(table, rng.choice(list(POINTS)))
    respell = rng.choice(
        [
            str,
            str.upper,
            lambda name: f" {name.replace('_', ' ').title()} ",
            lambda name: name.replace("_", ""),
        ]
    )
    table = table[rng.sample(list(table.columns), table.shape[1])].rename(columns=respell)
    save = rng.choice([as_text] * 5 + [as_xlsx, as_json, lambda table, rng: table.to_parquet()])
    return Upload("file", rng.choice([bytes] * 4 + [gzip.compress, bz2.compress, zipped])(save(table, rng)))


@pytest.mark.parametrize("spelling", DATES)
def test_each_spelling_of_a_time(spelling):
    assert_same_trips(read(with_dates(trips(), spelling)), trips())


@pytest.mark.parametrize("seed", range(30))
def test_any_combination_of_spellings_and_containers(seed):
    rng = random.Random(seed)
    inputs = read(resaved(trips(), rng), fleet=resaved(FLEET, rng), chargers=resaved(CHARGERS, rng))
    assert_same_trips(inputs, trips())
    fleet = inputs.fleet.cars.assign(idle_since=inputs.fleet.cars["idle_since"].dt.tz_localize(None))
    pd.testing.assert_frame_equal(fleet[FLEET.columns], FLEET, check_dtype=False, atol=1e-7, rtol=0)
    pd.testing.assert_frame_equal(inputs.chargers[CHARGERS.columns], CHARGERS, atol=1e-7, rtol=0)


def damaged(data, rng):
    at = rng.randrange(len(data))
    noise = rng.randbytes(rng.choice([1, 4, 200]))
    return rng.choice(
        [data[:at], data[at:], data[:at] + noise + data[at + len(noise) :], data[:4] + noise, noise]
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_file_is_read_or_refused_by_name(seed):
    rng = random.Random(seed)
    kind, table = rng.choice(
        [("bookings", trips())] * 3 + [("fleet", FLEET), ("chargers", CHARGERS), ("area", FLEET)]
    )
    file = Upload("broken", damaged(resaved(table, rng).data, rng))
    try:
        assert len(read(**{kind: file}).bookings.table) <= len(trips())
    except InputError as error:
        assert "broken" in str(error)
