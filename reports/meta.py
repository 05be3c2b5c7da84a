"""What a page says about its own making."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any


@dataclass(frozen=True)
class DayMeta:
    day: date
    simulated: bool
    sources: Sequence[Mapping[str, Any]]  # each input file's name, sha256, bytes and rows
    settings: Mapping[str, Any]  # nested, as in taxitrace.toml
    version: str
