"""Fits the motion to an airport's unimpeded taxiing."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.optimize import least_squares

from taxitrace.airport.model import EdgeKind
from taxitrace.common.arrays import FloatArray
from taxitrace.taxi.evidence.flights import with_unseen
from taxitrace.taxi.model.restrictions import OFF_MAP
from taxitrace.taxi.network.cells import intersecting_runways
from taxitrace.taxi.network.routing import RoutingConstraints
from taxitrace.taxi.network.surface import Surface, lay_out
from taxitrace.traffic.demand import Flight, RunwayUse
from taxitrace.traffic.motion import Fit, Motion

MIN_FLIGHTS = 5
_SPEEDS = ("taxiway_mps", "apron_mps", "stand_mps", "rapid_exit_mps")
_SLOWEST_MPS, _FASTEST_MPS = 0.5, 30.0
_MIN_STRETCH_M = 20.0
_MAX_STOPS = 2  # more stops mean a queue, which also slows the time in motion
_QUIET_RUNWAY_S = 90.0
_STOP_S = 15.0  # the fit's first guess of the time lost in braking and starting again
_TRIMMED_SHARE = 0.05
_FOLDS = 4


@dataclass(frozen=True, eq=False)
class MotionFit:
    fits: dict[str, Fit]  # by field of `Motion`
    held_out: pl.DataFrame


def fit_motion(
    surface: Surface, movements: pl.DataFrame, route_legs: pl.DataFrame, holds: pl.DataFrame
) -> MotionFit:
    """Fit the fleet's motion to what was seen of the flights, starting from the surface's motion."""
    problem, flights = surface.problem, _flights(surface, movements, holds)
    legs = with_unseen(route_legs).join(flights, on="movement_id", how="semi")
    stretches = _stretches(surface, legs, holds)
    fits, stop_s = _fit_taxiing(stretches, problem.demand.motion)
    fits["pushback_mps"] = _fit_pushback(flights.filter("seen"), legs)
    motion = with_fits(problem.demand.motion, fits)
    fitted = lay_out(replace(problem, demand=replace(problem.demand, motion=motion)), surface)
    fits |= _fit_standing(fitted, flights, stop_s)
    return MotionFit(fits, _held_out_errors_s(stretches, problem.demand.motion))


def with_fits(motion: Motion, fits: dict[str, Fit]) -> Motion:
    return motion.model_copy(update={name: fit.value for name, fit in fits.items() if fit.value is not None})


def _held_out_errors_s(stretches: pl.DataFrame, default: Motion) -> pl.DataFrame:
    """By movement: predicted minus observed time of its unimpeded stretches, by a fit without it."""
    fold, parts = pl.col("movement_id").rank("dense") % _FOLDS, []
    for number in range(_FOLDS):
        fits, stop_s = _fit_taxiing(stretches.filter(fold != number), default)
        motion = with_fits(default, fits)
        speed_mps = pl.col("speed").replace_strict(
            {name: getattr(motion, name) for name in _SPEEDS}, return_dtype=pl.Float64
        )
        predicted_s = (
            pl.col("length_m") / speed_mps
            + motion.turn_s * pl.col("turn_deg") / 90
            + stop_s * pl.col("stops")
        )
        left_out = stretches.filter(fold == number).group_by("movement_id", maintain_order=True)
        parts.append(left_out.agg(held_out_error_s=(predicted_s - pl.col("moving_s")).sum().round(1)))
    return pl.concat(parts)


def _flights(surface: Surface, movements: pl.DataFrame, holds: pl.DataFrame) -> pl.DataFrame:
    """One row per routed flight, in the surface's order, with the totals of its holds."""
    rows = [
        (
            each.flight.movement_id,
            each.flight.departs,
            each.pushback_count > 0,
            each.gate is not None,
            not each.partly_unseen,
            quiet_s,
        )
        for each, quiet_s in zip(surface.routings, _quiet_s(surface), strict=True)
    ]
    schema = {
        "movement_id": str,
        "departs": bool,
        "pushed": bool,
        "has_gate": bool,
        "seen": bool,
        "quiet_s": float,
    }
    duration_s, reason = pl.col("duration_s"), pl.col("reason")
    stops = holds.group_by("movement_id").agg(
        line_up_s=duration_s.filter(reason == "line_up").sum(),
        queue_s=duration_s.filter(reason == "queue").sum(),
        en_route_s=duration_s.filter(~reason.is_in(["line_up", "queue"])).sum(),
        en_route_stops=(~reason.is_in(["line_up", "queue"])).sum(),
    )
    return (
        pl.DataFrame(rows, schema, orient="row")
        .join(
            movements.select("movement_id", "taxi_time_s", "pushback_s"), "movement_id", maintain_order="left"
        )
        .join(stops, on="movement_id", how="left", maintain_order="left")
        .fill_null(0)
    )


