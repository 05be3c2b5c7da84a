"""The rules that every plan obeys. Only figures live here: the planners and the checker each apply them."""

from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from taxitrace.common.aircraft import aircraft_facts, is_light
from taxitrace.common.section import Section

WAKE_GROUPS = "ABCDEFG"

# ICAO's seven wake turbulence groups, applicable since 5 November 2020 (Doc 4444).
_WAKE_S: dict[str, dict[str, float]] = {
    "A": {"B": 100, "C": 120, "D": 140, "E": 160, "F": 160, "G": 180},
    "B": {"D": 100, "E": 120, "F": 120, "G": 140},
    "C": {"D": 80, "E": 100, "F": 100, "G": 120},
    "D": {"G": 120},
    "E": {"G": 100},
}
# ICAO's older categories: A is super, B and C are heavy, D to F medium, and G light.
# Light ends at 7 t and group G at 18.6 t, so `Rulebook.wake_group` counts the heavier part of G as F.
_CATEGORY_WAKE_S: dict[str, dict[str, float]] = {
    "A": dict.fromkeys("BC", 120.0) | dict.fromkeys("DEFG", 180.0),
    **{heavy: dict.fromkeys("DEFG", 120.0) for heavy in "BC"},
    **{medium: {"G": 120.0} for medium in "DEF"},
}
WAKE_SCHEMES = {
    "groups": "ICAO's wake turbulence groups A to G of November 2020",
    "categories": "ICAO's categories light, medium, heavy and super",
}


class Rulebook(Section):
    max_turn_deg: float = Field(default=125.0, gt=0, lt=180)
    """A sharper turn at a node is a hairpin."""
    junction_gap_s: NonNegativeFloat = 20.0
    """Between one aircraft leaving a junction and another reaching it."""
    separation_m: PositiveFloat = 40.0
    """Between two aircraft that are pushing back or taxiing, or their mean wingspan if that is more."""
    stand_overlap_m: NonNegativeFloat = 30.0
    """Stands whose parking points are closer than this hold one aircraft between them."""
    min_turnaround_s: NonNegativeFloat = 600.0
    """From in-block to the next off-block on that stand, or the observed time if that is less."""
    runway_clearance_m: PositiveFloat = 60.0
    """An aircraft this close to a runway's axis is using the runway."""
    landing_lead_s: NonNegativeFloat = 10.0
    """A landing has the runway from this long before touchdown."""
    takeoff_roll_s: PositiveFloat = 35.0
    """A take-off has the runway for this long after its roll starts."""
    takeoff_gap_s: NonNegativeFloat = 60.0
    """Between any two take-offs from one runway."""
    wake_scheme: Literal["groups", "categories"] = "groups"
    """ICAO's wake groups A to G of November 2020, or its older light, medium, heavy and super."""
    wake_s: dict[str, dict[str, NonNegativeFloat]] = _WAKE_S
    """Between take-offs, by the leader's and then the follower's wake group. It overrides the scheme."""
    intersection_wake_s: NonNegativeFloat = 60.0
    """Added to a wake minimum when the follower starts from an intersection."""
    intersection_m: NonNegativeFloat = 200.0
    """A follower that starts this much further down the runway than its leader is at an intersection."""

    def wake_group(self, aircraft_type: str | None) -> str:
        """The type's row and column in `wake_s`."""
        group = aircraft_facts(aircraft_type).wake_group
        is_medium = group == "G" and self.wake_s == _CATEGORY_WAKE_S and not is_light(aircraft_type)
        return "F" if is_medium else group

    @model_validator(mode="before")
    @classmethod
    def _wake_of_the_scheme(cls, given: Any) -> Any:
        is_older = isinstance(given, dict) and given.get("wake_scheme") == "categories"
        return (
            given | {"wake_s": _CATEGORY_WAKE_S}
            if is_older and given.get("wake_s", _WAKE_S) == _WAKE_S
            else given
        )
