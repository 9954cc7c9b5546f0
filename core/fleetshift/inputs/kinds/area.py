"""The operating area: a map file's zones as rules of where a car may be left."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import MultiPolygon

from fleetshift.geography.area import joined, refuse_oversized
from fleetshift.geography.distance import area_km2
from fleetshift.geography.parking import OTHER_TYPE, WORLD, Parking, ParkingRules, Rule, is_boundless
from fleetshift.inputs.drawing import MOST, Drawing, Zone, zones_of
from fleetshift.inputs.files.contents import features_in
from fleetshift.inputs.files.shapes import geojson_features
from fleetshift.inputs.gbfs.feed import Feed
from fleetshift.inputs.gbfs.geofences import global_rules, is_geofence, zone_rules
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.places import misses_the_bookings
from fleetshift.inputs.kinds.zone_labels import is_district, is_forbidden
from fleetshift.inputs.mds.geographies import geography_rules, is_geography
from fleetshift.inputs.positions import Position
from fleetshift.inputs.report import ReadingError, quoted
from fleetshift.inputs.source import Source
from fleetshift.runtime.arrays import Floats
from fleetshift.runtime.errors import InputError

LEAST_SHARE_INSIDE = 0.01
LIKELY_SHARE_INSIDE = 0.1
NEAR_DEGREES = 0.3


@dataclass(frozen=True, eq=False)
class AreaFile:
    """The rules for every type of vehicle, before it is known which are the fleet's."""

    drawing: Drawing
    """With the starts of the city that the file is about."""
    rules: tuple[Rule, ...]
    feed: Feed

    def settled(
        self, types: Sequence[str], moment: float, *, with_stations: bool
    ) -> tuple[ParkingRules, MultiPolygon | None]:
        """The rules for the fleet's `types`, and its area at `moment`: None if they draw no boundary."""
        rules = ParkingRules(self.rules, tuple(dict.fromkeys(types or self._unstated_types())))
        used = rules.for_any(Parking.AT_STATIONS if with_stations else Parking.ANYWHERE, moment)
        binding = [rule for rule in self.rules if any(map(rule.binds, rules.types))]
        self._explain(binding, moment, with_stations)
        if is_boundless(used):
            self.drawing.note("it draws no boundary, so the area is inferred from the bookings.")
        inside = self.drawing.share(used)
        if inside < LEAST_SHARE_INSIDE and not _is_dated(binding):
            raise InputError(
                f"{self.drawing.name} lets no car be left where the bookings start. Check that it is the "
                "operating area of these vehicles, and give --stations if they park at stations."
            )
        if inside < LIKELY_SHARE_INSIDE and len(self.drawing.lat) >= 100 and not _is_dated(binding):
            raise InputError(
                f"{self.drawing.name} holds only {inside:.0%} of the bookings' starts, so it is hardly their "
                "operating area. If its shapes are bans, name them 'no parking'; if they are slow zones or "
                "parking bays, leave the file out; if they are one district, give that district's bookings."
            )
        if inside < 0.9:
            self.drawing.note(f"only {inside:.0%} of the bookings start inside the area.")
        return rules, None if is_boundless(used) else rules.for_all(
            rules.types, Parking.ANYWHERE, moment, moment
        )

    def _unstated_types(self) -> list[str]:
        """The feed's cars. Without any, the rules must be the same for every type that may be meant."""
        if self.feed.car_types:
            return self.feed.car_types
        for_all = any(not rule.types for rule in self.rules if rule.shape is not WORLD)
        named = _named_types(self.rules)
        types = list(self.feed.vehicle_types) or [*named, *[OTHER_TYPE] * (for_all or not named)]
        rules = ParkingRules(self.rules)
        first, *others = (rules.for_all([each], Parking.ANYWHERE, -math.inf, math.inf) for each in types)
        if not all(first.equals(other) for other in others):
            raise ReadingError(
                f"{self.drawing.name} has different rules for different types of vehicle, and names "
                f"{quoted(named, 8)}. Give --vehicle-type the id of yours, or give the feed's folder with "
                "its vehicle_types.json.",
                "vehicle_type",
            )
        return types

    def _explain(self, rules: list[Rule], moment: float, with_stations: bool) -> None:
        note = self.drawing.note
        zones = [rule for rule in rules if rule.shape is not WORLD]
        bans = [rule for rule in zones if rule.parking == Parking.NOWHERE and rule.start <= moment < rule.end]
        outranked = sum(_is_outranked(ban, rules) for ban in bans)
        if len(bans) > outranked:
            note(
                f"{len(bans) - outranked:,} of {len(zones):,} shapes are marked as forbidden "
                "and were cut out."
            )
        if outranked:
            note(
                f"{outranked:,} bans have no effect, as a zone that is listed earlier allows parking there. "
                "If they are meant to hold, list them first."
            )
        if any(rule.parking == Parking.AT_STATIONS for rule in rules):
            remedy = (
                "so moves end there at a station"
                if with_stations
                else "so without --stations no move ends there"
            )
            note(f"in some zones a car may be left only at a station, {remedy}.")
        if _is_dated(zones):
            note(
                "some zones hold for a time only. The area is that at the last booking; "
                "a plan heeds its own night."
            )


