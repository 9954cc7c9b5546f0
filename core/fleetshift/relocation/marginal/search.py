"""The compiled steps of the search for tours. `tours.py` says what they are for.

A move only lowers gains and raises losses, so that no later move is drawn to undo it.
"""

from typing import NamedTuple

import numpy as np

from fleetshift.relocation.marginal.margins import SATURATION, Margins
from fleetshift.relocation.marginal.options import Options
from fleetshift.runtime.arrays import Floats, Rows
from fleetshift.runtime.compiling import entry_point, step

WAITING = -1
CARS_TRIED = 12
TOURS_PER_SURVEY = 3
"""How often all cars are compared with all stops. In between, only the likeliest are."""
NEARLY_FULL = 0.03
"""With less than this share of a shift left, no further move is tried."""
FORESIGHT = 0.3
"""The weight of the move after next."""


class Crew(NamedTuple):
    shifts: Floats
    """Each worker's ticks. A spare tour has those of the last worker, and starts as that one does."""
    wage: float
    """Per tick."""
    ticket: float
    at_work: int
    """So many of the first workers are out already, and each has a start of their own."""


class Draft(NamedTuple):
    """The tours so far. Cars and stops are rows and columns of `Options`."""

    tours: Rows
    """[worker, place]: a car, up to the worker's entry in `lengths`."""
    lengths: Rows
    stop: Rows
    """Where each car is taken, or `WAITING`."""
    revenue: Floats
    """What each car's move added when it was last weighed."""
    margins: Margins
    """They always allow for all moves so far."""
    gains: Floats
    """`Margins.gain` at each stop."""
    level: Floats
    """One number that scales all margins, which fall as more of the fleet is put to use."""
    room: Floats
    """`Capacity.left`."""


class _Notes(NamedTuple):
    """Space for the steps, which cannot allocate their own."""

    prospect: Floats
    """What each car's best move promises, before the car's own loss."""
    onward: Floats
    """What each stop leads on to."""
    worth: Floats
    """Of taking one car to each stop."""
    tried: Rows
    promises: Floats


@entry_point
def best_rates(options: Options, draft: Draft) -> Floats:
    """For each car, the most that a move earns per tick, were there no way between cars."""
    rates, notes = np.zeros(len(options.car)), _blank_notes(options)
    for car in range(len(rates)):
        _weigh(options, draft, car, notes.worth)
        for stop in range(options.required, len(notes.worth)):
            rates[car] = max(rates[car], notes.worth[stop] / max(options.work[car, stop], 1))
    return rates


@entry_point
def fill(options: Options, crew: Crew, draft: Draft, workers: int, premium: float) -> None:
    """Add tours until there are that many or nothing pays. A tick costs `premium` above the wage."""
    notes, added = _blank_notes(options), 0
    for worker in range(workers):
        if draft.lengths[worker]:
            continue
        if added % TOURS_PER_SURVEY == 0:
            _look_ahead(options, draft, notes, crew.wage + premium, crew.shifts.max())
            _survey(options, draft, notes, crew.wage + premium)
        added += 1
        while _append(options, crew, draft, notes, worker, premium):
            pass
        if not draft.lengths[worker] and worker >= crew.at_work:
            return


