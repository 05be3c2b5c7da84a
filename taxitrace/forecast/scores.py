"""A forecast's error on days that its fit has not seen, beside that of a plain table of means."""

import polars as pl

from taxitrace.forecast.forecast import forecast
from taxitrace.forecast.model import AirportModel
from taxitrace.traffic.habits import Score
from taxitrace.traffic.unimpeded import with_taxi_times

_RUNS = 30
_FEWEST_IN_AN_HOUR = 10


def prove(model: AirportModel, fitted: pl.DataFrame, kept_out: pl.DataFrame) -> tuple[Score, ...]:
    """Both frames are rows of `acdm_movements`. `model` has learned from `fitted` alone."""
    return score(forecast(model, kept_out, _RUNS).flights, fitted, kept_out)


def score(forecast_flights: pl.DataFrame, fitted: pl.DataFrame, true: pl.DataFrame) -> tuple[Score, ...]:
    """Both methods are scored on the same flights: those with a forecast and a true taxi time."""
    both, known = (
        with_taxi_times(true).hstack(forecast_flights.select("taxi_time_s", "low_s", "high_s")),
        with_taxi_times(fitted),
    )
    keys = (["kind", "runway", "stand"], ["kind", "runway"], ["kind"])
    for level, names in enumerate(keys):
        both = both.join(
            known.group_by(names).agg(pl.mean("taxi_s").alias(f"mean_{level}")), on=names, how="left"
        )
    both = both.with_columns(simulator="taxi_time_s", table=pl.coalesce(r"^mean_\d$")).drop_nulls(
        ["taxi_s", "simulator", "table"]
    )
    scores = []
    for (kind,), flights in both.sort("kind", "start_s", "taxi_s", descending=True).group_by(
        "kind", maintain_order=True
    ):
        for method in ("simulator", "table"):
            off_s = pl.col(method) - pl.col("taxi_s")
            hours = flights.group_by("runway", pl.col("start_s") // 3600, maintain_order=True).agg(
                off_s=off_s.mean(), flights=pl.len()
            )
            figures = flights.select(
                flights=pl.len(),
                true_s=pl.mean("taxi_s").round(1),
                bias_s=off_s.mean().round(1),
                error_s=off_s.abs().mean().round(1),
                hourly_error_s=pl.lit(
                    hours.filter(pl.col("flights") >= _FEWEST_IN_AN_HOUR)["off_s"].abs().mean(), pl.Float64
                ).round(1),
                covered=pl.when(method == "simulator").then(
                    pl.col("taxi_s").is_between("low_s", "high_s").mean().round(3)
                ),
            )
            scores.append(Score.model_validate(figures.row(0, named=True) | {"method": method, "kind": kind}))
    return tuple(scores)
