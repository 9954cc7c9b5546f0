"""Stays where no id lasts: a place is taken, or falls empty. No vehicle is followed to another place."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial import KDTree

from fleetshift.geography.distance import Plane
from fleetshift.inputs.polls.schedule import Schedule
from fleetshift.inputs.polls.stays import NOTHING, SAME_SPOT_METRES, follows
from fleetshift.inputs.reasons import Reason
from fleetshift.runtime.arrays import Floats, Rows

RENAMED_SHARE = 0.1
"""If this share of a poll's ids vanish, and most of their places stay taken, the feed has renamed them."""
NEIGHBOURS = 8
VAN_LOAD, TIMES_THE_USUAL = 5, 10
"""A fall by so many vehicles, and by so many times the station's usual fall on top, is the work of staff."""


def joined_by_place(stays: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """Makes one of the stays that follow each other on a spot, where ids change while vehicles stand."""
    first, last, poll = stays["first"].to_numpy(), stays["last"].to_numpy(), seen["poll"].to_numpy()
    lat, lon, listed = seen["lat"].to_numpy(), seen["lon"].to_numpy(), np.bincount(poll)
    plane, free = Plane.around(lat[::100], lon[::100]), stays["reason"].to_numpy() != Reason.OUT_OF_SERVICE
    returned, arrival, departure = (stays[name].to_numpy() for name in ("returned", "arrival", "departure"))
    ending = _by_poll(last, np.flatnonzero(free & ~returned), len(listed))
    beginning = _by_poll(first, np.flatnonzero(free & ~np.roll(returned, 1)), len(listed))
    origin, goes_on = np.arange(len(stays)), np.zeros(len(stays), bool)
    for size, ended, begun in zip(listed, ending, beginning[1:], strict=False):
        if min(len(ended), len(begun)) < max(RENAMED_SHARE * size, 1):
            continue
        left, came = (plane.points(lat[at], lon[at]) for at in (departure[ended], arrival[begun]))
        partner = _partners(left, came)
        if (partner >= 0).mean() >= 0.5:
            goes_on[ended[partner >= 0]] = True
            origin[begun[partner[partner >= 0]]] = origin[ended[partner >= 0]]
    begins = stays.iloc[origin[~goes_on]][["first", "arrival", "arrived"]].reset_index(drop=True)
    return stays[~goes_on].reset_index(drop=True).assign(**begins)


def station_stays(seen: pd.DataFrame, schedule: Schedule) -> pd.DataFrame:
    """From counts by station and poll. Nothing tells which vehicle left, so a seeded draw picks one."""
    key, poll, count = seen["key"].cat.codes.to_numpy(), seen["poll"].to_numpy(), seen["count"].to_numpy()
    again = follows(seen)
    watched = again & ~np.append(schedule.is_gap, False)[poll - 1]
    fall = np.where(watched, np.roll(count, 1) - count, 0).clip(0)
    usual = np.bincount(key, np.minimum(fall, VAN_LOAD)) / np.maximum(np.bincount(key, watched), 1)
    rng, stays = np.random.default_rng(0), []
    standing: list[int] = []
    for row in np.flatnonzero(~again | (count != np.roll(count, 1))).tolist():
        if not again[row]:
            stays += [(arrival, row - 1, NOTHING) for arrival in standing]
            standing = []
        by_staff = fall[row] >= VAN_LOAD + TIMES_THE_USUAL * usual[key[row]]
        reason = Reason.IN_A_GAP if not watched[row] else Reason.STAFF_MOVE if by_staff else Reason.KEPT
        for _ in range(len(standing) - int(count[row])):
            stays.append((standing.pop(int(rng.random() * len(standing))), row - 1, reason))
        standing += [row] * (int(count[row]) - len(standing))
    stays += [(arrival, len(seen) - 1, NOTHING) for arrival in standing]
    table = pd.DataFrame(np.array(stays, np.intp).reshape(-1, 3), columns=["arrival", "departure", "reason"])
    return table.assign(
        first=poll[table["arrival"]],
        last=poll[table["departure"]],
        arrived=watched[table["arrival"]],
        cleared=np.nan,
    )


def _by_poll(poll: Rows, rows: Rows, polls: int) -> list[Rows]:
    rows = rows[np.argsort(poll[rows], kind="stable")]
    return np.split(rows, np.searchsorted(poll[rows], np.arange(1, polls)))


def _partners(left: Floats, came: Floats) -> Rows:
    """For each place that was left, one of those taken on the same spot, or -1. The very same come first."""
    partner = np.asarray(_numbered(came).get_indexer(_numbered(left)))
    lone, spare = np.flatnonzero(partner < 0), np.setdiff1d(np.arange(len(came)), partner)
    if len(lone) and len(spare):
        _, near = KDTree(came[spare]).query(left[lone], NEIGHBOURS, distance_upper_bound=SAME_SPOT_METRES)
        row, rank = np.nonzero(np.asarray(near) < len(spare))
        pairs = csr_array((np.ones(len(row)), (row, np.asarray(near)[row, rank])), (len(lone), len(spare)))
        partner[lone] = np.append(spare, -1)[maximum_bipartite_matching(pairs, perm_type="column")]
    return partner


def _numbered(points: Floats) -> pd.Index:
    """A key for each point, which tells apart those that lie on top of each other."""
    spot = np.round(points * 10).astype(np.int64) @ np.array([2**24, 1])
    order = np.argsort(spot, kind="stable")
    copy = np.empty(len(spot), np.int64)
    copy[order] = np.arange(len(spot)) - np.searchsorted(spot[order], spot[order])
    keys: pd.Index = pd.Index(spot + 1j * copy)
    return keys
