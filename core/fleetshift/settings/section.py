"""What all groups of settings have in common."""

from collections.abc import Mapping
from typing import Self

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Frozen, checked values that refuse unknown names. A field's docstring is its help text."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    def with_defaults(self, defaults: Mapping[str, object]) -> Self:
        """A copy that has these values wherever none was stated."""
        stated = {name: getattr(self, name) for name in self.model_fields_set}
        return self.model_construct(set(stated), **{**defaults, **stated})

    def __hash__(self) -> int:
        return hash(self.model_dump_json())
