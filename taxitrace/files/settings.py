"""Kinds of setting that the readers share."""

from typing import Annotated
from zoneinfo import available_timezones

from pydantic import AfterValidator


def _known_zone(name: str | None) -> str | None:
    if name is not None and name not in available_timezones():
        raise ValueError("not a time zone; give a name such as UTC or Asia/Tokyo")
    return name


def _known_encoding(name: str | None) -> str | None:
    try:
        "a".encode(name or "utf-8")
    except LookupError:
        raise ValueError("not a text encoding; give a name such as cp932 or cp1252") from None
    return name


TimeZone = Annotated[str | None, AfterValidator(_known_zone)]
Encoding = Annotated[str | None, AfterValidator(_known_encoding)]
