"""Gives each field the column whose name and values fit it best."""

import re
from dataclasses import dataclass, field

from fleetshift.inputs.columns.contents import Sample
from fleetshift.inputs.columns.fields import FIELDS, Field
from fleetshift.inputs.columns.vocabulary import UNKNOWN
from fleetshift.inputs.values.cells import phrase

_HARMLESS = {
    **{"total": -0.1, "trip": 0, "utc": 0, "vehicle": 0.2, "gross": 0.3},
    **{"booking": 0.3, "reservation": 0.6, "planned": 1.5},
}
"""Concepts that any name may hold, and how much worse each makes it: the trip's start beats the booking's."""

_VAGUE = {UNKNOWN: 1.0, "snapshot": 1.0}
"""Concepts that only a name which is clear without them may hold."""

_NEUTRAL = {*_VAGUE, "time", "date", "trip", "utc", "lat", "lon", "x", "y", "latlon", "place"}
"""Concepts in a name that do not speak against taking the column for a time or a position."""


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
    free = [sample for sample in samples if sample not in given.values()]
    for wanted in FIELDS[kind]:
        if wanted.name in given or _is_needless(wanted, found.chosen):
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
    for name, sample in _by_values(kind, samples, free, found.chosen).items():
        if name not in given:
            found.chosen[name] = sample
            found.guessed.append(name)
    return found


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
    allowed = dict.fromkeys([*wanted.also.split(), *wanted.units], 0.0) | _HARMLESS
    for tier, names in enumerate(wanted.names.split(";")):
        for name in names.split(","):
            concepts = set(name.split())
            lenient = len(concepts) > 1 or UNKNOWN in allowed
            costs = allowed | (_VAGUE if lenient else {})
            if concepts <= sample.concepts and sample.concepts - concepts <= costs.keys():
                return tier, sum(costs[concept] for concept in sample.concepts - concepts)
    return None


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
