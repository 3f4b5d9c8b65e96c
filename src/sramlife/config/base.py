"""The base class and the field types of all settings."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from sramlife.config.quantities import Quantity


class Section(BaseModel):
    """A block of keys. Each field's docstring is its entry in the key reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        validate_default=True,
        populate_by_name=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_block_means_defaults(cls, data: Any) -> Any:
        return {} if data is None else data

    def __hash__(self) -> int:
        values = vars(self).values()
        return hash(tuple(frozenset(v) if isinstance(v, dict) else v for v in values))


def block() -> Any:
    """The default of a field that holds a Section: that section's own defaults."""
    return Field(default_factory=dict)


def _variable(match: re.Match[str]) -> str:
    name = match[1] or match[2]
    if not os.environ.get(name):
        raise ValueError(f"the environment variable {name} is not set. Set it, or write the path")
    return os.environ[name]


def beside_config(path: str, info: ValidationInfo) -> str:
    if not path or "\x00" in path:
        raise ValueError("this key takes a path")
    folder = (info.context or {}).get("folder", Path.cwd())
    if not (folder / path).exists():  # a folder may have a dollar sign in its name
        path = os.path.expanduser(re.sub(r"\$(\w+)|\$\{(\w+)\}", _variable, path))  # noqa: PTH111
    return str((folder / path).resolve())


OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, str) else value or [])
FilePath = Annotated[str, AfterValidator(beside_config)]
Celsius = Annotated[float, Quantity("°C", -100, 200)]
Share = Annotated[float, Quantity("", 0, 1)]
Supply = Annotated[float, Quantity("V", 0.1, 5.5)]
Length = Annotated[float, Quantity("m", 1e-9, 1e-4)]