@entry_point
def revise(options: Options, crew: Crew, draft: Draft) -> None:
    """Drop the moves and tours that do not pay, and bring in other moves that earn more."""
    notes, done = _blank_notes(options), 0
    for worker in range(len(draft.lengths)):
        if not draft.lengths[worker]:
            continue
        if done % TOURS_PER_SURVEY == 0:
            _survey(options, draft, notes, crew.wage)
        done += 1
        # From the last place to the first: a further move after each, then a better one in its stead.
        for turn in range(2 * draft.lengths[worker], -1, -1):
            old = _take_out(options, draft, worker, turn // 2) if turn % 2 else WAITING
            _insert(options, crew, draft, notes, worker, turn // 2, old)
        if _earned(options, crew, draft, worker) <= 0:
            while draft.lengths[worker]:
                _take_out(options, draft, worker, draft.lengths[worker] - 1)


@entry_point
def keep(options: Options, crew: Crew, draft: Draft, worker: int, car: int, stop: int) -> None:
    """Add a move to the end of a tour, if the worker has time for it."""
    place = draft.lengths[worker]
    reach = options.reach[_before(options, crew, draft, worker, place), car]
    if reach + options.work[car, stop] <= _ticks_left(options, crew, draft, worker):
        _put_in(options, draft, worker, place, car, stop)


@entry_point
def earnings(options: Options, crew: Crew, draft: Draft) -> float:
    """Of all tours: `Draft.revenue` and the value of service, less wages, kilometres and day tickets."""
    total = 0.0
    for worker in range(len(draft.lengths)):
        total += _earned(options, crew, draft, worker) if draft.lengths[worker] else 0.0
    return total


@entry_point
def _blank_notes(options: Options) -> _Notes:
    cars, stops = options.work.shape
    tried = np.zeros(CARS_TRIED + 1, np.intp)
    return _Notes(np.zeros(cars), np.zeros(stops), np.zeros(stops), tried, np.zeros(CARS_TRIED + 1))


@step
def _look_ahead(options: Options, draft: Draft, notes: _Notes, price: float, longest_shift: float) -> None:
    """Set `onward`, from the best move of each car that waits."""
    for car in range(len(options.car)):
        notes.prospect[car] = -np.inf
        if draft.stop[car] == WAITING:
            _weigh(options, draft, car, notes.worth)
            notes.prospect[car] = _best(
                notes.worth[options.required :], price, options.work[car, options.required :]
            )
    for stop in range(len(notes.onward)):
        best = _best(notes.prospect, price, options.reach[stop])
        notes.onward[stop] = FORESIGHT * max(best, -price * longest_shift)


@step
def _survey(options: Options, draft: Draft, notes: _Notes, price: float) -> None:
    """Set `prospect`."""
    for car in range(len(options.car)):
        _weigh(options, draft, car, notes.worth)
        for stop in range(len(notes.worth)):
            notes.worth[stop] += notes.onward[stop]
        notes.prospect[car] = _best(notes.worth, price, options.work[car]) + _loss(options, draft, car)


@step
def _best(worth: Floats, price: float, ticks: Floats) -> float:
    """The highest worth after the price of its ticks. Two maxima at once keep the processor busy."""
    odd = even = -np.inf
    for each in range(len(worth) // 2):
        even = max(even, worth[2 * each] - price * ticks[2 * each])
        odd = max(odd, worth[2 * each + 1] - price * ticks[2 * each + 1])
    return max(even, odd, worth[-1] - price * ticks[-1]) if len(worth) else -np.inf


@step
def _append(options: Options, crew: Crew, draft: Draft, notes: _Notes, worker: int, premium: float) -> bool:
    """Add the move that gains most after the price of its time, if any pays."""
    place, left = draft.lengths[worker], _ticks_left(options, crew, draft, worker)
    reach = options.reach[_before(options, crew, draft, worker, place)]
    last = left < _shift(crew, worker) / 8
    best, best_car, best_stop = -np.inf, WAITING, WAITING
    for car in notes.tried[: _likeliest(options, draft, notes, reach, crew.wage + premium)]:
        _weigh(options, draft, car, notes.worth)
        for stop in range(len(notes.worth)):
            ticks = options.work[car, stop] + reach[car]
            profit = notes.worth[stop] - crew.wage * ticks
            appeal = profit if last else profit - premium * ticks + notes.onward[stop]
            if appeal > best and profit > 0 and ticks <= left:
                best, best_car, best_stop = appeal, car, stop
    if best_car != WAITING:
        _put_in(options, draft, worker, place, best_car, best_stop)
    return best_car != WAITING


@step
def _insert(
    options: Options, crew: Crew, draft: Draft, notes: _Notes, worker: int, place: int, old: int
) -> None:
    """Put the best move there, if one pays for all the time that it adds. The car `old` is tried too."""
    left = _ticks_left(options, crew, draft, worker)
    if old == WAITING and left < _shift(crew, worker) * NEARLY_FULL:
        return
    reach = options.reach[_before(options, crew, draft, worker, place)]
    following = draft.tours[worker, place] if place < draft.lengths[worker] else WAITING
    count = _likeliest(options, draft, notes, reach, crew.wage)
    notes.tried[count] = old
    best, best_car, best_stop = 0.0, WAITING, WAITING
    for car in notes.tried[: count + (old != WAITING)]:
        _weigh(options, draft, car, notes.worth)
        for stop in range(len(notes.worth)):
            ticks = options.work[car, stop] + reach[car]
            own = notes.worth[stop] - crew.wage * ticks
            if own > 0:
                detour = 0.0 if following == WAITING else options.reach[stop, following] - reach[following]
                if own - crew.wage * detour > best and ticks + detour <= left:
                    best, best_car, best_stop = own - crew.wage * detour, car, stop
    if best_car != WAITING:
        _put_in(options, draft, worker, place, best_car, best_stop)


@step
def _likeliest(options: Options, draft: Draft, notes: _Notes, reach: Floats, price: float) -> int:
    """Put the waiting cars that promise most into `tried`, best first, and return their number."""
    count = 0
    for car in range(len(options.car)):
        if draft.stop[car] != WAITING:
            continue
        promise, rank = notes.prospect[car] - _loss(options, draft, car) - price * reach[car], count
        while rank and promise > notes.promises[rank - 1]:
            notes.tried[rank], notes.promises[rank] = notes.tried[rank - 1], notes.promises[rank - 1]
            rank -= 1
        notes.tried[rank], notes.promises[rank] = car, promise
        count = min(count + 1, CARS_TRIED)
    return count


@step
def _weigh(options: Options, draft: Draft, car: int, worth: Floats) -> None:
    """For each stop: revenue and `Options.bonus`, or minus infinity where there is no room."""
    origin, bonus = options.origin[car], options.bonus[car]
    scale, loss = draft.level[0] * options.weights[car], draft.margins.loss[origin]
    for stop in range(len(worth)):
        worth[stop] = bonus[stop] + (
            0.0 if options.destination[stop] == origin else scale * (draft.gains[stop] - loss)
        )
    for stop in range(options.claims.shape[1]):
        for limit in options.claims[car, stop]:
            if draft.room[limit] < 1:
                worth[stop] = -np.inf


@step
def _loss(options: Options, draft: Draft, car: int) -> float:
    return float(draft.level[0] * draft.margins.loss[options.origin[car]] * options.weights[car])


@step
def _shift(crew: Crew, worker: int) -> float:
    return float(crew.shifts[min(worker, len(crew.shifts) - 1)])


@step
def _before(options: Options, crew: Crew, draft: Draft, worker: int, place: int) -> int:
    """The row of `Options.reach` from which the worker sets out for that place of the tour."""
    if place:
        return int(draft.stop[draft.tours[worker, place - 1]])
    return len(options.destination) + min(worker, len(crew.shifts) - 1)


@step
def _ticks_left(options: Options, crew: Crew, draft: Draft, worker: int) -> float:
    left = _shift(crew, worker)
    for place in range(draft.lengths[worker]):
        car = draft.tours[worker, place]
        left -= options.reach[_before(options, crew, draft, worker, place), car]
        left -= options.work[car, draft.stop[car]]
    return left


@step
def _earned(options: Options, crew: Crew, draft: Draft, worker: int) -> float:
    earned = -crew.ticket - crew.wage * (_shift(crew, worker) - _ticks_left(options, crew, draft, worker))
    for car in draft.tours[worker, : draft.lengths[worker]]:
        earned += draft.revenue[car] + options.bonus[car, draft.stop[car]]
    return earned


@step
def _put_in(options: Options, draft: Draft, worker: int, place: int, car: int, stop: int) -> None:
    tour, origin, destination = draft.tours[worker], options.origin[car], options.destination[stop]
    for later in range(draft.lengths[worker], place, -1):
        tour[later] = tour[later - 1]
    tour[place], draft.stop[car] = car, stop
    draft.lengths[worker] += 1
    change = (draft.margins.gain[destination] - draft.margins.loss[origin]) * (origin != destination)
    draft.revenue[car] = draft.level[0] * options.weights[car] * change
    _allow_for(options, draft, car, 1)


@step
def _take_out(options: Options, draft: Draft, worker: int, place: int) -> int:
    tour = draft.tours[worker]
    car: int = tour[place]
    draft.lengths[worker] -= 1
    for later in range(place, draft.lengths[worker]):
        tour[later] = tour[later + 1]
    _allow_for(options, draft, car, -1)
    draft.stop[car], draft.revenue[car] = WAITING, 0
    return car


@step
def _allow_for(options: Options, draft: Draft, car: int, times: int) -> None:
    """Update the margins and the room for a car's move. With `times` -1, take it back."""
    margins, stop, near = draft.margins, draft.stop[car], draft.margins.substitutes
    if options.claims.shape[1]:
        for limit in options.claims[car, stop]:
            draft.room[limit] -= times
    origin, destination, chance = options.origin[car], options.destination[stop], times * options.weights[car]
    if origin == destination:
        return
    for pair in range(near.firsts[origin], near.firsts[origin + 1]):
        margins.loss[near.cells[pair]] += chance * near.shares[pair] * margins.loss_rise[near.cells[pair]]
    for pair in range(near.firsts[destination], near.firsts[destination + 1]):
        decay = near.shares[pair] * margins.gain_decay[near.cells[pair]]
        margins.gain[near.cells[pair]] *= np.exp(-chance * decay)
    for each in range(len(draft.gains)):
        draft.gains[each] = margins.gain[np.uintp(options.destination[each])]
    draft.level[0] *= np.exp(-SATURATION * chance / margins.cars)