def _quiet_s(surface: Surface) -> FloatArray:
    """By flight: how long before its runway time anybody else last used that runway."""
    problem = surface.problem
    users: list[Flight | RunwayUse] = [*problem.demand.flights, *problem.demand.runway_uses]
    used_s = np.array([each.runway_s for each in users])
    meets = intersecting_runways(problem.airport)[
        :, np.array([surface.physical_runway(each.runway) for each in users], int)
    ]
    return np.array(
        [
            each.flight.runway_s
            - used_s[meets[surface.physical_runway(each.runway)] & (used_s < each.flight.runway_s)].max(
                initial=-np.inf
            )
            for each in surface.routings
        ]
    )


def _speed_names(surface: Surface, routing: RoutingConstraints) -> dict[int, str]:
    """By edge of the observed route: the speed that applies on it."""
    edges = surface.network.edge[routing.reference].tolist()
    kinds = {edge: surface.problem.airport.edges[edge].kind for edge in edges if edge != OFF_MAP}
    names = {EdgeKind.APRON: "apron_mps", EdgeKind.STAND: "stand_mps"}
    rapid = edges[: routing.rapid_count]
    by_kind = {edge: names.get(kind, "taxiway_mps") for edge, kind in kinds.items()}
    return {OFF_MAP: "taxiway_mps"} | by_kind | dict.fromkeys(rapid, "rapid_exit_mps")


def _stretches(surface: Surface, legs: pl.DataFrame, holds: pl.DataFrame) -> pl.DataFrame:
    """One row per flight and speed class: its length, turning, stops and time in motion there."""
    network, rows = surface.network, []
    for each in surface.routings:
        cells = each.reference[each.pushback_count :]
        turn_deg = dict.fromkeys(names := _speed_names(surface, each), 0.0)
        turns = network.moves.turn_deg[network.moves.along(cells)].tolist()
        for edge, degrees in zip(network.edge[cells[1:]].tolist(), turns, strict=True):
            turn_deg[edge] += degrees
        rows += [(each.flight.movement_id, edge, names[edge], turn_deg[edge]) for edge in names]
    schema = {"movement_id": str, "edge": int, "speed": str, "turn_deg": float}
    after_push = pl.col("pushback").shift(1, fill_value=False).over("movement_id", order_by="leg")
    return (
        # The leg after a pushback may hold the engine start.
        legs.filter(~pl.col("pushback"), ~after_push, ~pl.col("unseen").any().over("movement_id", "edge"))
        .join(_stops_by_leg(legs, holds), on=["movement_id", "leg"], how="left")
        .with_columns(pl.col("held_s", "stops").fill_null(0), pl.col("edge").fill_null(OFF_MAP))
        .with_columns(moving_s=(pl.col("end_time") - pl.col("start_time")).dt.total_microseconds() / 1e6)
        .group_by("movement_id", "edge")
        .agg(pl.col("length_m", "stops").sum(), (pl.col("moving_s") - pl.col("held_s")).sum())
        .join(pl.DataFrame(rows, schema, orient="row"), on=["movement_id", "edge"])
        .sort("movement_id", "edge")
        .group_by("movement_id", "speed", maintain_order=True)
        .agg(pl.col("length_m", "stops", "moving_s", "turn_deg").sum())
        .filter(pl.col("length_m") >= _MIN_STRETCH_M, pl.col("stops") <= _MAX_STOPS, pl.col("moving_s") > 0)
    )


def _stops_by_leg(legs: pl.DataFrame, holds: pl.DataFrame) -> pl.DataFrame:
    """Each leg's time held and number of stops. A hold across two legs is one stop, with time on both."""
    from_s, to_s = (
        (pl.col(name) - pl.col("start_time_hold")).dt.total_microseconds().truediv(1e6).clip(0, "duration_s")
        for name in ("start_time", "end_time")
    )
    return (
        legs.select("movement_id", "leg", "start_time", "end_time")
        .join(holds, on="movement_id", suffix="_hold", maintain_order="left_right")
        .group_by("movement_id", "leg")
        .agg(held_s=(to_s - from_s).sum(), stops=(pl.col("leg") == pl.col("leg_hold")).sum())
    )


