"""The JSON objects of a file, one at a time: alone, in a list, one to a line, or appended to each other."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from taxitrace.files.archives import MB
from taxitrace.files.faults import too_large

_BETWEEN = re.compile(r"[\s,\[\]]*")
_FIRST_KEY = re.compile(r'\{\s*("[^"]*")')
_NEAR_THE_END = 4096  # a fault here may only be the end of a chunk
_EXCERPT_LENGTH = 200


@dataclass(frozen=True)
class Broken:
    """Text that is no JSON object, as from a logger that was stopped or a server's error page."""

    text: str


def documents(chunks: Iterator[bytes], max_json_mb: float) -> Iterator[dict[str, Any] | Broken]:
    """`chunks` are UTF-8, cut between characters. After a fault, reading goes on at the next object."""
    decoder = json.JSONDecoder()
    text, position, ended = "", 0, False
    opening: re.Pattern[str] | None = None
    while True:
        position = between.end() if (between := _BETWEEN.match(text, position)) else position
        if ended and position == len(text):
            return
        if opening is None and (key := _FIRST_KEY.match(text, position)):
            opening = re.compile(r"\{\s*" + re.escape(key[1]))
        value, end = _decode(decoder, text, position)
        if isinstance(value, dict):
            yield value
            position = end
            continue
        following = opening.search(text, position + 1) if opening else None
        if ended or (following and end < len(text) - _NEAR_THE_END):
            end = following.start() if following else len(text)
            yield Broken(text[position : min(end, position + _EXCERPT_LENGTH)].strip())
            position = end
        else:
            text, ended = _extended(text[position:], chunks, max_json_mb)
            position = 0


def _decode(decoder: json.JSONDecoder, text: str, position: int) -> tuple[Any, int]:
    """The value and its end, or None and the place of the fault."""
    try:
        return decoder.raw_decode(text, position)
    except json.JSONDecodeError as error:
        return None, error.pos
    except (RecursionError, ValueError):
        return None, position


def _extended(text: str, chunks: Iterator[bytes], max_json_mb: float) -> tuple[str, bool]:
    """At least twice as long, so that a large object is not parsed again for every chunk."""
    parts, length = [text], len(text)
    for chunk in chunks:
        if length > max_json_mb * MB:
            raise too_large("one of its JSON objects is over", f"{max_json_mb:,g} MB", "max_json_mb")
        parts.append(chunk.decode(errors="replace"))
        length += len(parts[-1])
        if length > 2 * len(text):
            return "".join(parts), False
    return "".join(parts), True
