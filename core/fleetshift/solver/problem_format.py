"""The fields of a day problem in format 1, with their types and ranges."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

Count = Annotated[int, Field(ge=0, le=10**9)]
Positive = Annotated[int, Field(ge=1, le=10**9)]
Money = Annotated[float, Field(ge=-1e12, le=1e12, allow_inf_nan=False)]


class LocationFields(TypedDict):
    id: str
    capacity: NotRequired[Count | None]


class TravelFields(TypedDict):
    steps: list[list[Count]]
    cost: list[list[Money]]


class PoolFields(TypedDict, total=False):
    at: dict[str, Count]
    count: Count
    max: Count
    cost: Money


class StaffFields(PoolFields, total=False):
    seats: Positive
    shifts: list[tuple[Count, Count]]


OptionFields = TypedDict(
    "OptionFields", {"from": str, "depart": Count, "to": str, "arrive": Count, "revenue": Money}, total=False
)


class RequestFields(TypedDict):
    id: str
    options: list[OptionFields]
    penalty: NotRequired[Money]
    required: NotRequired[bool]


class ProblemFields(TypedDict):
    format: Literal[1]
    steps: Positive
    step_minutes: NotRequired[Annotated[float, Field(gt=0, allow_inf_nan=False)]]
    locations: Annotated[list[LocationFields], Field(min_length=1)]
    drive: NotRequired[TravelFields | None]
    transfer: NotRequired[TravelFields | None]
    vehicles: PoolFields
    staff: NotRequired[StaffFields | None]
    requests: list[RequestFields]


FORMAT_1 = TypeAdapter(ProblemFields)
