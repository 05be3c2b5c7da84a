"""What the checker finds, and how finely it looks."""

from dataclasses import dataclass
from enum import StrEnum

TOLERANCE_S = 0.01
TOLERANCE_M = 0.05


class Rule(StrEnum):
    COVERAGE = "coverage"
    FORM = "form"
    ASSIGNMENT = "assignment"
    ENDS = "ends"
    NETWORK = "network"
    ONE_WAY = "one_way"
    TURN = "turn"
    OTHER_STAND = "other_stand"
    RUNWAY_TAXI = "runway_taxi"
    PUSHBACK = "pushback"
    KEPT_ROUTE = "kept_route"
    SPEED = "speed"
    ENGINE_START = "engine_start"
    LINE_UP = "line_up"
    PARKING = "parking"
    READY = "ready"
    LANDING = "landing"
    ROLL = "roll"
    JUNCTION = "junction"
    HEAD_ON = "head_on"
    OVERTAKING = "overtaking"
    SEPARATION = "separation"
    STAND_ORDER = "stand_order"
    TURNAROUND = "turnaround"
    STAND_OCCUPIED = "stand_occupied"
    RUNWAY_OCCUPIED = "runway_occupied"
    TAKEOFF_GAP = "takeoff_gap"
    WAKE = "wake"
    TAKEOFF_ORDER = "takeoff_order"
    RUNWAY_SPACING = "runway_spacing"
    KEPT_WAIT = "kept_wait"
    WINGSPAN = "wingspan"
    CUSTOMARY = "customary"
    MAX_DELAY = "max_delay"
    EXEMPTION = "exemption"


@dataclass(frozen=True)
class Violation:
    rule: Rule
    movement_id: str
    other_movement_id: str | None
    time_s: float
    detail: str
    observed: bool = False  # between two parties that no plan may move


class InvalidPlanError(RuntimeError):
    """A planner broke the rulebook."""
