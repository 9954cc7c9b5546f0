"""Gives each field the column whose name and values fit it best."""

import re
from dataclasses import dataclass, field

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.fields import FIELDS, Field
from fleetshift.inputs.columns.vocabulary import UNKNOWN, concepts_in
from fleetshift.inputs.values.cells import phrase
from fleetshift.inputs.values.statuses import car_status, fuel, meaning

_HARMLESS = {
    **{"total": -0.1, "trip": 0, "utc": 0, "vehicle": 0.2, "gross": 0.3},
    **{"booking": 0.3, "reservation": 0.6, "planned": 1.5},
}
"""Concepts that any name may hold, and how much worse each makes it: the trip's start beats the booking's."""

_VAGUE = {UNKNOWN: 1.0, "snapshot": 1.0}
"""Concepts that only a name which is clear without them may hold."""

_NEUTRAL = {*_VAGUE, "time", "date", "trip", "utc", "lat", "lon", "x", "y", "latlon", "place"}
"""Concepts in a name that do not speak against taking the column for a time or a position."""

_ANOTHER_THING = {"start", "end", "other", "customer", "price", "planned", "staff", "cancelled", "search"}
"""What stands under such a key is not about the record itself."""

_BORROWABLE = {"vehicle_id", "station", "lat", "lon", "position", "time", "taken_at"}


@dataclass
class ColumnMapping:
    """Columns by field."""

    chosen: dict[str, Sample] = field(default_factory=dict)
    ties: dict[str, Sample] = field(default_factory=dict)
    """A column with other values that fits just as well as the chosen one."""
    mismatches: dict[str, Sample] = field(default_factory=dict)
    """A column with the right name and the wrong values."""
    guessed: list[str] = field(default_factory=list)
    """Fields that were chosen by their values alone."""


def recognise(kind: str, samples: list[Sample], given: dict[str, Sample | None]) -> ColumnMapping:
    """`given` holds the user's choices; None leaves a field out."""
    found = ColumnMapping({name: sample for name, sample in given.items() if sample})
    free = [sample for sample in samples if sample not in given.values() and not sample.is_borrowed]
    open_fields = [wanted for wanted in FIELDS[kind] if wanted.name not in given]
    _by_names(open_fields, free, found)
    for name, sample in (_by_values(kind, samples, free, found.chosen) | _by_words(kind, free)).items():
        if name not in given and (name not in found.chosen or name.endswith(("time", "lat", "lon"))):
            found.chosen[name] = sample
            found.guessed.append(name)
    held = found.chosen.keys() | ({"lat", "lon"} if "position" in found.chosen else set())
    borrowed = [each for each in samples if each.is_borrowed and each not in given.values()]
    for wanted in open_fields if found.chosen and kind in ("bookings", "fleet", "log") else ():
        if wanted.name in _BORROWABLE - held:
            named = [
                each
                for each in borrowed
                if each.concepts & {"plate", "vin"} or {"vehicle", "id"} <= each.concepts
            ]
            _by_names([wanted], named if wanted.name == "vehicle_id" else borrowed, found)
    return found


def _by_names(fields: list[Field], free: list[Sample], found: ColumnMapping) -> None:
    """Moves columns from `free` to the fields that they are named for."""
    for wanted in fields:
        if _is_needless(wanted, found.chosen):
            continue
        named = {sample: rank for sample in free if (rank := _name_rank(wanted, sample)) is not None}
        fitting = {
            each: (*rank, _time_rank(wanted, each))
            for each, rank in named.items()
            if each.holds(wanted.content)
        }
        if not fitting:
            found.mismatches |= {wanted.name: min(named, key=named.__getitem__)} if named else {}
            continue
        best, *others = sorted(fitting, key=fitting.__getitem__)
        for other in others:
            if fitting[other] == fitting[best] and not other.values.equals(best.values):
                found.ties[wanted.name] = other
        found.chosen[wanted.name] = best
        free.remove(best)


def _is_needless(wanted: Field, chosen: dict[str, Sample]) -> bool:
    """A date column serves only a time column without dates, and one cell only where there are not two."""
    if wanted.content == "date" and not wanted.required:
        time = chosen.get(wanted.name.replace("date", "time"))
        return time is None or time.is_moment
    if wanted.content in ("point", "line"):
        prefix = "end_" if wanted.content == "line" else wanted.name.removesuffix("position")
        return {f"{prefix}lat", f"{prefix}lon"} <= chosen.keys()
    return False


def _name_rank(wanted: Field, sample: Sample) -> tuple[int, float] | None:
    """Lower is better; None if the name means something else."""
    if wanted.spellings:
        fits = [bool(re.fullmatch(pattern, phrase(sample.name[:120]))) for pattern in wanted.spellings]
        return (fits.index(True), 0) if any(fits) else None
    if sample.concepts & set(wanted.never.split()):
        return None
    if wanted.name == "house_number" and phrase(sample.name).endswith("id"):
        return None
    if rank := _concept_rank(wanted, sample.concepts):
        says_it_last = len(sample.keys) > 1 and sample.last_concepts & set(re.findall(r"\w+", wanted.names))
        return rank[0], rank[1] - 0.05 * bool(says_it_last)
    for cut, key in enumerate(sample.keys[:-1], 1):
        inner = concepts_in(".".join(sample.keys[cut:]))
        if concepts_in(key) & _ANOTHER_THING or not _stands_alone(inner, sample):
            break
        if rank := _concept_rank(wanted, inner):
            return 10 * cut + rank[0], rank[1]
    return None


