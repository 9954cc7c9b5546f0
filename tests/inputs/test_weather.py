"""Weather as the services publish it. Each file holds two days: dry at 10 °C, and 12.7 mm at 20 °C."""

import numpy as np
import pandas as pd
import pytest

from fleetshift.inputs.source import Upload
from tests.inputs.samples import read, refusal, typed
from tests.support import shared

DATES = pd.to_datetime(["2025-03-13", "2025-03-14"])
PLACE = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "48.1,11.6,520.0,{},GMT,GMT\n\n"
)
DAILY = {
    "plain": "date,rain_mm,temperature_c\n2025-03-13,0,10\n2025-03-14,12.7,20\n",
    "German": "Datum;Niederschlag (mm);Temperatur (°C)\n14.03.2025;12,7;20,0\n13.03.2025;0,0;10,0\n",
    "units in cells": "Day,Rain,Temp\n2025-03-13,0 in,50 °F\n2025-03-14,0.5 in,68 °F\n",
    "no units": "date,dew_avg,prec,temp_avg,temp_max\n2025-03-13,40,0.00,50,60\n2025-03-14,41,0.50,68,75\n",
    "kelvin": "date,rain,temp\n2025-03-13,0,283.15\n2025-03-14,12.7,293.15\n",
    "DWD": "STATIONS_ID;MESS_DATUM; RSK;RSKF; TMK; TXK; TNK;eor\n  7;20250313; 0.0;0;-999;14.0;6.0;eor\n"
    "  7;20250314;12.7;6;20.0;29.0;15.0;eor\n  7;20250315;-999;-999;-999;-999;-999;eor\n",
    "NOAA": '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TAVG","TMAX","TMIN"\n'
    '"US1","A, TX US","2025-03-13","0.00",",,W",,"60","40"\n'
    '"US1","A, TX US","2025-03-14","0.50",",,W",,"78","58"\n',
    "NOAA in tenths": "STATION,DATE,PRCP,TMAX,TMIN\nGM1,2025-03-13,0,150,50\nGM1,2025-03-14,127,250,150\n",
    "Open-Meteo": PLACE.format(0)
    + "time,weather_code (wmo code),temperature_2m_max (°C),temperature_2m_min (°C),"
    "apparent_temperature_mean (°C),rain_sum (mm),precipitation_sum (mm),precipitation_hours (h)\n"
    "2025-03-13,1,15,5,3,0,0,0\n2025-03-14,61,25,15,3,9,12.7,5\n",
    "midnights with offset": "time,precip,temp\n2025-03-13T00:00:00+01:00,0,10\n"
    "2025-03-14T00:00:00+01:00,12.7,20\n",
}


def hours(spelling, zone, separator=","):
    """The two days, and two hours of the next. The rain falls in the first and the last hour of its day."""
    times = pd.date_range(DATES[0], periods=50, freq="h", tz="Europe/Berlin").tz_convert(zone)
    rain = np.where(np.isin(np.arange(50), [24, 47]), 6.35, 0)
    warmth = np.repeat([8, 12, 17, 23, 30], 12)
    rows = zip(times.strftime(spelling), rain, warmth, strict=False)
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


HOURLY = {
    "local hours": "time,rain_mm,temp_c\n" + hours("%Y-%m-%d %H:%M", "Europe/Berlin"),
    "hours apart": "date,time,rain_mm,temp_c\n" + hours("%Y-%m-%d,%H:%M", "Europe/Berlin"),
    "DWD hours": "MESS_DATUM;R1;TT_TU\n" + hours("%Y%m%d%H", "UTC", ";"),
    "Open-Meteo hours": PLACE.format(-18000)
    + "time,precipitation (mm),temperature_2m (°C)\n"
    + hours("%Y-%m-%dT%H:%M", "Etc/GMT+5"),
}


@pytest.mark.parametrize("shape", [*DAILY, *HOURLY])
def test_every_shape_gives_the_same_days(shape):
    weather = read(weather=typed((DAILY | HOURLY)[shape])).weather
    assert (weather.index.name, list(weather.index)) == ("date", list(DATES))
    assert weather[["rain_mm", "temperature_c"]].to_numpy() == pytest.approx(np.array([[0, 10], [12.7, 20]]))


def test_open_meteo_after_a_spreadsheet_saved_it():
    saved = DAILY["Open-Meteo"].upper().replace(",", "\t").encode("utf-16")
    assert read(weather=Upload("saved.txt", saved)).weather["rain_mm"].tolist() == [0, 12.7]


def test_stations_are_averaged_and_a_trace_is_rain():
    text = "date,precipitation_in,zip_code\n2025-03-13,T,1\n2025-03-13,T,2\n2025-03-14,1,1\n2025-03-14,0,2\n"
    inputs = read(weather=typed(text))
    assert inputs.weather["rain_mm"].tolist() == pytest.approx([0.05, 12.7])
    assert inputs.weather["temperature_c"].isna().all()
    assert any("2 stations was averaged" in note for note in inputs.notes)


def test_a_guessed_unit_is_noted_and_can_be_set():
    winter = typed("date,rain,temp\n2025-03-13,0,23\n2025-03-14,0.5,32\n")
    assert any(
        "is in celsius" in note and "--unit weather.temperature=" in note
        for note in read(weather=winter).notes
    )
    weather = read(weather=winter, reading={"units": {"weather.temperature": "fahrenheit"}}).weather
    assert weather.to_numpy() == pytest.approx(np.array([[0, -5], [12.7, 0]]))


def test_what_cannot_be_used_is_counted():
    inputs = read(
        weather=typed("date,rain_mm\n2025-03-13,1\nsoon,2\n2025-03-14,-4\n2025-03-15,wet\n2025-03-16,3\n")
    )
    assert inputs.weather["rain_mm"].tolist() == [1, 3]
    for words in ("rows have no date", "impossible in 1 of the rows", "such as 'wet'"):
        assert any(words in note for note in inputs.notes)


def test_a_table_without_weather_is_refused():
    assert "--column weather.rain=NAME" in str(
        refusal(weather=typed("date,wind\n2025-03-13,4\n2025-03-14,5\n"))
    )


@pytest.mark.parametrize(
    ("path", "date", "rain_mm", "temperature_c"),
    [
        ("atlanta-relay/weather.csv", "2017-01-02", 1.57 * 25.4, (52 - 32) / 1.8),
        ("weather/berlin-2019-daily.txt", "2019-01-01", 1.2, 6.6),
        ("weather/munich-2019-daily.txt", "2019-01-03", 0, -1.9),
    ],
)
def test_real_files(path, date, rain_mm, temperature_c):
    weather = read(weather=shared(f"data/{path}")).weather
    assert len(weather) >= 365
    assert weather.loc[date].tolist() == pytest.approx([rain_mm, temperature_c])


def test_five_real_stations():
    path = shared("data/weather/bay-area-2014-daily.csv")
    fahrenheit = pd.read_csv(path).groupby("date")["mean_temp_f"].mean().to_numpy()
    assert read(weather=path).weather["temperature_c"].to_numpy() == pytest.approx((fahrenheit - 32) / 1.8)
