"""The streets of an OpenStreetMap extract that cars may drive, as a network of their junctions."""

import numpy as np
import pandas as pd

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.files.osm import DRIVEN
from fleetshift.inputs.kinds.units import KM_IN
from fleetshift.inputs.model import Streets
from fleetshift.runtime.arrays import Floats

USUAL_KMH = {
    "motorway": 100,
    "trunk": 70,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "living_street": 10,
}
SIDE_STREET_KMH = 30
CLOSED = ("no", "private", "agricultural", "forestry", "emergency", "psv", "bus")
LONGEST_EDGE_METRES = 400
"""A long street gets further nodes, so that no car beside it counts as off the network."""


def drivable_network(ways: pd.DataFrame, stretches: pd.DataFrame) -> Streets | None:
    """Timed at the speed limits. `stretches` has way, and node, lat and lon as from_ and to_, in order."""
    is_open = ways["highway"].isin(DRIVEN) & ~ways["access"].isin(CLOSED) & (ways["area"] != "yes")
    stretches = stretches[is_open.to_numpy()[stretches["way"]]]
    if stretches.empty:
        return None
    edges = _between_junctions(stretches)
    ends = [edges.filter(like=side).set_axis(["node", "lat", "lon"], axis=1) for side in ("from_", "to_")]
    nodes = pd.concat(ends).drop_duplicates("node").set_index("node")
    way = edges["way"].to_numpy()
    along = pd.DataFrame(
        {
            "source": nodes.index.get_indexer(pd.Index(edges["from_node"])),
            "target": nodes.index.get_indexer(pd.Index(edges["to_node"])),
            "metres": edges["metres"],
            "seconds": 3.6 * edges["metres"] / _limits_kmh(ways).to_numpy()[way],
        }
    )
    against = along.rename(columns={"source": "target", "target": "source"})
    oneway = _oneway(ways)[way]
    return Streets(
        nodes.reset_index(drop=True), pd.concat([along[oneway >= 0], against[oneway <= 0]], ignore_index=True)
    )


def _between_junctions(stretches: pd.DataFrame) -> pd.DataFrame:
    """Stretches that follow each other along a way, joined wherever no other street meets them."""
    metres = 1000 * straight_km(*(stretches[name] for name in ("from_lat", "from_lon", "to_lat", "to_lon")))
    way, start, end = (stretches[name].to_numpy() for name in ("way", "from_node", "to_node"))
    meeting = pd.Series(np.concatenate([start, end])).value_counts()[start].to_numpy()
    goes_on = np.append(False, (way[1:] == way[:-1]) & (start[1:] == end[:-1])) & (meeting == 2)
    run = np.cumsum(~goes_on)
    part = pd.Series(metres).groupby(run).cumsum().to_numpy() // LONGEST_EDGE_METRES
    first = np.flatnonzero(~goes_on | (np.diff(part, prepend=0) != 0))
    last = np.append(first[1:], len(way)) - 1
    starts, ends = stretches.filter(regex="way|from_").iloc[first], stretches.filter(like="to_").iloc[last]
    joined = starts.reset_index(drop=True).join(ends.reset_index(drop=True))
    return joined.assign(metres=np.add.reduceat(metres, first))


def _limits_kmh(ways: pd.DataFrame) -> "pd.Series[float]":
    stated = ways["maxspeed"].str.extract(r"^([1-9][0-9]{0,2})\b", expand=False).astype(float)
    stated *= np.where(ways["maxspeed"].str.contains("mph"), KM_IN["miles"], 1)
    return stated.fillna(ways["highway"].map(USUAL_KMH)).fillna(SIDE_STREET_KMH)


def _oneway(ways: pd.DataFrame) -> Floats:
    """1 where cars go only as the way is drawn, -1 where only against it, and 0 where both."""
    stated = ways["oneway"].map({"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0})
    implied = ways["junction"].isin(("roundabout", "circular")) | (ways["highway"] == "motorway")
    return np.asarray(stated.fillna(implied.astype(int)), float)
