"""`fleetshift demand` on made-up files that are too thin for a full estimate."""

import json

import pytest

from fleetshift.cli import main
from tests.simulation.worlds import small_city


@pytest.mark.parametrize(
    ("thinned", "known", "note"),
    [
        (lambda rows: rows[rows["start_time"] < "2025-04-02 12:00+02:00"], True, "hours of the day"),
        (lambda rows: rows.drop(columns="vehicle_id"), False, "vehicle ids"),
        (lambda rows: rows.head(6), False, "least that demand can be"),
    ],
    ids=["half a day", "no ids", "six rentals"],
)
def test_the_command_says_what_a_file_is_too_thin_for(thinned, known, note, capsys, tmp_path):
    thinned(small_city().inputs.bookings.table).to_csv(tmp_path / "bookings.csv", index=False)
    with pytest.raises(SystemExit, match="0"):
        main(["demand", str(tmp_path / "bookings.csv"), "--json"])
    result = json.loads(capsys.readouterr().out)
    assert (result["lost_share"] is not None) == known
    assert result["requests_per_day"] >= result["bookings_per_day"] > 0
    assert note in " ".join(result["notes"])
