"""What the likelihood needs from a history, as sparse tables that can be weighed for any walking limits.

A slot is a day type and an hour. An entry is one [slot, cell] of the flattened rates.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fleetshift.customers.catchments import RAY_ANGLE, RAYS, crowds, ray_lengths
from fleetshift.customers.cell_raster import CellRaster
from fleetshift.customers.sightings import SLOTS, Sightings, slots_of
from fleetshift.customers.stands import hours_since, list_stands, occupied_spots
from fleetshift.customers.survey import STEPS, Survey
from fleetshift.customers.walking import Walking
from fleetshift.history.city import City
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.progress import Progress
from fleetshift.settings.operations import Service

RING_EDGES = np.array([0, 20, 42, 70, 110, STEPS])
"""A ray is cut at these steps, and each piece is credited to one hexagon."""
MOST_BOOKINGS = 150_000


@dataclass(frozen=True, eq=False)
class Evidence:
    """Bookings with their catchments, and how near cars stood to each hexagon."""

    reach_metres: float
    areas_m2: Floats
    hours: Floats
    """Hours observed in each slot."""
    looks: csr_array
    uncrowded_hours: Floats
    sampled_share: float
    """The share of the bookings that the following hold."""
    pieces: csr_array
    """[booking, entry]: the step at which each piece of a ray ends."""
    entries: Rows
    """Where and when each booked car stood."""
    crowds: Floats

    def swept_m2(self, walking: Walking) -> Floats:
        """The area that a ray stands for up to each step, less the customers who would not walk so far."""
        radii = np.arange(STEPS + 1) * self.reach_metres / STEPS
        return np.asarray(RAY_ANGLE / 2 * (np.minimum(radii[:, None], walking.limits_metres) ** 2).mean(1))

    def catchments(self, swept_m2: Floats) -> csr_array:
        """[booking, entry]: the square metres whose customers would have taken the booked car."""
        inner = RING_EDGES[np.searchsorted(RING_EDGES, np.arange(STEPS + 1)).clip(1) - 1]
        weights = (swept_m2 - swept_m2[inner]).take(self.pieces.data)
        return csr_array((weights, self.pieces.indices, self.pieces.indptr), shape=self.pieces.shape)

    def exposure(self, walking: Walking) -> Floats:
        """[slot, cell]: hours for which a customer would have found a car."""
        step = self.reach_metres / STEPS
        willing = np.clip(walking.limits_metres / step - np.arange(STEPS)[:, None], 0, 1).mean(axis=1)
        return np.reshape(self.looks @ willing, (SLOTS, -1))


def gather_evidence(
    city: City, seen: Sightings, reach_metres: float, service: Service, progress: Progress
) -> Evidence:
    """Go through the history hour by hour. A large one is sampled."""
    hours = seen.clock_hours
    rng = np.random.default_rng(0)
    raster = CellRaster(city.cells[["x", "y"]].to_numpy())
    spots = occupied_spots(list_stands(city, service))
    slots, begins = slots_of(hours["start"]), hours_since(hours["start"], city.first)
    lengths = hours["share"].to_numpy()
    taken, cells = _sampled_bookings(city, seen, rng)
    bounds = np.searchsorted(taken[:, 2], [begins, begins + 1])
    survey, found = Survey(raster, slots, reach_metres, rng), []
    for hour, present in enumerate(_spots_by_hour(spots, begins)):
        progress.report(hour / len(hours), "Tracing where the cars stood")
        survey.add_hour(present, begins[hour], lengths[hour], slots[hour])
        rows, offset = slice(*bounds[:, hour]), int(slots[hour]) * len(city.cells)
        counts, cell, steps = _ray_pieces(taken[rows], present, raster, reach_metres, rng)
        found.append((counts, cell + offset, steps, cells[rows] + offset, crowds(taken[rows], present)))
    counts, entry, steps, booked_entries, booked_crowds = map(np.concatenate, zip(*found, strict=True))
    firsts = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    return Evidence(
        reach_metres=reach_metres,
        areas_m2=raster.areas_m2,
        hours=seen.hours,
        looks=survey.looks(seen.hours),
        uncrowded_hours=survey.uncrowded_hours,
        sampled_share=len(counts) / len(seen.rentals),
        pieces=csr_array((steps, entry, firsts), shape=(len(counts), SLOTS * len(city.cells))),
        entries=booked_entries,
        crowds=booked_crowds,
    )


def _sampled_bookings(city: City, seen: Sightings, rng: np.random.Generator) -> tuple[Floats, Rows]:
    """Rows of x, y and time, and their cells."""
    chosen = np.sort(rng.permutation(len(seen.rentals))[:MOST_BOOKINGS])
    rentals = city.rentals[["start_time", "start_lat", "start_lon"]].iloc[seen.rentals[chosen]]
    points = city.plane.points(rentals["start_lat"], rentals["start_lon"])
    return np.column_stack([points, hours_since(rentals["start_time"], city.first)]), seen.start_cells[chosen]


def _spots_by_hour(spots: Floats, begins: Floats) -> Iterator[Floats]:
    """The spots occupied at some time in each hour. Picking a day's first keeps this quick."""
    for first in range(0, len(begins), 24):
        day = begins[first : first + 24]
        that_day = spots[(spots[:, 3] > day[0]) & (spots[:, 2] < day[-1] + 1)]
        for begin in day:
            yield that_day[(that_day[:, 3] > begin) & (that_day[:, 2] < begin + 1)]


def _ray_pieces(
    cars: Floats, spots: Floats, raster: CellRaster, reach_metres: float, rng: np.random.Generator
) -> tuple[Rows, NDArray[np.int32], NDArray[np.uint8]]:
    """The number of pieces of each booking, and the cell and last step of every piece."""
    step = reach_metres / STEPS
    angles = (rng.random((len(cars), 1)) + np.arange(RAYS)) * RAY_ANGLE
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    ends = np.rint(ray_lengths(cars, directions, spots, reach_metres) / step).clip(1)
    car, ray, ring = np.nonzero(ends[:, :, None] > RING_EDGES[:-1])
    inner, outer = RING_EDGES[ring], np.minimum(RING_EDGES[ring + 1], ends[car, ray])
    metres = step * np.sqrt(inner**2 + rng.random(len(car)) * (outer**2 - inner**2))
    cell = raster.locate(*(cars[car, axis] + metres * directions[car, axis, ray] for axis in (0, 1)))
    inside = cell >= 0
    counts = np.bincount(car[inside], minlength=len(cars))
    return counts, cell[inside].astype(np.int32), outer[inside].astype(np.uint8)
