"""Why a row of a history is not counted as a rental."""

from enum import IntEnum


class Reason(IntEnum):
    """A row is counted under the first reason that is found to apply."""

    KEPT = 0
    CANCELLED = 1
    DUPLICATE = 2
    NO_START_TIME = 3
    STRAY_DATE = 4
    STAFF_MOVE = 5
    NOT_FINISHED = 6
    NEGATIVE = 7
    UNKNOWN_STATION = 8
    NO_POSITION = 9
    STRAY_POSITION = 10
    TOO_LONG = 11
    NO_MOVEMENT = 12
    OVERLAP = 13
    LOGGING_BURST = 14
    FIRST_SEEN = 15
    LAPSED = 16
    SERVICE_TRIP = 17
    OUT_OF_SERVICE = 18
    IN_A_GAP = 19
    LATER_LEG = 30


WORDING = {
    Reason.CANCELLED: "cancelled or only reserved",
    Reason.DUPLICATE: "duplicate",
    Reason.LATER_LEG: "joined to its journey",
    Reason.NO_START_TIME: "no readable start time",
    Reason.STRAY_DATE: "dated far from the rest",
    Reason.STAFF_MOVE: "staff move",
    Reason.NOT_FINISHED: "no readable end time",
    Reason.NEGATIVE: "ends before it starts",
    Reason.UNKNOWN_STATION: "station without a position",
    Reason.NO_POSITION: "no usable position",
    Reason.STRAY_POSITION: "far outside the city",
    Reason.TOO_LONG: "longer than 14 days",
    Reason.NO_MOVEMENT: "never moved",
    Reason.OVERLAP: "overlaps the next rental",
    Reason.LOGGING_BURST: "burst from a logging fault",
}
LOG_WORDING = {
    Reason.FIRST_SEEN: "first sighting of a vehicle",
    Reason.LAPSED: "lapsed reservation",
    Reason.SERVICE_TRIP: "service trip, back refuelled",
    Reason.OUT_OF_SERVICE: "listed as out of service",
    Reason.IN_A_GAP: "left during a gap in the polls",
    Reason.NOT_FINISHED: "not back by the last poll",
}
"""The reasons of a position log."""

TOLD_BY_THE_END = [Reason.NO_MOVEMENT, Reason.LAPSED, Reason.SERVICE_TRIP]
"""Until the car is back, such a row looks like a rental."""
NO_CAR_TAKEN = (Reason.CANCELLED, Reason.DUPLICATE, Reason.LATER_LEG, Reason.NO_START_TIME, Reason.STRAY_DATE)
"""Rows that tell nothing about where a car was."""
