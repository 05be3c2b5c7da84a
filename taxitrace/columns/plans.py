"""Tables that planning gives."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

SCENARIO = Column("scenario", pl.String, "`replay`, `routing`, `runway_choice`, `gate_choice` or `metered`.")

PLANS = Table(
    "plans",
    "scenario and movement",
    ("scenario", "movement_id"),
    (
        SCENARIO,
        MOVEMENT_ID,
        Column("runway", pl.String, "The planned runway direction."),
        Column("gate", pl.String, "The planned stand. Null when the movement has none."),
        Column("runway_time", INSTANT, "Touchdown, or the planned start of the take-off roll."),
        Column("taxi_distance_m", pl.Float64, "Over the same stretch as the movement's."),
        Column("taxi_time_s", pl.Float64, "Likewise. It leaves out `gate_hold_s`."),
        Column("gate_hold_s", pl.Float64, "A departure's wait between being ready and moving."),
        Column(
            "unhindered_time_s", pl.Float64, "The time that the planned route takes with no other traffic."
        ),
    ),
)

PLAN_POINTS = Table(
    "plan_points",
    "vertex of a planned trajectory, straight and steady in between",
    ("scenario", "movement_id", "point"),
    (
        SCENARIO,
        MOVEMENT_ID,
        Column("point", pl.Int64, "Position in the trajectory, from 0."),
        Column("time", INSTANT, "When the aircraft is here."),
        Column("latitude", pl.Float64, "WGS 84 degrees."),
        Column("longitude", pl.Float64, "WGS 84 degrees."),
        Column("phase", pl.String, "Of the leg that starts here: `stand`, `pushback`, `taxi` or `runway`."),
        Column(
            "edge",
            pl.Int64,
            "The layout's edge under that leg. Null off the map, on the stand and in the roll.",
        ),
        Column("x_m", pl.Float64, "East of the airport's reference point."),
        Column("y_m", pl.Float64, "North of the airport's reference point."),
    ),
)

UNPLANNED = Table(
    "unplanned",
    "scenario and movement that it has no plan for",
    ("scenario", "movement_id"),
    (SCENARIO, MOVEMENT_ID, Column("reason", pl.String, "Why, in words.")),
)

PLAN_RUNS = Table(
    "plan_runs",
    "scenario",
    ("scenario",),
    (
        SCENARIO,
        Column("planner", pl.String, "`search`, `milp` or `timespace`."),
        Column("profile", pl.String, "`calibrated` or `paper`."),
        Column("objective", pl.Float64, "Metres, plus the time weight times the seconds since ready."),
        Column(
            "lower_bound", pl.Float64, "No plan of these flights, runways and stands has a lower objective."
        ),
        Column("horizons_optimal", pl.Int64, "Solver horizons proved optimal."),
        Column(
            "horizons_time_limit",
            pl.Int64,
            "Horizons cut short by the clock: the result depends on the machine.",
        ),
        Column("horizons_fallback", pl.Int64, "Horizons that kept the plan in hand, for want of a solution."),
        Column(
            "horizons_node_limit", pl.Int64, "Horizons cut short by the node limit, the same on any machine."
        ),
    ),
)

OBSERVED_CONFLICTS = Table(
    "observed_conflicts",
    "scenario and rule that fixed landings break between themselves",
    ("scenario", "rule", "movement_id", "other_movement_id"),
    (
        SCENARIO,
        Column("rule", pl.String, "The rule's name."),
        MOVEMENT_ID,
        Column("other_movement_id", pl.String, "The other movement."),
        Column("time", INSTANT, "When it first happens."),
        Column("detail", pl.String, "The figures, in words."),
    ),
)

CALIBRATION = Table(
    "calibration",
    "parameter of the motion that the day was planned with",
    ("parameter",),
    (
        Column("parameter", pl.String, "A setting under `[plan.motion]`; its name ends in its unit."),
        Column("value", pl.Float64, "What the planners used."),
        Column("default_value", pl.Float64, "The setting, or the paper's figure under the profile `paper`."),
        Column("samples", pl.Int64, "How many flights the fit had for it."),
        Column("fitted", pl.Boolean, "False where the data was too thin, or the profile is `paper`."),
    ),
)

GATE_CHOICES = Table(
    "gate_choices",
    "movement planned under `gate_choice`",
    ("movement_id",),
    (
        MOVEMENT_ID,
        Column("observed_terminal", pl.String, "Null without a stand; empty where the layout names none."),
        Column("planned_terminal", pl.String, "That of the stand in `plans`."),
        Column("unconstrained_terminal", pl.String, "That of `unconstrained_gate`."),
        Column(
            "unconstrained_gate", pl.String, "Its own best stand, ignoring occupancy, size and turnarounds."
        ),
        Column("unconstrained_distance_m", pl.Float64, "The best route from or to that stand."),
        Column(
            "unconstrained_time_s", pl.Float64, "That route's time, plus the flight's waits under `routing`."
        ),
    ),
)
