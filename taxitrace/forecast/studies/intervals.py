"""Means with their 95% intervals."""

from collections.abc import Sequence

import polars as pl
from scipy.special import stdtrit


def bounds(measure: str) -> tuple[str, str]:
    """The names of a measure's bounds: `extra_time_s` has `extra_time_low_s` and `extra_time_high_s`."""
    name, _, unit = measure.rpartition("_")
    return (f"{name}_low_{unit}", f"{name}_high_{unit}") if name else (f"{unit}_low", f"{unit}_high")


def over_runs(draws: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pl.DataFrame:
    """By `keys`: each measure's total over all days, as a mean over runs, with its bounds.

    `draws` has `part` (a day) and `run`. Days vary independently, each by its own amount, so Student's t
    takes Satterthwaite's degrees of freedom.
    """
    by_part = (
        draws.group_by(*keys, "part", "run")
        .agg(pl.sum(*measures))
        .sort(*keys, "part", "run")
        .group_by(*keys, "part", maintain_order=True)
        .agg(pl.mean(*measures), (pl.col(measures).var() / pl.len()).name.suffix(" variance"), runs=pl.len())
    )
    variances = pl.col("^.* variance$")
    freedom = variances.sum() ** 2 / (variances**2 / (pl.col("runs") - 1)).sum()
    summed = by_part.group_by(*keys, pl.lit(0).alias("all")).agg(
        pl.sum(*measures), variances.sum(), freedom.name.suffix(" freedom")
    )
    return _with_bounds(summed, keys, measures)


def over_days(draws: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pl.DataFrame:
    """As `over_runs`, but the days are a sample of many, so their differences widen the bounds."""
    by_part = draws.group_by(*keys, "part").agg(pl.sum(*measures) / pl.col("run").n_unique()).sort("part")
    summed = by_part.group_by(*keys).agg(
        pl.sum(*measures),
        (pl.col(measures).var() * pl.len()).name.suffix(" variance"),
        **{f"{each} variance freedom": pl.len() - 1.0 for each in measures},
    )
    return _with_bounds(summed, keys, measures)


def _with_bounds(summed: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> pl.DataFrame:
    columns: dict[str, pl.Series] = {}
    for measure in measures:
        freedom = summed[f"{measure} variance freedom"].fill_nan(1).fill_null(1).to_numpy()
        margin = summed[f"{measure} variance"].sqrt() * pl.Series(stdtrit(freedom, 0.975), dtype=pl.Float64)
        mean, (low, high) = summed[measure], bounds(measure)
        columns |= {measure: mean, low: mean - margin, high: mean + margin}
    rounded = summed.with_columns(**{name: each.round(1) + 0.0 for name, each in columns.items()})
    return rounded.select(*keys, *columns).sort(*keys, *measures)


def is_clear(measure: str) -> pl.Expr:
    """Whether the interval leaves out zero."""
    low, high = bounds(measure)
    return (pl.col(low) > 0) | (pl.col(high) < 0)
