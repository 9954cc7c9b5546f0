"""Every assumption and choice that a user can set, in one frozen object."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from fleetshift.runtime.errors import InputError
from fleetshift.settings.customers import Customers
from fleetshift.settings.money import Costs, Prices
from fleetshift.settings.offers import Offers
from fleetshift.settings.operations import Crew, Driving, Service
from fleetshift.settings.planning import Planning, Zones
from fleetshift.settings.reading import Reading
from fleetshift.settings.section import Section
from fleetshift.settings.simulation import Simulation
from fleetshift.settings.stations import Stations
from fleetshift.settings.vehicles import DEFAULTS_BY_VEHICLE, Vehicle

OTHERWISE_FROM_THE_DATA = {"prices": {"currency"}, "stations": {"strategy", "count"}}
"""For these it matters whether they were stated, even at their defaults."""


class Settings(Section):
    """All settings, grouped as the tables of a settings file are."""

    format: Literal[1] = 1
    """Version of the settings format."""
    seed: int = Field(default=0, ge=0, lt=2**31)
    """The same input and seed give the same result."""
    vehicle: Vehicle | None = None
    """What the fleet rents out. It chooses the defaults of prices and costs, which otherwise are a car's."""
    reading: Reading = Reading()
    prices: Prices = Prices()
    costs: Costs = Costs()
    crew: Crew = Crew()
    driving: Driving = Driving()
    service: Service = Service()
    zones: Zones = Zones()
    planning: Planning = Planning()
    customers: Customers = Customers()
    offers: Offers = Offers()
    stations: Stations = Stations()
    simulation: Simulation = Simulation()

    @model_validator(mode="after")
    def _with_the_vehicles_defaults(self) -> Self:
        """They do not count as stated, so that another vehicle replaces them in turn."""
        for name, defaults in DEFAULTS_BY_VEHICLE[self.vehicle or "car"].items():
            vars(self)[name] = getattr(self, name).with_defaults(defaults)
        return self

    @property
    def presumes_cars(self) -> bool:
        """Whether a car's tariff applies only because neither a vehicle nor a fare was stated."""
        return self.vehicle is None and self.prices.per_driving_minute == Prices().per_driving_minute

    def stored(self) -> dict[str, Any]:
        """The least from which `changed` makes these settings again, as JSON holds it."""
        values, usual = (each.model_dump(mode="json") for each in (self, Settings(vehicle=self.vehicle)))
        usual["vehicle"] = None
        for name, section in self:
            if isinstance(section, Section):
                kept = OTHERWISE_FROM_THE_DATA.get(name, set()) & section.model_fields_set
                own = values[name].items()
                values[name] = {key: value for key, value in own if key in kept or value != usual[name][key]}
                usual[name] = {}
        return {name: value for name, value in values.items() if value != usual[name]}

    def changed(self, **changes: Any) -> "Settings":
        """A checked copy with some values replaced: `settings.changed(crew={"workers": 4}, seed=1)`.

        It knows which values were ever stated, so that those alone replace a workspace's.
        """
        values = self.model_dump(exclude_unset=True)
        for name, change in changes.items():
            merges = isinstance(change, Mapping) and isinstance(values.get(name), dict)
            values[name] = {**values[name], **change} if merges else change
        try:
            return Settings.model_validate(values)
        except ValidationError as error:
            raise InputError(" ".join(_explain(fault) for fault in error.errors())) from None


def _explain(fault: Mapping[str, Any]) -> str:
    name = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        group = type(getattr(Settings(), fault["loc"][0])) if len(fault["loc"]) > 1 else Settings
        return f"There is no setting {name}. Choose from: {', '.join(group.model_fields)}."
    if name == "format":
        return f"These settings have format {fault['input']!r}; this Fleetshift reads format 1. Update it."
    if fault["type"] == "value_error":
        return f"In the settings for {name}, {fault['ctx']['error']}."
    return f"The setting {name} cannot be {fault['input']!r}: {fault['msg'][0].lower()}{fault['msg'][1:]}."
