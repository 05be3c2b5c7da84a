"""Finds each logged flight's track: by id where the two agree, and else by runway, time and type.

Logs say AF1234 where the transponder says AFR14UZ. A wrong match is worse than none.
"""

import numpy as np
import polars as pl
from scipy.sparse import coo_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from taxitrace.common.errors import UserError
from taxitrace.logs import values

_BY_ID_WITHIN_S = 1200.0
_BY_TIME_WITHIN_S = 420.0
# How far the two sources' runway times scatter. The first is for the round that measures it.
_FIRST_SD_S, _LEAST_SD_S, _MOST_SD_S = 60.0, 20.0, 90.0
_MEDIAN_DEVIATION_TO_SD = 1.4826
_FEWEST_TO_MEASURE = 5
# A pair costs its squared time difference, in standard deviations, and these where a fact differs or agrees.
_COSTS = {"aircraft_type": (6.0, -2.0), "stand": (6.0, -6.0), "airline": (9.0, -2.0), "number": (0.0, -6.0)}
_MOST_COST = 16.0
_FEWEST_TO_DOUBT_CLOCK = 10
_SAME_CLOCK_SHARE = 0.8  # of the tracks, that must have a logged flight near them
_SURE_SDS = 3.0


def match_tracks(movements: pl.DataFrame, logged: pl.DataFrame) -> pl.DataFrame:
    """`movement_id`, `logged_id` and `matched_by`, for pairs in which neither side is used twice."""
    tracked, listed = _tracked(movements), _listed(logged)
    return _match(tracked, listed).select("movement_id", "logged_id", "matched_by")


def require_same_clock(movements: pl.DataFrame, logged: pl.DataFrame) -> None:
    """A log that is read in the wrong zone would match little, and so count every flight twice."""
    listed = _listed(logged)
    tracked = _tracked(movements).join(listed, on="kind", how="semi", maintain_order="left")
    enough = _SAME_CLOCK_SHARE * tracked.height
    if tracked.height < _FEWEST_TO_DOUBT_CLOCK or _near_matches(tracked, listed, 0) >= enough:
        return
    shifts_h = [half_hours / 2 for half_hours in range(-28, 29)]  # as far as two zones can differ
    counts = np.array([_near_matches(tracked, listed, each) for each in shifts_h])
    # A busy runway has a flight near any time, so the best shift must stand out from the others.
    chance = float(np.sort(counts)[-4]) / tracked.height
    luck = tracked.height * chance + _SURE_SDS * (tracked.height * chance * (1 - chance)) ** 0.5
    if counts.max() >= enough and counts.max() > luck:
        hours = shifts_h[counts.argmax()]
        way = "ahead of" if hours > 0 else "behind"
        raise UserError(
            f"The flight log's times are {abs(hours):g} h {way} the tracks'. "
            "Set `timezone` under [flights] or [tracks] in taxitrace.toml."
        )


def airline_of(flight_id: pl.Expr) -> pl.Expr:
    """AFR of AFR14UZ, and AF of AF1234. A registration has none."""
    return _plain(flight_id).str.extract(r"^([A-Z]{3}|[A-Z][A-Z\d]|\d[A-Z])\d[\dA-Z]{0,4}$")


def airline_names(pairs: pl.DataFrame) -> dict[str, str]:
    """What the tracks call each of the log's airlines, where matched flights mostly agree on it."""
    named = pairs.drop_nulls(["airline", "airline_logged"]).filter(pl.col("airline").str.len_chars() == 3)
    counts = named.group_by("airline_logged", "airline").len()
    usual = counts.filter(pl.col("len") >= 2, 3 * pl.col("len") >= 2 * pl.sum("len").over("airline_logged"))
    return dict(usual.select("airline_logged", "airline").iter_rows())


def _plain(flight_id: pl.Expr) -> pl.Expr:
    """`afr 0012` gives AFR12."""
    bare = values.code(flight_id).str.replace_all(r"[\W_]", "")
    return bare.str.replace(r"^([A-Z]{2,3})0+(\d)", "${1}${2}")


def _facts(time: pl.Expr) -> list[pl.Expr]:
    number = _plain(pl.col("flight_id")).str.extract(r"^(?:[A-Z]{2,3}|[A-Z]\d|\d[A-Z])0*(\d{2,4})$")
    return [
        pl.col("kind", "runway", "aircraft_type"),
        number.alias("number"),
        (time.dt.epoch("ms") / 1000).alias("time_s"),
    ]


def _tracked(movements: pl.DataFrame) -> pl.DataFrame:
    lift_off_or_touchdown = pl.when(kind="departure").then("end_time").otherwise("runway_time")
    return movements.select(
        "movement_id",
        *_facts(lift_off_or_touchdown),
        id=_plain(pl.col("flight_id")),
        stand=values.stand_key(pl.col("gate")),
        airline=airline_of(pl.col("flight_id")),
    ).sort("time_s", "movement_id")


