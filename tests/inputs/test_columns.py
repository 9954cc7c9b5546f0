"""Columns are found under operators' names. The headers mimic real exports; the rows are made up."""

import numpy as np
import pandas as pd
import pytest

from fleetshift.inputs.columns.fields import FIELDS
from fleetshift.inputs.columns.vocabulary import WORDS, concepts_in
from tests.inputs.samples import HEADER, assert_same_trips, read, refusal, trips, typed

CODES = dict(zip(["v", "s", "e", "a", "o", "A", "O"], HEADER, strict=True))


def export(layout):
    """`trips()` under a header such as 'Car=v|From=s'. Capitals are the end's latitude and longitude."""
    truth = trips()
    length = (truth["end_time"] - truth["start_time"]).dt.total_seconds()
    values = {code: truth[name] for code, name in CODES.items()}
    values |= {"sec": length, "min": length / 60, "ms": length * 1000, "n": np.arange(24) + 5000, "one": 1}
    values |= {"clock": pd.to_datetime(length, unit="s").dt.strftime("%H:%M:%S"), "text": "Some text"}
    values |= {
        "early": truth["start_time"] - pd.Timedelta(minutes=9),
        "late": truth["end_time"] + pd.Timedelta(hours=9),
    }
    for code in "se":
        times = truth[CODES[code]]
        values |= {f"{code}d": times.dt.strftime("%d/%m/%Y"), f"{code}t": times.dt.strftime("%H:%M:%S")}
        values[f"{code}u"] = times - pd.Timedelta(hours=1)
    return pd.DataFrame(
        {name: values[code] for name, code in (part.split("=") for part in layout.split("|"))}
    )


