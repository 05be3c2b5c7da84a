"""A user's TOML file, read into a `Section` with one plain complaint for each mistake."""

import difflib
import json
import re
import tomllib
from bisect import bisect_left
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from taxitrace.common.errors import UserError

_Section = TypeVar("_Section", bound=BaseModel)
Keys = tuple[int | str, ...]  # the way to a value
_BARE_KEY = re.compile(r"[^\W\d]\w*")
_MOST_COMPLAINTS = 10


def _text(path: Path) -> str:
    data = path.read_bytes()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(path))
    except OSError as error:
        raise UserError(f"Cannot read the settings {path}: {error.strerror}. Check the path.") from None
    except UnicodeError:
        raise UserError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UserError(
            f"{path} is not valid TOML: {error}. "
            "Put text in quotes, and a path with backslashes in single ones."
        ) from None


def validated(section: type[_Section], values: Mapping[str, Any], place: str | Path) -> _Section:
    """`place` starts each complaint. If it is the file that the values are from, the line is added."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        faults: dict[Keys, Mapping[str, Any]] = {}
        for each in error.errors():  # a value that may have several types fails once for each
            faults.setdefault(_keys(values, each["loc"]), each)
        complaints = [
            (place if isinstance(place, str) else place_of(place, keys)) + _complaint(section, keys, fault)
            for keys, fault in islice(faults.items(), _MOST_COMPLAINTS)
        ]
        raise UserError("\n".join(complaints)) from None


def place_of(path: Path, keys: Keys) -> str:
    """The start of a complaint about one value: the file, and the first line by which it holds that value."""
    lines = _text(path).split("\n")

    def holds(count: int) -> bool:
        # tomllib gives no positions, so the file's first lines are parsed, with any open list closed.
        for end, closing in product(range(count, len(lines) + 1), ("", "]")):
            with suppress(tomllib.TOMLDecodeError):
                return _keys(tomllib.loads("\n".join([*lines[:end], closing])), keys) == keys
        return True

    return f"{path}, line {bisect_left(range(1, len(lines)), True, key=holds) + 1}: "


def key_name(keys: Keys) -> str:
    """As in `runways.spacings[2].gap_s`. Entries count from 1."""
    parts = (
        f"[{key + 1}]" if isinstance(key, int) else f".{key if _BARE_KEY.fullmatch(key) else json.dumps(key)}"
        for key in keys
    )
    return "".join(parts).removeprefix(".")


def _keys(values: Any, location: Keys) -> Keys:
    """Those parts of Pydantic's location that are in the file: keys, and the numbers of tables in a list."""
    keys: list[int | str] = []
    for part in location:
        is_entry = isinstance(values, list) and isinstance(part, int) and part < len(values)
        if (is_entry and isinstance(values[part], Mapping)) or (
            isinstance(values, Mapping) and part in values
        ):
            keys.append(part)
            values = values[part]
    return tuple(keys)


def _complaint(section: type[BaseModel], keys: Keys, error: Mapping[str, Any]) -> str:
    name = key_name(keys)
    if error["type"] == "missing":
        return f"{name or 'it'} lacks `{error['loc'][-1]}`. Add it."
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
