"""Capacity curves from counts: the envelope of all but the rarest quarter hours."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from taxitrace.capacity.curves import allows, trade_off_points
from taxitrace.capacity.settings import CapacitySettings
from taxitrace.columns.capacity import CAPACITY_CONFIGURATIONS, CAPACITY_CURVES
from taxitrace.common.arrays import IntArray

_STEEPEST = 12
_DIRECTIONS = np.array([(p, q) for p, q in np.ndindex(_STEEPEST + 1, _STEEPEST + 1) if math.gcd(p, q) == 1])


@dataclass(frozen=True, eq=False)
class Estimate:
    """Rows of the tables `capacity_configurations` and `capacity_curves`."""

    configurations: pl.DataFrame
    curves: pl.DataFrame

    def points(self) -> dict[str, IntArray]:
        return {
            name: self.curves.filter(configuration=name).select("arrivals", "departures").to_numpy()
            for name in self.configurations["configuration"]
        }


def envelope(counts: IntArray, ignored: int) -> IntArray:
    """The trade-off points that, under any weights on the two kinds, more than `ignored` counts reach."""
    if not len(counts):
        return trade_off_points([0, 0])
    reach = np.sort(counts @ _DIRECTIONS.T, axis=0)[-min(ignored + 1, len(counts))]
    grid = np.indices(counts.max(axis=0) + 1).reshape(2, -1).T
    return trade_off_points(grid[(grid @ _DIRECTIONS.T <= reach).all(axis=1)])


def estimate_curves(intervals: pl.DataFrame, settings: CapacitySettings) -> Estimate:
    """From rows of `capacity_intervals`, of one day or many."""
    configurations, curves = [], []
    for (name,), rows in intervals.sort("configuration").group_by("configuration", maintain_order=True):
        counts = rows.select("arrivals", "departures").to_numpy()
        counts = counts[counts.any(axis=1)]
        # A curve has the runways' typical performance, and not their best ever.
        typical = rows.select(
            "arrivals",
            pl.min_horizontal("departures", pl.selectors.by_name("departure_limit", require_all=False)),
        ).to_numpy()
        busy = int(rows["busy"].sum())
        known = busy >= settings.least_busy_intervals
        points = envelope(
            typical[typical.any(axis=1)], math.ceil(busy * settings.outlier_pct / 100) if known else 0
        )
        outliers = sum(not allows(points, each) for each in counts)
        most = (*points.max(axis=0).tolist(), int(points.sum(axis=1).max()))
        configurations.append((name, len(counts), busy, outliers, known, *most))
        curves += [(name, *point) for point in points.tolist()]
    return Estimate(
        pl.DataFrame(configurations, CAPACITY_CONFIGURATIONS.schema, orient="row"),
        pl.DataFrame(curves, CAPACITY_CURVES.schema, orient="row"),
    )
