"""A user's TOML file, read into a `Section` with one plain complaint for each mistake."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from taxitrace.common.errors import UserError

_Section = TypeVar("_Section", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise UserError(f"Cannot read the settings {path}: {error.strerror}. Check the path.") from None
    except UnicodeError:
        raise UserError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f"{path} is not valid TOML: {error}. "
            "Put text in quotes, and a path with backslashes in single ones."
        ) from None


def validated(section: type[_Section], values: Mapping[str, Any], place: str) -> _Section:
    """`place` starts each complaint."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        complaints: dict[str, str] = {}
        for each in error.errors():  # a value that may have several types fails once for each
            complaints.setdefault(_name(values, each["loc"]), _complaint(section, values, each))
        raise UserError("\n".join(place + each for each in complaints.values())) from None


def _name(values: Any, location: tuple[int | str, ...]) -> str:
    keys = []
    for part in location:
        if isinstance(values, Mapping) and part in values:
            keys.append(str(part))
            values = values[part]
    return ".".join(keys)


def _complaint(section: type[BaseModel], values: Mapping[str, Any], error: Mapping[str, Any]) -> str:
    name = _name(values, error["loc"])
    if error["type"] != "extra_forbidden":
        reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        return f"{name} cannot be {error['input']!r}: {reason}."
    known = _names(section)
    misplaced = [each for each in known if each.rpartition(".")[2] == error["loc"][-1]]
    likely = misplaced or difflib.get_close_matches(name, known, n=1)
    return f"there is no setting {name}. " + (f"Did you mean {likely[0]}?" if likely else "Remove it.")


def _names(section: type[BaseModel]) -> list[str]:
    names = list(section.model_fields)
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel):
            names += [f"{name}.{inner}" for inner in _names(type(field.default))]
    return names
