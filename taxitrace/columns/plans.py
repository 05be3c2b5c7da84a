"""Tables that planning gives."""

import polars as pl

from taxitrace.columns.base import INSTANT, Column, Table
from taxitrace.columns.movements import MOVEMENT_ID

SCENARIO = Column(
    "scenario", pl.String, "`replay`, `customary`, `routing`, `runway_choice`, `gate_choice` or `metered`."
)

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
            "unimpeded_time_s",
            pl.Float64,
            "The planned route's time with no other traffic, the waits that it keeps included.",
            former="unhindered_time_s",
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
        Column(
            "horizons_fallback", pl.Int64, "Horizons that kept the incumbent plan, for want of a solution."
        ),
        Column(
            "horizons_node_limit", pl.Int64, "Horizons cut short by the node limit, the same on any machine."
        ),
        Column(
            "least_time_s", pl.Float64, "No such plan has fewer seconds since ready, over all its flights."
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

TAXI_TIME_PARTS = (
    Column("moving_s", pl.Float64, "Taxiing at its own pace."),
    Column("pushback_s", pl.Float64, "Behind the tug."),
    Column("engine_start_s", pl.Float64, "From the end of the push to taxiing forward."),
    Column("line_up_s", pl.Float64, "Standing on the runway, with no other traffic to wait for."),
    Column("queue_s", pl.Float64, "Waiting for the take-offs and landings ahead of its own take-off."),
    Column("crossing_s", pl.Float64, "Waiting to cross a runway that was in use."),
    Column("give_way_s", pl.Float64, "Waiting for other taxiing aircraft."),
    Column("stand_wait_s", pl.Float64, "Waiting for an occupied stand."),
    Column(
        "unexplained_s", pl.Float64, "Waits that no traffic in the tracks explains. Every plan keeps them."
    ),
    Column("unseen_s", pl.Float64, "In holes of the track. Every plan keeps it."),
)

TAXI_TIMES = Table(
    "taxi_times",
    "movement of the planned hours that was seen to taxi, split into parts that add up to its `taxi_time_s`",
    ("movement_id",),
    (
        MOVEMENT_ID,
        *TAXI_TIME_PARTS,
        Column("pace", pl.Float64, "Its moving time over the fleet's. Null if it could not be planned."),
        Column(
            "held_out_error_s",
            pl.Float64,
            "Predicted less observed time of its unimpeded stretches, by a fit that left it out.",
        ),
    ),
)

EXPLAINED_WAITS = Table(
    "explained_waits",
    "stretch of a hold that one other flight explains",
    ("movement_id", "start_time"),
    (
        MOVEMENT_ID,
        Column("start_time", INSTANT, "When the stretch began."),
        Column("end_time", INSTANT, "When it ended."),
        Column("hold_start_time", INSTANT, "The `start_time` of its row in `holds`, which has the place."),
        Column("duration_s", pl.Float64, "Its length, less any part that a usual line-up would have taken."),
        Column(
            "counted_s",
            pl.Float64,
            "The part of that which the replay's rules reproduce. By cause, these add up to `taxi_times`.",
        ),
        Column("cause", pl.String, "`queue`, `crossing`, `give_way` or `stand_wait`, as in `taxi_times`."),
        Column("other_movement_id", pl.String, "The nearest flight that was in its way, or on its stand."),
        Column(
            "other_activity",
            pl.String,
            "That flight's `taxiing`, `pushback`, `takeoff`, `landing`, runway `crossing`, or `on_stand`.",
        ),
        Column(
            "root_movement_id",
            pl.String,
            "The flight at the head of the chain: the other flight, or whichever held that one at the time.",
        ),
    ),
)

DELAYS_CAUSED = Table(
    "delays_caused",
    "flight that others waited for, as the `root_movement_id` of their `explained_waits`",
    ("movement_id",),
    (
        MOVEMENT_ID,
        Column("flights_held", pl.Int64, "How many flights waited for it, directly or behind others."),
        Column("delay_s", pl.Float64, "Those waits together."),
        Column(
            "runway_delay_s", pl.Float64, "The part spent in a take-off queue, or before a runway crossing."
        ),
    ),
)

RUNWAY_MODEL = Table(
    "runway_model",
    "pair of runway movements between which the plans keep a typical gap, on top of the legal minima",
    ("leader_runway", "leader", "follower_runway", "follower"),
    (
        Column("leader_runway", pl.String, "A runway direction, or `all`."),
        Column("leader", pl.String, "`landing`, `takeoff`, a take-off's wake group, or `crossing`."),
        Column("follower_runway", pl.String, "Likewise, for the movement that comes next."),
        Column("follower", pl.String, "Likewise, or `any`."),
        Column(
            "gap_s",
            pl.Float64,
            "Between touchdowns and starts of rolls. After a crossing, from its leaving the runway.",
        ),
        Column("samples", pl.Int64, "How many pairs the fit had."),
        Column("fitted", pl.Boolean, "False where the data was too thin, and a default stands."),
    ),
)

RESTRICTIONS = Table(
    "restrictions",
    "flight and limit that the tracks put on it in every plan",
    ("movement_id", "restriction"),
    (
        MOVEMENT_ID,
        Column("restriction", pl.String, "`kept_wait`, `takeoff_lag`, `earliest_takeoff` or `closed_slot`."),
        Column(
            "seconds",
            pl.Float64,
            "The waits that it keeps; what it adds to each gap behind another runway movement; the least "
            "time from ready to its roll; or how much further ahead of this landing a take-off must go.",
        ),
        Column("reason", pl.String, "Why, in words."),
    ),
)

EXEMPTIONS = Table(
    "exemptions",
    "pair of flights that were seen closer than a rule allows, and may be that close there in every plan",
    ("exemption",),
    (
        Column("exemption", pl.Int64, "Its number, from 0."),
        Column("rule", pl.String, "`separation`, `junction`, `runway` (one user at a time) or `spacing`."),
        Column("leader_id", pl.String, "The movement that went first."),
        Column("follower_id", pl.String, "The other."),
        Column(
            "allowed",
            pl.Float64,
            "Metres of separation, seconds of overlap on the runway, or else seconds of gap.",
        ),
        Column("x_m", pl.Float64, "Where it holds, east of the reference point. Null on runways."),
        Column("y_m", pl.Float64, "North of the reference point."),
        Column("radius_m", pl.Float64, "How far around that place."),
        Column("time", INSTANT, "When the two were seen to meet."),
        Column(
            "shown", pl.Float64, "What their track points show, in the unit of `allowed`. Null if `unseen`."
        ),
        Column(
            "error", pl.Float64, "The stated error of `shown`. `allowed` goes beyond `shown` by at most this."
        ),
        Column(
            "unseen", pl.Boolean, "One of the two was unseen then, so their order and distance are a guess."
        ),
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
