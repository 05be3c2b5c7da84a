"""What makes a day's figures less sound, for every command that extracts movements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from taxitrace.common.aircraft import aircraft_facts

if TYPE_CHECKING:
    import polars as pl

UNMAPPED_RUNWAY = "unmapped_runway"


def count_caveats(movements: pl.DataFrame, rejects: pl.DataFrame) -> dict[str, int]:
    return {
        UNMAPPED_RUNWAY: int((rejects["reason"] == UNMAPPED_RUNWAY).sum()),
        "unknown_types": sum(not aircraft_facts(each).known for each in movements["aircraft_type"]),
    }


def caveat_warnings(counts: Mapping[str, int]) -> list[str]:
    texts = {
        UNMAPPED_RUNWAY: "Landings and take-offs where the map has no runway: {:,}. They are in no figure. "
        "The rejects with the reason unmapped_runway say where: add the runway to the layout.",
        "unknown_types": "Movements of unknown aircraft type: {:,}. "
        "They count as an A320 in fuel, span and wake.",
    }
    return [text.format(counts[name]) for name, text in texts.items() if counts.get(name)]
