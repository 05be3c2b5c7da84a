"""A period's totals, from the queries in `sql/period`, and the test of two periods' differences."""

import duckdb
import polars as pl
from scipy.special import stdtrit

from taxitrace.analysis.places import pool_places
from taxitrace.analysis.waits import WAITING_RADIUS_M
from taxitrace.common.errors import UserError
from taxitrace.lake.views import connect
from taxitrace.planning.settings import SCENARIO_NAMES
from taxitrace.runs.period import Period
from taxitrace.sql import period_queries

FEWEST_DAYS = 3  # on each side of a comparison
_FALSE_ALARMS = 0.05  # over all the measures together
_STEPS = ("flight_groups",)  # queries that only other queries read


def pooled_tables(period: Period, featured: str | None) -> dict[str, pl.DataFrame]:
    """Each period query's table, by name. The tables by day and by group show the scenario `featured`."""
    days = pl.DataFrame(
        {
            "day": made.day,
            "pools_gains": period.pools_gains(made),
            "on_map": made.layout == period.layout,
            "featured": featured or "",
            "time_weight": float(period.model.settings["plan"]["time_weight"]),
        }
        for made in (result.manifest for result in period.results)
    )
    queries = period_queries()
    read = {name for query in queries.values() for name in query.sources}
    try:
        with connect(period.results, only=read) as connection:
            connection.register("period_days", days)
            connection.execute("set timezone = ?", [period.layout.timezone])
            for name, query in queries.items():
                connection.execute(f"create table period_{name} as {query.query}")
            tables = {name: connection.table(f"period_{name}").pl() for name in queries if name not in _STEPS}
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise UserError(
            f"A file of the lake cannot be read. Run its day again with --force. {error}"
        ) from None
    return tables | {"waiting_places": pool_places(tables["waiting_places"], WAITING_RADIUS_M)}


def featured_scenario(period: Period) -> str | None:
    """The scenario to feature: `customary`, or else the first that was planned. `gate_choice` comes last."""
    pooled = (result.manifest for result in period.results if period.pools_gains(result.manifest))
    planned = {row["scenario"] for made in pooled for row in made.totals} - {"replay"}
    return min(planned, key=lambda name: (name == "gate_choice", SCENARIO_NAMES.index(name)), default=None)


def compare(spread: pl.DataFrame, against: pl.DataFrame) -> pl.DataFrame:
    """Welch's t-test on the daily values of each measure, with Bonferroni's correction for their number."""
    kept = ("measure", "days", "mean", "standard_deviation", "p10", "p90")
    both = spread.select(kept).join(against.select(kept), on="measure", suffix="_against").sort("measure")
    sides = [(pl.col(f"standard_deviation{side}") ** 2, pl.col(f"days{side}")) for side in ("", "_against")]
    variance = pl.sum_horizontal(each / days for each, days in sides)
    freedom = variance**2 / pl.sum_horizontal((each / days) ** 2 / (days - 1) for each, days in sides)
    freedoms = both.select(freedom.fill_nan(1).fill_null(1)).to_series().to_numpy()
    quantiles = pl.Series(-stdtrit(freedoms, _FALSE_ALARMS / 2 / max(both.height, 1)))
    is_testable = pl.min_horizontal("days", "days_against") >= FEWEST_DAYS
    return both.with_columns(
        difference=pl.col("mean") - pl.col("mean_against"),
        margin=pl.when(is_testable).then(variance.sqrt() * quantiles),
    ).with_columns(
        verdict=pl.when(~is_testable)
        .then(pl.lit("too_few_days"))
        .when(pl.col("difference").abs() > pl.col("margin"))
        .then(pl.lit("beyond_spread"))
        .otherwise(pl.lit("within_spread"))
    )
