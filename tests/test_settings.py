import pytest

from fleetshift.runtime.errors import InputError
from fleetshift.settings import Settings


def test_a_change_keeps_the_rest_of_its_group():
    settings = Settings().changed(crew={"shift_hours": 4}).changed(crew={"workers": 2}, seed=7)
    assert (settings.crew.workers, settings.crew.shift_hours, settings.seed) == (2, 4, 7)


def test_equal_settings_are_one_key():
    first, second = (Settings().changed(zones={"min_cars": {"Z1": 3}}) for _ in range(2))
    assert len({first, second, Settings()}) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"crew": {"workers": -1}}, r"crew\.workers cannot be -1"),
        ({"crew": {"wrokers": 1}}, r"no setting crew\.wrokers.*workers"),
        ({"price": {}}, "no setting price.*prices"),
        ({"costs": {"per_km": float("nan")}}, r"costs\.per_km"),
        ({"zones": {"min_cars": {"Z1": 5}, "max_cars": {"Z1": 2}}}, "Z1 has min_cars 5 but max_cars 2"),
        ({"service": {"low_level": 95}}, "above full_level"),
        ({"format": 2}, "format 2"),
    ],
)
def test_a_bad_value_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Settings().changed(**change)