def _listed(logged: pl.DataFrame) -> pl.DataFrame:
    return logged.select(
        *_facts(pl.coalesce("atot", "aldt")),
        "airline",
        logged_id="movement_id",
        ids=pl.concat_list(_plain(pl.col("flight_id")), _plain(pl.col("callsign"))),
        stand=values.stand_key(pl.col("stand")),
    ).sort("time_s", "logged_id")


def _match(tracked: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """The first round measures how the two clocks differ, and what each source calls the airlines."""
    pairs = _candidates(tracked, listed, _BY_ID_WITHIN_S)
    first = _assign(pairs, pl.lit(0.0), pl.lit(_FIRST_SD_S), {})
    offset_s, sd_s = pl.lit(0.0), pl.lit(_FIRST_SD_S)
    for (kind,), own in first.group_by("kind"):
        if own.height >= _FEWEST_TO_MEASURE:
            middle_s = float(np.median(lags_s := own["lag_s"].to_numpy()))
            scatter_s = _MEDIAN_DEVIATION_TO_SD * float(np.median(np.abs(lags_s - middle_s)))
            offset_s = pl.when(kind=kind).then(middle_s).otherwise(offset_s)
            sd_s = pl.when(kind=kind).then(min(max(scatter_s, _LEAST_SD_S), _MOST_SD_S)).otherwise(sd_s)
    return _assign(pairs, offset_s, sd_s, airline_names(first))


def _candidates(tracked: pl.DataFrame, listed: pl.DataFrame, within_s: float) -> pl.DataFrame:
    times_s, own_s = listed["time_s"].to_numpy(), tracked["time_s"].to_numpy()
    first, end = times_s.searchsorted(own_s - within_s), times_s.searchsorted(own_s + within_s, "right")
    near = tracked.with_row_index("track").with_columns(row=pl.int_ranges(pl.Series(first), pl.Series(end)))
    rows = listed.with_columns(row=pl.int_range(pl.len()))
    pairs = near.explode("row").join(rows, on=["row", "kind"], suffix="_logged", maintain_order="left")
    return pairs.with_columns(
        lag_s=pl.col("time_s") - pl.col("time_s_logged"),
        has_id=(pl.col("ids").list.contains(pl.col("id")) & pl.col("id").is_not_null()).fill_null(False),
    )


def _assign(pairs: pl.DataFrame, offset_s: pl.Expr, sd_s: pl.Expr, airlines: dict[str, str]) -> pl.DataFrame:
    late = (pl.col("lag_s") - offset_s) / sd_s
    by_id = _cheapest(pairs.filter("has_id").with_columns(cost=(late.abs() * sd_s / _BY_ID_WITHIN_S)))
    rest = pairs.join(by_id, on="track", how="anti").join(by_id, on="row", how="anti")
    theirs = {name: pl.col(f"{name}_logged") for name in _COSTS}
    theirs["airline"] = theirs["airline"].replace_strict(airlines, default=None, return_dtype=pl.String)
    costs = (
        pl.when(pl.col(name) != theirs[name]).then(differs).when(pl.col(name) == theirs[name]).then(agrees)
        for name, (differs, agrees) in _COSTS.items()
    )
    # Parallel runways are used at the same moment, so another runway needs the flight's stand or number.
    is_known = pl.any_horizontal(pl.col(name) == theirs[name] for name in ("stand", "number")).fill_null(
        False
    )
    rest = rest.with_columns(cost=late**2 + pl.sum_horizontal(costs)).filter(
        (pl.col("runway") == pl.col("runway_logged")).fill_null(True) | is_known,
        pl.col("lag_s").abs() <= _BY_TIME_WITHIN_S,
        pl.col("cost") < _MOST_COST,
    )
    found = {"id": by_id, "time": _cheapest(rest)}
    return pl.concat(each.with_columns(matched_by=pl.lit(how)) for how, each in found.items())


def _cheapest(pairs: pl.DataFrame) -> pl.DataFrame:
    """The assignment of least cost, in which a track that stays alone costs `_MOST_COST`."""
    if pairs.is_empty():
        return pairs
    tracks, rows = (pairs[name].rank("dense").to_numpy().astype(np.int64) - 1 for name in ("track", "row"))
    shift = 1 - min(pairs["cost"].to_numpy().min(), 0)  # the solver takes a cost of zero for no edge
    costs = coo_array((pairs["cost"].to_numpy() + shift, (tracks, rows)))
    alone = eye_array(costs.shape[0]) * (_MOST_COST + shift)
    _, chosen = min_weight_full_bipartite_matching(hstack([costs, alone]).tocsr())
    return pairs.filter(chosen[tracks] == rows)


def _near_matches(tracked: pl.DataFrame, listed: pl.DataFrame, hours: float) -> int:
    """The tracks that have a logged flight within a minute, if the log's clock is put back so far."""
    pairs = _candidates(tracked, listed.with_columns(pl.col("time_s") - 3600 * hours), _BY_ID_WITHIN_S)
    fits = (pl.col(name).eq(pl.col(f"{name}_logged")).fill_null(True) for name in ("runway", "aircraft_type"))
    return pairs.filter(pl.col("has_id") | (pl.all_horizontal(fits) & pl.col("lag_s").is_between(-30, 75)))[
        "track"
    ].n_unique()
