"""Made-up GBFS files."""

import io
import json
import zipfile

from fleetshift.inputs.source import Upload

CAR = {"vehicle_type_id": "car", "form_factor": "car", "propulsion_type": "electric", "max_range_meters": 4e5}
VAN = CAR | {"vehicle_type_id": "van", "propulsion_type": "combustion_diesel", "max_range_meters": 8e5}
SCOOTER = CAR | {"vehicle_type_id": "scooter", "form_factor": "scooter_standing"}


def gbfs(name="feed.json", last_updated="2025-03-13T21:58:00+01:00", **data):
    return Upload(name, json.dumps({"last_updated": last_updated, "ttl": 0, "data": data}).encode())


def folder(*files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, file in enumerate(files):
            archive.writestr(f"{number}.json", file.data)
    return Upload("feed.zip", packed.getvalue())


def vehicle(name, kind="car", **facts):
    place = {"lat": 48.14, "lon": 11.57, "is_reserved": False, "is_disabled": False}
    return {"vehicle_id": name, "vehicle_type_id": kind, **place, **facts}


def rule(allowed, *types, **more):
    return {"ride_end_allowed": allowed, **({"vehicle_type_ids": types} if types else {}), **more}


def zone(shape, *rules, **facts):
    return {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {"rules": rules, **facts}}


def geofences(*zones, elsewhere=None):
    default = {} if elsewhere is None else {"global_rules": [rule(elsewhere)]}
    return gbfs(geofencing_zones={"type": "FeatureCollection", "features": zones}, **default)
