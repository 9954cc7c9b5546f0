"""What a position or a zone is called, by the best of what the operator gave."""

import re
from collections import Counter
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from numpy.typing import ArrayLike

from fleetshift.geography.addresses import AddressBook
from fleetshift.geography.distance import Plane
from fleetshift.geography.districts import Districts

LANDMARK_METRES = 500
"""A station or a street lends its name to what lies within a walk."""
DIRECTIONS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
OF_THE_CENTRE = " of the centre"
_HOUSE_NUMBER = re.compile(r"^\d+[a-zA-Z]?\s+|\s+\d+\s?[a-zA-Z]?(\s?[-/]\s?\d+\s?[a-zA-Z]?)?$")


@dataclass(frozen=True, eq=False)
class Places:
    plane: Plane
    """Around the city's centre."""
    sources: tuple[Districts, ...]
    """The most trusted first."""
    addresses: AddressBook
    stations: frozenset[str]
    """The names among the addresses that hold no house number, whatever they end in."""

    def districts(self, lat: ArrayLike, lon: ArrayLike) -> list[str]:
        """Each position's district, or an empty text."""
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        names = [""] * len(lat)
        for source in self.sources:
            names = _filled(names, source.at(lat, lon, self.plane))
        return names

    def names(self, lat: ArrayLike, lon: ArrayLike) -> list[str]:
        """Each position's district; else a station or street nearby; else how far out it lies."""
        lat, lon = np.asarray(lat, float), np.asarray(lon, float)
        bearings = [_bearing(east, north) for east, north in self.plane.points(lat, lon).tolist()]
        names = np.array(_filled(self.districts(lat, lon), self._landmarks(lat, lon)), dtype=object)
        for source in self.sources:
            if (unnamed := names == "").any():
                names[unnamed] = source.outskirts(lat[unnamed], lon[unnamed], self.plane)
        return _filled(list(names), bearings)

    def zone_names(self, zones: gpd.GeoDataFrame) -> list[str]:
        """The district that matches each zone best. Zones that share one are told apart by their centres."""
        names = [""] * len(zones)
        for source in self.sources[:1]:
            names = list(map(source.most_like, zones.geometry, zones["lat"], zones["lon"]))
        centres = [name.removesuffix(OF_THE_CENTRE) for name in self.names(zones["lat"], zones["lon"])]
        streets = self._landmarks(zones["lat"], zones["lon"])
        return _filled(_unique(names), _filled(_unique(centres), list(map(_joined, centres, streets))))

    def _landmarks(self, lat: ArrayLike, lon: ArrayLike) -> list[str]:
        addresses = self.addresses.nearest(lat, lon, LANDMARK_METRES)
        return [address if address in self.stations else _street(address) for address in addresses]


def in_words(address: object, place: object, zone: str) -> str:
    """Such as "Fabianinkatu 12, Kluuvi (Z3)", with nothing said twice. Address and place may be missing."""
    address, place = (text if isinstance(text, str) else "" for text in (address, place))
    is_said = place in (address, _street(address), *address.split(", "))
    words = address if is_said else _joined(address, place)
    return f"{words} ({zone})" if words else zone


def _joined(*names: str) -> str:
    return ", ".join(dict.fromkeys(filter(None, names)))


def _unique(names: list[str]) -> list[str]:
    uses = Counter(names)
    return [name if uses[name] == 1 else "" for name in names]


def _filled(names: list[str], others: list[str]) -> list[str]:
    return [name or other for name, other in zip(names, others, strict=True)]


def _street(address: str) -> str:
    """Elm Street, from "12 Elm Street" or "Elm Street 12, 80331 Munich"."""
    parts = (part.strip() for part in address.split(","))
    return _HOUSE_NUMBER.sub("", next((part for part in parts if re.search(r"[^\W\d]{2}", part)), ""), 1)


def _bearing(east: float, north: float) -> str:
    km = round(float(np.hypot(east, north)) / 1000)
    direction = DIRECTIONS[round(float(np.degrees(np.arctan2(east, north))) / 45) % 8]
    return f"{km} km {direction}{OF_THE_CENTRE}" if km else "the centre"
