"""A street network: OSMnx GraphML, or a table of nodes and a table of edges."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fleetshift.geography.distance import straight_km
from fleetshift.inputs.columns.mapped_table import MappedTable
from fleetshift.inputs.files.graphml import graphml_tables, is_graphml
from fleetshift.inputs.files.unpack import unpacked
from fleetshift.inputs.importer import Importer
from fleetshift.inputs.kinds.places import POSITION, city_positions
from fleetshift.inputs.kinds.units import KM_IN, SECONDS_IN
from fleetshift.inputs.model import Streets
from fleetshift.inputs.positions import Position, usable
from fleetshift.inputs.source import Source
from fleetshift.inputs.values.cells import flags, identifiers
from fleetshift.settings.operations import Driving

_NODE_NEEDS, _EDGE_NEEDS = ("node_id", POSITION), ("source", "target")


def read_streets(importer: Importer, sources: list[Source], city: Position, driving: Driving) -> Streets:
    """The nodes that have a position, and the shortest edge from each to each."""
    files = [
        member for source in sources for file in importer.load(source, "streets") for member in unpacked(file)
    ]
    graph = next(filter(is_graphml, files), None)
    if graph:
        node_table, edge_table, crs = graphml_tables(graph, importer.progress)
        choices = importer.choices.model_copy(update={"crs": crs or importer.choices.crs})
        node_columns = MappedTable(node_table, "nodes", choices)
        edge_columns = MappedTable(edge_table, "edges", choices)
    else:
        node_columns = importer.table(list(files), "nodes", _NODE_NEEDS)
        edge_columns = importer.table(files, "edges", _EDGE_NEEDS)
    if node_columns.lacking(_NODE_NEEDS) or edge_columns.lacking(_EDGE_NEEDS):
        raise (node_columns if node_columns.lacking(_NODE_NEEDS) else edge_columns).error(
            "a street network is a GraphML file, or a folder or zip with a table of nodes (id, and lat and "
            "lon or x and y) and a table of edges (from, to, length). Give one, or name the columns as in "
            "--column edges.source=NAME."
        )
    nodes = _nodes(node_columns, city)
    edges = _edges(edge_columns, nodes)
    if graph or "speed_kph" in edge_columns.table.cells:
        edges, caveat = at_set_speed(edges, driving.speed_kmh)
        if caveat:
            edge_columns.caveat(caveat)
    importer.record(node_columns)
    importer.record(edge_columns)
    return Streets(nodes.reset_index(drop=True), edges)


def _nodes(columns: MappedTable, city: Position) -> pd.DataFrame:
    columns.require(_NODE_NEEDS)
    lat, lon = city_positions(columns, city)
    nodes = pd.DataFrame({"lat": lat, "lon": lon}, index=pd.Index(identifiers(columns.raw("node_id"))))
    return nodes[usable(lat, lon) & ~nodes.index.duplicated() & nodes.index.notna()]


def _edges(columns: MappedTable, nodes: pd.DataFrame) -> pd.DataFrame:
    columns.require(_EDGE_NEEDS)
    source, target = (nodes.index.get_indexer(pd.Index(identifiers(columns.raw(end)))) for end in _EDGE_NEEDS)
    joined = (source >= 0) & (target >= 0)
    if joined.mean() < 0.5:
        raise columns.error(f"most edges name nodes that are not listed. Check {columns.option('source')}.")
    lat, lon = nodes["lat"].to_numpy(), nodes["lon"].to_numpy()
    straight = 1000 * straight_km(lat[source], lon[source], lat[target], lon[target])
    metres = columns.numbers("metres").where(lambda values: values >= 0)
    if "metres" in columns:
        too_short = metres.sum() < straight[joined].sum() / 30
        metres *= 1000 * KM_IN[columns.stated_unit("metres") or ("km" if too_short else "metres")]
    metres = metres.fillna(pd.Series(straight, columns.index))
    seconds = columns.numbers("seconds").where(lambda values: values >= 0)
    if "seconds" in columns:
        too_fast = metres[seconds.notna()].sum() > 70 * seconds.sum()
        seconds *= SECONDS_IN[columns.stated_unit("seconds") or ("minutes" if too_fast else "seconds")]
    seconds = seconds.fillna(3.6 * metres / columns.numbers("speed").where(lambda kmh: kmh > 0))
    edges = pd.DataFrame({"source": source, "target": target, "metres": metres, "seconds": seconds})
    edges = columns.without(edges, ~joined, "edges name a node without a position")
    back = edges.rename(columns={"source": "target", "target": "source"})[_both_ways(columns, edges)[joined]]
    edges = pd.concat([edges, back]).sort_values(["source", "target", "seconds", "metres"])
    return edges.drop_duplicates(["source", "target"], ignore_index=True)


def at_set_speed(edges: pd.DataFrame, speed_kmh: float) -> tuple[pd.DataFrame, str | None]:
    """Speed limits pick the route, but nobody drives so fast. Also returns the caveat on any change."""
    timed = edges[edges["seconds"] > 0]
    if not timed["metres"].any():
        return edges, None
    free_kmh = 3.6 * timed["metres"].sum() / timed["seconds"].sum()
    if free_kmh <= speed_kmh:
        return edges, None
    caveat = (
        f"its times are for empty streets, at {free_kmh:.0f} km/h on average. They choose the route, and "
        f"were scaled to the {speed_kmh:g} km/h of driving.speed_kmh."
    )
    return edges.assign(seconds=edges["seconds"] * free_kmh / speed_kmh), caveat


def _both_ways(columns: MappedTable, edges: pd.DataFrame) -> np.ndarray:
    """Edges are directed, unless marked as two-way or, as listed, hardly a node can be returned to."""
    if "oneway" in columns:
        return (flags(columns.cells("oneway")) == 0).to_numpy()
    size = edges[["source", "target"]].to_numpy().max() + 1
    links = coo_array((np.ones(len(edges)), (edges["source"], edges["target"])), shape=(size, size))
    undirected = (
        len(edges) > 100
        and np.bincount(connected_components(links, connection="strong")[1]).max() < size / 10
    )
    if undirected:
        columns.note("the streets are listed in one direction only, so each was taken to be two-way.")
    return np.full(len(columns.index), undirected)
