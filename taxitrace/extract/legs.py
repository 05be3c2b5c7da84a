"""Cuts routes into the rows of `route_legs`."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from taxitrace.columns.movements import ROUTE_LEGS
from taxitrace.common.arrays import FloatArray
from taxitrace.extract.matching import OFF_MAP
from taxitrace.extract.taxiing import Taxiing


class Legs:
    """Kept as arrays, one set for each movement: a day has about a hundred thousand legs."""

    def __init__(self, edge_length_m: FloatArray) -> None:
        self._edge_length_m = edge_length_m
        self._movement_ids: list[str] = []
        self._legs: list[dict[str, NDArray[Any]]] = []
        self._lines: list[FloatArray] = []

    def add(self, movement_id: str, taxiing: Taxiing, pushed_m: float) -> tuple[list[int], FloatArray]:
        """Returns each leg's arc, and how far along the route it ends."""
        route, holes = taxiing.route, taxiing.holes.ravel()
        cuts_m = np.append(taxiing.run_m[holes], pushed_m)
        for cut_m in cuts_m.tolist():
            route = route.with_vertex(cut_m)[0]
        cuts = np.abs(route.run_m - cuts_m[:, None]).argmin(axis=1)
        hole_ends, push_end = cuts[:-1], cuts[-1]
        starts = np.append(True, route.arc[1:] != route.arc[:-1])
        starts[1:] |= (route.arc[1:] != OFF_MAP) & (route.from_m[1:] < route.from_m[:-1])  # round a loop
        starts[cuts[cuts < len(starts)]] = True
        first = np.flatnonzero(starts)
        stop = np.append(first[1:], len(starts))
        arc = route.arc[first]
        along_m = np.array([route.from_m[first], route.to_m[stop - 1]])
        along_m = np.where(arc % 2, self._edge_length_m[arc // 2] - along_m, along_m).clip(0)
        vertex_s = taxiing.time_at(route.run_m)
        vertex_s[hole_ends[::2]] = taxiing.time_s[holes[::2]]  # it may have stood there while still seen
        vertex_s[[0, -1]] = taxiing.time_s[[0, -1]]
        times_s = np.maximum.accumulate(vertex_s[np.append(first, -1)])
        self._movement_ids.append(movement_id)
        self._legs.append(
            {
                "leg": np.arange(len(first)),
                "edge": arc // 2,
                "from_m": along_m[0],
                "to_m": along_m[1],
                "length_m": np.diff(route.run_m[np.append(first, len(starts))].round(3)),
                "pushback": first < push_end,
                "unseen": hole_ends.searchsorted(first, side="right") % 2 == 1,
                "start_time": times_s[:-1],
                "end_time": times_s[1:],
                "vertices": stop - first + 1,
            }
        )
        self._lines.append(route.xy[np.sort(np.append(np.arange(len(starts)), stop))])
        return arc.tolist(), route.run_m[stop]

    def frame(self) -> pl.DataFrame:
        """With times in seconds since 1970."""
        if not self._legs:
            return ROUTE_LEGS.empty().cast({"start_time": pl.Float64, "end_time": pl.Float64})
        legs = pl.DataFrame(
            {name: np.concatenate([each[name] for each in self._legs]) for name in self._legs[0]}
        )
        owner = np.repeat(np.arange(len(self._legs)), [len(each["leg"]) for each in self._legs])
        x_m, y_m = np.concatenate(self._lines).T
        vertices = pl.DataFrame(
            {"row": np.repeat(np.arange(len(legs)), legs["vertices"]), "x_m": x_m, "y_m": y_m}
        )
        lines = vertices.set_sorted("row").group_by("row", maintain_order=True).agg("x_m", "y_m")
        return legs.with_columns(
            pl.when(pl.col("edge") >= 0).then(pl.col("edge", "from_m", "to_m")),
            pl.Series("movement_id", self._movement_ids).gather(owner),
            lines["x_m"],
            lines["y_m"],
        )
