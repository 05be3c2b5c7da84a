"""What makes a day's figures less sound, for every command that extracts movements."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from taxitrace.common.aircraft import aircraft_facts

if TYPE_CHECKING:
    import polars as pl

UNMAPPED_RUNWAY = "unmapped_runway"
WRONG_QUADRANT = "wrong_quadrant"
FEWEST_AIRCRAFT = 3  # that must have used a runway, taxiway or stand before `airport update` adds it
_OFF_MAP_M = 100.0
_UPDATE = "taxitrace airport update LAYOUT TRACKS -o NEW.geojson"


def count_caveats(movements: pl.DataFrame, rejects: pl.DataFrame) -> dict[str, int]:
    return {
        UNMAPPED_RUNWAY: int((rejects["reason"] == UNMAPPED_RUNWAY).sum()),
        "short_runway": int((movements["runway_offset_m"] < 0).sum()),
        "off_map": int((movements["off_map_m"] >= _OFF_MAP_M).sum()),
        WRONG_QUADRANT: int(rejects.filter(reason=WRONG_QUADRANT)["points"].sum()),
        "unknown_types": sum(not aircraft_facts(each).known for each in movements["aircraft_type"]),
    }


def caveat_warnings(counts: Mapping[str, int]) -> list[str]:
    texts = {
        UNMAPPED_RUNWAY: "Landings and take-offs where the map has no runway: {:,}. They are in no figure. "
        f"The rejects with the reason unmapped_runway say where. To add the runway: {_UPDATE}",
        "short_runway": "Take-offs that began before the start of the map's runway: {:,}. "
        f"That runway is mapped too short. To extend it: {_UPDATE}",
        "off_map": f"Movements that taxied {_OFF_MAP_M:g} m or more where the map has no taxiway: {{:,}}. "
        f"To add the taxiways that several of them share: {_UPDATE}",
        WRONG_QUADRANT: "Positions that lie 90° from the rest of their track: {:,}. They are in no figure, "
        "so taxiing is missing. Give the decoder its receiver's position, which it needs on the ground.",
        "unknown_types": "Movements of unknown aircraft type: {:,}. "
        "They count as an A320 in fuel, span and wake.",
    }
    fewest = {"off_map": FEWEST_AIRCRAFT}
    return [
        text.format(counts[name])
        for name, text in texts.items()
        if counts.get(name, 0) >= fewest.get(name, 1)
    ]