LAYOUTS = [
    "tripduration=sec|starttime=s|stoptime=e|start station id=n|start station latitude=a|start station "
    "longitude=o"
    "|end station id=n|end station latitude=A|end station longitude=O|bikeid=v|usertype=text|birth year=n",
    "ride_id=n|rideable_type=text|started_at=s|ended_at=e|start_lat=a|start_lng=o|end_lat=A|end_lng=O|bike_id=v",
    "Trip ID=n|Start Time=s|End Time=e|Trip Duration=sec|Vendor=text|Start Community Area "
    "Number=n|Device ID=v"
    "|Start Centroid Latitude=a|Start Centroid Longitude=o|End Centroid Latitude=A|End Centroid Longitude=O",
    "TripId=n|Bike=v|CheckoutDateLocal=sd|CheckoutTimeLocal=st|ReturnDateLocal=ed|ReturnTimeLocal=et"
    "|CheckoutLat=a|CheckoutLon=o|ReturnLat=A|ReturnLon=O|DurationMins=min",
    "id=n|vehicleId=v|vehicleModelId=one|userId=n|bookingDate=early|tripStartDate=s|tripEndDate=e|updatedAt=late"
    "|startLocation.lat=a|startLocation.lon=o|endLocation.lat=A|endLocation.lon=O",
    "reservation_start=early|trip_start=s|trip_end=e|reservation_end=late|license_plate=v|driver_license=n"
    "|pickup_latitude=a|pickup_longitude=o|drop_off_latitude=A|drop_off_longitude=O",
    "Car=v|Start (UTC)=su|End (UTC)=eu|From lat=a|From long=o|To lat=A|To long=O",
    "vin=v|start_time_utc=su|start_time_local=s|end_time_utc=eu|end_time_local=e|o_lat=a|o_lng=o|d_lat=A|d_lng=O",
    "Kfz-Kennzeichen=v|Buchungsbeginn=early|Fahrtbeginn=s|Fahrtende=e|Start Breitengrad=a|Start Längengrad=o"
    "|Zielbreitengrad=A|Ziellängengrad=O|Fahrzeugtyp=text",
    "Fahrzeug-Nr.=v|Datum=sd|von=st|bis=et|Startbreite=a|Startlänge=o|Endbreite=A|Endlänge=O",
    "Immatriculation=v|Date de début=s|Date de fin=e|Latitude de départ=a|Longitude de départ=o"
    "|Latitude d'arrivée=A|Longitude d'arrivée=O",
    "Matrícula=v|Fecha_Retiro=sd|Hora_Retiro=st|Fecha Arribo=ed|Hora_Arribo=et|Latitud origen=a|Longitud "
    "origen=o"
    "|Latitud destino=A|Longitud destino=O",
    "Targa=v|Data e ora inizio=s|Data e ora fine=e|Lat partenza=a|Lon partenza=o|Lat arrivo=A|Lon arrivo=O",
    "Kenteken=v|Starttijd=s|Eindtijd=e|Start breedtegraad=a|Start lengtegraad=o|Eind breedtegraad=A"
    "|Eind lengtegraad=O",
    "Viatura=v|Início=s|Fim=e|Latitude de origem=a|Longitude de origem=o|Latitude de destino=A"
    "|Longitude de destino=O",
    "Numer pojazdu=v|Data rozpoczęcia=s|Data zakończenia=e|Szerokość początkowa=a|Długość początkowa=o"
    "|Szerokość końcowa=A|Długość końcowa=O",
    "Fordon=v|Starttid=s|Sluttid=e|Start latitud=a|Start longitud=o|Slut latitud=A|Slut longitud=O",
    "car=v|Departure=s|Return=e|start_y=a|start_x=o|end_y=A|end_x=O",
    "car=v|t1=s|t2=e|lat1=a|lon1=o|lat2=A|lon2=O",
    "lon2=O|lat2=A|lon1=o|lat1=a|t2=e|t1=s|car=v",
    "car=v|time=s|lat=a|lon=o|end_time=e|end_lat=A|end_lon=O",
    "Αυτοκίνητο=v|Έναρξη=s|Λήξη=e|Πλάτος=a|Μήκος=o|Πλάτος λήξης=A|Μήκος λήξης=O",
    *(
        f"car=v|start=s|{length}|start_lat=a|start_lon=o|end_lat=A|end_lon=O"
        for length in (
            "duration=sec",
            "duration=min",
            "Total duration (ms)=ms",
            "ride_length=clock",
            "minutes=min",
        )
    ),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_operators_names(layout):
    assert_same_trips(read(export(layout)), trips())


def test_a_file_without_a_header_keeps_its_first_row():
    assert_same_trips(read(typed(trips().to_csv(header=False, index=False))), trips())


def test_merged_group_names_above_the_header():
    rows = trips()[["vehicle_id", "end_time", "end_lat", "end_lon", "start_time", "start_lat", "start_lon"]]
    header = ",End,,,Start,,\nCar,Time,Lat,Lon,Time,Lat,Lon\n"
    assert_same_trips(read(typed(header + rows.to_csv(header=False, index=False))), trips())


def test_a_row_of_units_below_the_header_is_heeded():
    header, *rows = trips().assign(distance=2.0).to_csv(index=False).splitlines()
    inputs = read(typed("\n".join([header, ",,,deg,deg,deg,deg,[mi]", *rows])))
    assert inputs.bookings.table["distance_km"].tolist() == pytest.approx([3.218688] * 24)


def test_two_columns_that_fit_equally_are_not_chosen_between():
    table = trips().assign(departure=lambda rows: rows["start_time"] - pd.Timedelta(minutes=5))
    error = refusal(table)
    assert "'start_time' and 'departure'" in str(error) and "--column start_time=" in str(error)
    assert error.setting == "columns" and "departure" in error.report.samples
    assert_same_trips(read(table, {"columns": {"start_time": " START_TIME"}}), trips())


def test_a_missing_column_is_named_with_what_was_found():
    error = refusal(trips().drop(columns="end_lon"))
    assert "end longitude" in str(error) and "--column end_lon=" in str(error)
    assert error.report.chosen["end_lat"] == "end_lat"
    assert error.report.samples["vehicle_id"] == ("007", "012", "0450")


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"columns": {"vehicle_id": "Plate"}}, "no column 'Plate'"),
        ({"columns": {"start_tiem": "x"}}, "start_time"),
        ({"columns": {"start_time": "vehicle_id"}}, "not a date with a time of day"),
        ({"units": {"duration": "km"}}, "hours, minutes"),
        ({"units": {"vehicle_id": "km"}}, "no field with a unit"),
        ({"timezone": "berlin"}, "Europe/Berlin"),
    ],
)
def test_a_slip_in_a_reading_setting_is_explained(reading, message):
    assert message in str(refusal(reading=reading))


def test_a_field_can_be_left_out():
    assert not read(reading={"columns": {"vehicle_id": ""}}).bookings.has_vehicle_ids


def test_names_that_only_resemble_a_field_are_passed_over():
    decoys = ["price_per_minute", "cancellation_fee", "start_odometer", "battery_voltage", "payment_status"]
    decoys += ["vehicle_type_id", "customer_id", "end_hour", "max_distance", "discount_amount"]
    inputs = read(trips().drop(columns="vehicle_id").assign(**dict.fromkeys(decoys, 7)))
    assert list(inputs.files[0].chosen) == HEADER[1:]


def test_a_model_name_is_not_taken_for_a_vehicle():
    many = pd.concat([trips(seed=seed) for seed in range(6)]).assign(vehicle_id="BMW i3")
    assert "cannot be the vehicle" in str(refusal(many))


def test_the_fields_use_only_ideas_that_the_vocabulary_has():
    used = {
        idea
        for fields in FIELDS.values()
        for field in fields
        for idea in f"{field.names} {field.also}".replace(",", " ").replace(";", " ").split()
    }
    assert used - {"unknown"} <= set(WORDS)


def test_no_word_has_two_meanings():
    words = [word for listed in WORDS.values() for word in listed.split()]
    assert sorted(words) == sorted(set(words))
    assert concepts_in("DESTINATIONLATITUDE") == concepts_in("Latitude d'arrivée") == {"end", "lat"}
