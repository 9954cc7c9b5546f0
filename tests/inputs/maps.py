"""A hand-drawn town as map files, in metres from the corner of `tests.towns`."""

import json
import tempfile
from pathlib import Path

import osmium
import shapely
from osmium.osm.mutable import Node, Relation, Way

from fleetshift.inputs.source import Upload
from tests.towns import PLANE, place

HOSTILE = ["=1+1", "<b>x</b> [a](b) *c*", "@SUM(A1);-2+3"]


def box(west, south, east, north):
    return PLANE.unflatten(shapely.box(west, south, east, north))


def geojson(*shapes_and_facts, name="districts.geojson"):
    features = [
        {"type": "Feature", "geometry": shapely.geometry.mapping(shape), "properties": facts}
        for shape, facts in shapes_and_facts
    ]
    return Upload(name, json.dumps({"type": "FeatureCollection", "features": features}).encode())


def districts_of_three_zones(names=("Laim", "Haidhausen", "Schwabing")):
    """Around (0, 0), (2000, 0) and (0, 2000)."""
    shapes = box(-1000, -1000, 1000, 1000), box(1000, -1000, 3000, 1000), box(-1000, 1000, 1000, 3000)
    return geojson(*((shape, {"name": name}) for shape, name in zip(shapes, names, strict=True)))


def extract(ways=(), nodes=(), borders=(), beyond_the_edge=(), name="town.osm.pbf"):
    """`ways` and `borders` are (points, tags), and `nodes` are (point, tags). Equal points are one node."""
    lines = [*ways, *((points, {}) for points, _ in borders)]
    points = [*(point for point, _ in nodes), *(point for line, _ in lines for point in line)]
    ids, tags = {point: row + 1 for row, point in enumerate(dict.fromkeys(points))}, dict(nodes)
    with tempfile.TemporaryDirectory() as folder:
        with osmium.SimpleWriter(Path(folder, name)) as writer:
            for point in (point for point in ids if point not in beyond_the_edge):
                writer.add(Node(id=ids[point], location=place(*point)[::-1], tags=tags.get(point, {})))
            for row, (line, facts) in enumerate(lines):
                writer.add(Way(id=row + 1, nodes=[ids[point] for point in line], tags=facts))
            for row, (_, facts) in enumerate(borders):
                border = {"type": "boundary", "boundary": "administrative", **facts}
                writer.add(Relation(id=row + 1, members=[("w", len(ways) + row + 1, "outer")], tags=border))
        return Upload(name, Path(folder, name).read_bytes())


def street(name, *points, **tags):
    return points, {"highway": "residential", "name": name, **tags}


def ring(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north), (west, south)
