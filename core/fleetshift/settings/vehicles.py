"""The defaults that differ for a fleet of bikes or scooters.

They are round assumptions of our own, in euros. A fee for unlocking is folded into the minute.
"""

from typing import Literal

Vehicle = Literal["car", "bike", "scooter"]

_LIGHT_SERVICE = {"recharge_value": 5.0, "refuel_value": 5.0, "unplug_value": 2.0}

DEFAULTS_BY_VEHICLE: dict[Vehicle, dict[str, dict[str, float]]] = {
    "car": {},
    "bike": {
        "prices": {
            "per_driving_minute": 0.1,
            "per_parked_minute": 0.1,
            "airport_fee": 0.0,
            "hourly_cap": 4.0,
            "daily_cap": 15.0,
        },
        "costs": {"car_per_day": 2.0},
        "crew": {"handling_minutes": 2.0},
        "service": {**_LIGHT_SERVICE, "battery_range_km": 60.0},
        "stations": {"refusal_penalty": 3.0},
    },
    "scooter": {
        "prices": {
            "per_driving_minute": 0.28,
            "per_parked_minute": 0.2,
            "airport_fee": 0.0,
            "hourly_cap": 12.0,
            "daily_cap": 35.0,
        },
        "costs": {"car_per_day": 3.0},
        "crew": {"handling_minutes": 2.0},
        "service": {**_LIGHT_SERVICE, "battery_range_km": 40.0},
        "stations": {"refusal_penalty": 3.0},
    },
}
"""By group of settings and name."""