def _fit_taxiing(stretches: pl.DataFrame, default: Motion) -> tuple[dict[str, Fit], float]:
    """Robust least squares on  time = length / speed + turn_s · turn / 90° + stop_s · stops.

    Also returns `stop_s`, which keeps hindered flights from slowing the fitted speeds.
    """
    length_m, speed = stretches["length_m"].to_numpy(), stretches["speed"].to_numpy()
    quarters, stops = stretches["turn_deg"].to_numpy() / 90, stretches["stops"].to_numpy()
    terms = np.column_stack([*(length_m * (speed == name) for name in _SPEEDS), quarters, stops])
    samples = [stretches.filter(used)["movement_id"].n_unique() for used in terms.T > 0]
    prior = np.array([*(1 / getattr(default, name) for name in _SPEEDS), default.turn_s, _STOP_S])
    least = np.r_[[1 / _FASTEST_MPS] * len(_SPEEDS), 0.0, 0.0]
    most = np.r_[[1 / _SLOWEST_MPS] * len(_SPEEDS), np.inf, np.inf]
    free = np.array(samples) >= MIN_FLIGHTS
    moving_s = stretches["moving_s"].to_numpy() - terms[:, ~free] @ prior[~free]
    # Times scatter by a few seconds plus a share of themselves. The defaults weigh as about one flight.
    spread_s = 5 + 0.2 * terms @ prior
    prior_spread = np.r_[0.5 * prior[: len(_SPEEDS)], 5.0, 10.0]

    def misfit(values: FloatArray) -> FloatArray:
        return np.asarray((terms[:, free] @ values - moving_s) / spread_s)

    def residuals(values: FloatArray) -> FloatArray:
        return np.concatenate([misfit(values), (values - prior[free]) / prior_spread[free]])

    values = np.where(free, prior.clip(least, most), prior)
    for _ in range(2 * free.any()):
        values[free] = least_squares(
            residuals, values[free], bounds=(least[free], most[free]), loss="huber"
        ).x
        # The second pass knows how much this airport's times really scatter.
        spread_s *= max(float(np.sqrt(np.mean(misfit(values[free]) ** 2))), 0.1)
    values[: len(_SPEEDS)] **= -1
    fits = {
        name: Fit(round(float(values[term]), 2) if free[term] else None, samples[term])
        for term, name in enumerate((*_SPEEDS, "turn_s"))
    }
    return fits, float(values[-1])


def _fit_pushback(flights: pl.DataFrame, legs: pl.DataFrame) -> Fit:
    pushes = (
        legs.filter("pushback")
        .sort("movement_id", "leg")
        .group_by("movement_id")
        .agg(pl.col("length_m").sum())
        .join(flights, on="movement_id")
        .filter(pl.col("length_m") >= _MIN_STRETCH_M, pl.col("pushback_s") > 0)
    )
    pace = _typical((pushes["pushback_s"] / pushes["length_m"]).to_numpy())
    return Fit(None if pace is None else round(max(1 / pace, 0.1), 2), len(pushes))


def _fit_standing(surface: Surface, flights: pl.DataFrame, stop_s: float) -> dict[str, Fit]:
    """Fit the line-up, engine start and parking from the time that unimpeded flights were not moving."""
    motion = surface.problem.demand.motion
    moving_s = [
        surface.timing.moving_s(each, each.reference).sum()
        - (0 if each.flight.departs else surface.timing.end_s(each))
        for each in surface.routings
    ]
    hindered_s = pl.col("en_route_s") + stop_s * pl.col("en_route_stops")
    calm = flights.with_columns(
        spare_s=pl.col("taxi_time_s") - pl.Series(moving_s, dtype=pl.Float64) - hindered_s
    ).filter("seen", pl.col("en_route_stops") <= _MAX_STOPS)
    # Only on a runway that nobody else was using is a wait before take-off the flight's own.
    alone = calm.filter(
        "departs", pl.col("quiet_s") > pl.col("queue_s") + pl.col("line_up_s") + _QUIET_RUNWAY_S
    )
    line_up = _seconds(alone["line_up_s"])
    line_up_s = motion.line_up_s if line_up.value is None else line_up.value
    return {
        "line_up_s": line_up,
        "engine_start_s": _seconds(alone.filter("pushed")["spare_s"] - line_up_s),
        "parking_s": _seconds(calm.filter(~pl.col("departs"), "has_gate")["spare_s"]),
    }


def _seconds(samples_s: pl.Series) -> Fit:
    typical_s = _typical(samples_s.to_numpy())
    return Fit(None if typical_s is None else round(max(typical_s, 0.0), 1), len(samples_s))


def _typical(samples: FloatArray) -> float | None:
    """The winsorised mean, or None with too few samples.

    Totals come out right, and an outlier counts little.
    """
    if len(samples) < MIN_FLIGHTS:
        return None
    limits = (
        np.quantile(samples, _TRIMMED_SHARE, method="higher"),
        np.quantile(samples, 1 - _TRIMMED_SHARE, method="lower"),
    )
    return float(np.sort(samples).clip(*limits).mean())
