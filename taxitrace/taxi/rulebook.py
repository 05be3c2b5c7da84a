"""The rules that every plan obeys. Only figures live here: the planners and the checker each apply them."""

from pydantic import Field, NonNegativeFloat, PositiveFloat

from taxitrace.section import Section

WAKE_GROUPS = "ABCDEFG"

_WAKE_S: dict[str, dict[str, float]] = {
    "A": {"B": 100, "C": 120, "D": 140, "E": 160, "F": 160, "G": 180},
    "B": {"D": 100, "E": 120, "F": 120, "G": 140},
    "C": {"D": 80, "E": 100, "F": 100, "G": 120},
    "D": {"G": 120},
    "E": {"G": 100},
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
    wake_s: dict[str, dict[str, NonNegativeFloat]] = _WAKE_S
    """Between take-offs from one runway, by the leader's and then the follower's wake group."""
    intersection_wake_s: NonNegativeFloat = 60.0
    """Added to a wake minimum when the follower starts from an intersection."""
    intersection_m: NonNegativeFloat = 200.0
    """A follower that starts this much further down the runway than its leader is at an intersection."""