def read_area(
    importer: Importer, source: Source, starts: tuple[Floats, Floats], city: Position, timezone: str
) -> AreaFile:
    """`starts` are the bookings' latitudes and longitudes, some of which the file must be about."""
    files, choices = importer.load(source, "area"), importer.choices
    feed = Feed.among(files, choices.encoding)
    geofences = feed.of_kind("geofencing_zones")
    if geofences:
        features = [each for file in geofences for each in geojson_features(file.name, [file.content])]
    else:
        features = features_in(files, choices, importer.notes)
    drawing = Drawing((geofences or files)[0].name, *starts, timezone, importer.notes)
    zones = list(zones_of(drawing.name, features, city, choices.crs, importer.notes))
    if zones:
        drawing, zones = _over_the_bookings(drawing, zones, city)
    elif not geofences:
        raise InputError(
            f"{drawing.name} holds no polygon. Give the operating area as GeoJSON, KML, GeoPackage or a "
            "zipped shapefile, or leave it out to have it inferred from the bookings."
        )
    if geofences:
        rules = [*zone_rules(drawing, zones), *global_rules(geofences)]
    elif any(map(is_geography, zones)):
        rules = list(geography_rules(drawing, zones))
    else:
        bans, area = _plain_rules(drawing, [zone for zone in zones if not is_geofence(zone)])
        rules = [*bans, *zone_rules(drawing, zones), *area]
    return AreaFile(drawing, (*rules, *_bans_around(drawing, rules)), feed)


def _plain_rules(drawing: Drawing, zones: list[Zone]) -> tuple[list[Rule], list[Rule]]:
    """The bans, and the rules that make all other shapes the area."""
    districts = [zone for zone in zones if is_district(zone.facts)]
    if districts and any(zone not in districts and not is_forbidden(zone.facts) for zone in zones):
        drawing.note(
            f"passed over as no operating area: {quoted(zone.facts['layer'] for zone in districts)}."
        )
        zones = [zone for zone in zones if zone not in districts]
    allowed: list[MultiPolygon] = []
    bans = []
    for zone in zones:
        if is_forbidden(zone.facts):
            exempt = shapely.union_all([shape for shape in allowed if _is_exempt(shape, zone.shape)])
            bans.append(Rule(joined(zone.shape.difference(exempt)), Parking.NOWHERE))
        else:
            allowed.append(zone.shape)
    refuse_oversized(max(map(area_km2, allowed), default=0), drawing.name)
    permits = [Rule(shape, Parking.ANYWHERE) for shape in allowed]
    return bans, permits and [*permits, Rule(WORLD, Parking.NOWHERE)]


def _is_exempt(zone: MultiPolygon, ban: MultiPolygon) -> bool:
    """A ban on everything around leaves the allowed zones that are listed before it."""
    return zone.area < ban.area and zone.intersection(ban).area > 0.9 * zone.area


def _bans_around(drawing: Drawing, rules: list[Rule]) -> list[Rule]:
    """Where no rule says what holds elsewhere, permits around most of the starts are the operating area."""
    bans: list[Rule] = []
    for each in (*_named_types(rules), OTHER_TYPE):
        binding = [rule for rule in rules if rule.binds(each)]
        permits = [rule.shape for rule in binding if rule.parking != Parking.NOWHERE]
        if (
            all(rule.shape is not WORLD for rule in binding)
            and drawing.share(shapely.union_all(permits)) > MOST
        ):
            bans.append(Rule(WORLD, Parking.NOWHERE, (each,) if each else ()))
    return bans


def _over_the_bookings(drawing: Drawing, zones: list[Zone], city: Position) -> tuple[Drawing, list[Zone]]:
    """The zones the right way round, and the starts around them. Refuses a file that misses the bookings."""
    covered = shapely.union_all(
        [zone.shape for zone in zones if not is_boundless(zone.shape)] or zones[0].shape
    )
    around = covered.convex_hull.buffer(NEAR_DEGREES)
    for shape in (covered, around):
        inside, mirrored = drawing.share(shape), drawing.share(shapely.transform(shape, np.fliplr))
        if mirrored > max(2 * inside, LEAST_SHARE_INSIDE):
            drawing.note("latitude and longitude were the wrong way round, and were exchanged.")
            zones, around = [zone.mirrored() for zone in zones], shapely.transform(around, np.fliplr)
        if max(inside, mirrored) >= LEAST_SHARE_INSIDE:
            near = shapely.contains_xy(around, drawing.lon, drawing.lat)
            return replace(drawing, lat=drawing.lat[near], lon=drawing.lon[near]), zones
    raise misses_the_bookings(drawing.name, (covered.centroid.y, covered.centroid.x), city)


def _is_outranked(ban: Rule, rules: list[Rule]) -> bool:
    earlier = rules[: next(row for row, rule in enumerate(rules) if rule is ban)]
    permits = [
        rule.shape
        for rule in earlier
        if rule.parking != Parking.NOWHERE and not _is_dated([rule]) and rule.shape.intersects(ban.shape)
    ]
    return bool(permits) and ban.shape.difference(shapely.union_all(permits)).area < 0.1 * ban.shape.area


def _is_dated(rules: list[Rule]) -> bool:
    return any(math.isfinite(rule.start) or math.isfinite(rule.end) for rule in rules)


def _named_types(rules: Sequence[Rule]) -> list[str]:
    return list(dict.fromkeys(each for rule in rules for each in rule.types))