def _stands_alone(inner: frozenset[str], sample: Sample) -> bool:
    """Whether the end of a nested name tells enough. Anything can have an id, a type or a status."""
    if inner <= {"id", "name"}:
        return sample.values.is_unique
    if inner == {"status"}:
        return any(car_status(label) == "available" for label in sample.labels)
    return not inner <= {"type", "time", "date"}


def _concept_rank(wanted: Field, held: frozenset[str]) -> tuple[int, float] | None:
    allowed = dict.fromkeys([*wanted.also.split(), *wanted.units], 0.0) | _HARMLESS
    for tier, names in enumerate(wanted.names.split(";")):
        for name in names.split(","):
            concepts = set(name.split())
            lenient = len(concepts) > 1 or UNKNOWN in allowed
            costs = allowed | (_VAGUE if lenient else {})
            if concepts <= held and held - concepts <= costs.keys():
                return tier, sum(costs[concept] for concept in held - concepts)
    return None


def _by_words(kind: str, free: list[Sample]) -> dict[str, Sample]:
    """Columns under unknown names whose every value is a status, or a fuel."""
    found: dict[str, Sample] = {}
    for sample in reversed(free if kind in ("fleet", "bookings") else []):
        if not sample.concepts <= {UNKNOWN, "vehicle", "trip", "booking", "type", "status", "id"}:
            continue
        if kind == "fleet":
            states, usual = set(map(car_status, sample.labels)), "available"
        else:
            states, usual = {meaning(each, "cancelled", "finished") for each in sample.labels}, "finished"
        fuels = set(map(fuel, sample.labels))
        if usual in states and None not in states and len(states) > 1:
            found["status"] = sample
        elif "electric" in fuels and None not in fuels:
            found["electric"] = sample
    return found


def _time_rank(wanted: Field, sample: Sample) -> int:
    """Of two time columns, the one that leaves less to assume wins."""
    return -(sample.is_absolute + sample.is_moment) if wanted.content == "time" else 0


def _by_values(
    kind: str, samples: list[Sample], free: list[Sample], chosen: dict[str, Sample]
) -> dict[str, Sample]:
    """Times and coordinates under unknown names, where their number leaves only one reading."""
    if kind in ("chargers", "stations", "fleet", "log"):
        return _places([sample for sample in free if sample.concepts <= _NEUTRAL], [""], chosen)
    if kind != "bookings":
        return {}
    free = [sample for sample in free if sample.concepts <= _NEUTRAL | {"start", "end"}]
    found = _times(free, chosen)
    sides, times = ["start_", "end_"], chosen | found
    if {"start_time", "end_time"} <= times.keys():
        sides.sort(key=lambda side: samples.index(times[f"{side}time"]))
    return found | _places(free, sides, chosen)


def _places(free: list[Sample], sides: list[str], chosen: dict[str, Sample]) -> dict[str, Sample]:
    """Columns go to the sides in order; the first of a pair is the latitude, unless named otherwise."""
    sides = [
        side for side in sides if not chosen.keys() & {f"{side}lat", f"{side}lon", f"{side}position", "route"}
    ]
    if not sides:
        return {}
    angles = {sample: median for sample in free if (median := sample.median_degrees) is not None}
    if len(angles) == 2 * len(sides):
        first = next(iter(angles))
        like_first = [sample for sample, median in angles.items() if abs(median - angles[first]) < 0.2]
        others = [sample for sample in angles if sample not in like_first]
        axes = ("lon", "lat") if first.concepts & {"lon", "x"} else ("lat", "lon")
        if len(like_first) == len(others):
            pairs = zip(sides, zip(like_first, others, strict=True), strict=True)
            return {
                side + axis: sample for side, pair in pairs for axis, sample in zip(axes, pair, strict=True)
            }
    spots = [sample for sample in free if sample.holds("point")]
    return (
        {f"{side}position": spot for side, spot in zip(sides, spots, strict=True)}
        if len(spots) == len(sides)
        else {}
    )


def _times(free: list[Sample], chosen: dict[str, Sample]) -> dict[str, Sample]:
    """Of exactly two time columns, the earlier is the start."""
    named = [chosen[name] for name in ("start_time", "end_time") if name in chosen]
    if len(named) == 2 or not all(sample.is_moment for sample in named):
        return {}
    both = named + [sample for sample in free if sample.is_moment]
    if len(both) != 2:
        return {}
    rows = min(len(sample.seconds) for sample in both)
    first, second = (sample.seconds[:rows] for sample in both)
    if (first > second).sum() > (first < second).sum():
        both.reverse()
    ordered = dict(zip(("start_time", "end_time"), both, strict=True))
    if any(sample.concepts & {"start", "end"} - {name[:-5]} for name, sample in ordered.items()):
        return {}
    return {name: sample for name, sample in ordered.items() if chosen.get(name) is not sample}
