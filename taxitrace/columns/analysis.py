"""Tables about customary routes, what a plan changes, fuel, and the choices of runway and stand."""

import polars as pl

from taxitrace.columns.base import Column, Table
from taxitrace.columns.movements import MOVEMENT_ID
from taxitrace.columns.plans import SCENARIO

_KIND = Column("kind", pl.String, "`arrival` or `departure`.")
_SIDE = Column(
    "scenario", pl.String, "A scenario, or `observed`. All cover the movements that every one plans."
)
_TERMINAL = Column("terminal", pl.String, "Empty where the layout names none.")
_PLACE = (
    Column("taxiway", pl.String, "The nearest named taxiway, or empty."),
    Column("x_m", pl.Float64, "East of the airport's reference point."),
    Column("y_m", pl.Float64, "North of the airport's reference point."),
)

MOVEMENT_FACTS = Table(
    "movement_facts",
    "movement",
    ("movement_id",),
    (
        MOVEMENT_ID,
        Column("terminal", pl.String, "That of its stand. Null without a stand; empty where none is named."),
        Column("wake_group", pl.String, "`A` to `G`, from its type."),
        Column("wingspan_m", pl.Float64, "From its type."),
        Column("idle_fuel_kg_s", pl.Float64, "What its type burns at idle, on all engines."),
        Column(
            "type_known", pl.Boolean, "False when the type is missing or not listed, and an A320 stands in."
        ),
        Column("aircraft_id", pl.String, "Its transponder's address, where the tracks have one."),
    ),
)

ROUTE_PATTERNS = Table(
    "route_patterns",
    "common route between a terminal and a runway, over the complete movements without a hole",
    ("kind", "terminal", "runway", "pattern"),
    (
        _KIND,
        _TERMINAL,
        Column("runway", pl.String, "The direction used."),
        Column("pattern", pl.Int64, "1 is the most used between the two."),
        Column("taxiways", pl.String, "The main taxiways of its example, in order."),
        Column("movements", pl.Int64, "How many took it."),
        Column("share_pct", pl.Float64, "Of those between this terminal and runway."),
        Column("mean_taxi_distance_m", pl.Float64, "Of those that took it."),
        Column("mean_taxi_time_s", pl.Float64, "Likewise."),
        Column("example_movement_id", pl.String, "The one whose route is most like the others'."),
    ),
)

CROSSING_USE = Table(
    "crossing_use",
    "scenario and place where it crosses a runway",
    ("scenario", "runway", "place"),
    (
        _SIDE,
        Column("runway", pl.String, "The physical runway, such as `16R/34L`."),
        Column("place", pl.Int64, "The same in each of the day's scenarios."),
        *_PLACE,
        Column("crossings", pl.Int64, "How many."),
    ),
)

WAITING_PLACES = Table(
    "waiting_places",
    "scenario and place where its aircraft stop while taxiing: a runway's queue, or a spot 300 m across",
    ("scenario", "place"),
    (
        _SIDE,
        Column("place", pl.Int64, "The same in each of the day's scenarios."),
        *_PLACE,
        Column("wait_s", pl.Float64, "All stops of at least `min_hold_s`."),
        Column("movements", pl.Int64, "How many stopped there."),
        Column(
            "runway",
            pl.String,
            "For a queue: all its departures' stops within `queue_reach_m` of the roll, line-up included. "
            "Null for any other place.",
        ),
    ),
)

ONE_WAY_EDGES = Table(
    "one_way_edges",
    "edge that is two-way on the map and one-way in practice",
    ("edge",),
    (
        Column("edge", pl.Int64, "The edge's index in the day's layout."),
        Column("forward", pl.Boolean, "Traffic runs from its start to its end."),
        Column("taxiway", pl.String, "Its name, or empty."),
        Column("length_m", pl.Float64, "Its length."),
        Column("passes", pl.Int64, "How often it was taxied on."),
        Column("share_pct", pl.Float64, "How many of those went the customary way."),
    ),
)

ONE_WAY_USE = Table(
    "one_way_use",
    "scenario and taxiway with edges that are one-way in practice",
    ("scenario", "taxiway"),
    (
        _SIDE,
        Column("taxiway", pl.String, "Empty for all the unnamed ones together."),
        Column("length_m", pl.Float64, "Of those edges."),
        Column("movements_with", pl.Int64, "How many take some of them the customary way."),
        Column("movements_against", pl.Int64, "How many take some of them the other way."),
    ),
)

FUEL_TOTALS = Table(
    "fuel_totals",
    "scenario and kind, plus kind `all`, over the movements of `totals`",
    ("scenario", "kind"),
    (
        SCENARIO,
        Column("kind", pl.String, "`arrival`, `departure` or `all`."),
        Column("movements", pl.Int64, "How many."),
        Column("unknown_types", pl.Int64, "How many of them count as an A320."),
        Column("observed_fuel_kg", pl.Float64, "Taxi time, pushback included, at idle on all engines."),
        Column("replay_fuel_kg", pl.Float64, "The same in `replay`. A gate hold burns none."),
        Column("planned_fuel_kg", pl.Float64, "The same in this scenario."),
        Column("gain_fuel_kg", pl.Float64, "Replay minus planned."),
        Column("gain_fuel_pct", pl.Float64, "As a share of the replay's."),
        Column("observed_co2_kg", pl.Float64, "3.16 kg for each of fuel."),
        Column("gain_co2_kg", pl.Float64, "Likewise."),
    ),
)

RUNWAY_MOVES = Table(
    "runway_moves",
    "runway with departures planned under `runway_choice`",
    ("runway",),
    (
        Column("runway", pl.String, "The direction."),
        Column("observed", pl.Int64, "Departures that were seen to use it."),
        Column("planned", pl.Int64, "Departures that are planned on it."),
        Column("moved_here", pl.Int64, "Those of them that were seen on another."),
    ),
)

TERMINAL_MOVES = Table(
    "terminal_moves",
    "terminal and kind, over the movements of `gate_choices` that have a stand",
    ("terminal", "kind"),
    (
        _TERMINAL,
        _KIND,
        Column("observed", pl.Int64, "Movements that were seen there."),
        Column("planned", pl.Int64, "Movements there under `gate_choice`."),
        Column("unconstrained", pl.Int64, "Movements whose own best stand is there."),
    ),
)

GATE_CHOICE_TOTALS = Table(
    "gate_choice_totals",
    "way of choosing stands, over the movements of `gate_choices` that `replay` plans",
    ("method",),
    (
        Column(
            "method",
            pl.String,
            "`constrained` is `gate_choice`; `unconstrained` is each flight's best stand.",
        ),
        Column("movements", pl.Int64, "How many."),
        Column("moved", pl.Int64, "How many of them change stand."),
        Column("gain_distance_m", pl.Float64, "As in `totals`."),
        Column("gain_distance_pct", pl.Float64, "As a share of the replay's."),
        Column("gain_time_s", pl.Float64, "As in `totals`, counted from ready."),
        Column("gain_time_pct", pl.Float64, "As a share of the replay's."),
        Column(
            "apparent_saving_distance_pct", pl.Float64, "Observed minus this, as a share of the observed."
        ),
        Column("apparent_saving_time_pct", pl.Float64, "Likewise. Both include the model gap."),
    ),
)
