"""Where a change sends the traffic, and where it makes aircraft wait."""

import numpy as np
import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.analysis.place_names import PlaceNames, distinct
from taxitrace.analysis.places import with_places
from taxitrace.analysis.waits import WAITING_RADIUS_M
from taxitrace.common.arrays import FloatArray
from taxitrace.forecast.studies.edit import Edit
from taxitrace.forecast.studies.paired import SIDES

_MOST_PLACES = 30
_LEAST_S = 0.05
_WAITS = pl.Schema(
    {"place": pl.String()} | dict.fromkeys(("x_m", "y_m", "wait_without_s", "wait_with_s"), pl.Float64())
)
_EXTRA_S = pl.col("wait_with_s") - pl.col("wait_without_s")


def traffic_by_edge(airport: Airport, edit: Edit | None, passes: pl.DataFrame, runs: int) -> pl.DataFrame:
    """The edges whose use differs. With an edit they are the new layout's, and the old one's if `removed`."""
    layouts, counts = {False: airport, True: edit.model.airport if edit else airport}, {}
    for edited, layout in layouts.items():
        counts[edited] = np.zeros((len(layout.edges), len(SIDES)))
        for column, side in enumerate(SIDES):
            own = passes.filter(side=side, edited=edited)
            np.add.at(counts[edited][:, column], own["edge"].to_numpy(), own["passes"].to_numpy() / runs)
    shown = [(airport, counts[False], False)]
    if edit:
        beneath = [sorted({arc // 2 for arc in arcs}) for arcs in edit.beneath[::2]]
        carried = np.array([counts[False][edges].sum(axis=0) for edges in beneath])
        counts[False][[edge for edges in beneath for edge in edges]] = 0
        shown = [(layouts[True], counts[True] + carried, False), (airport, counts[False], True)]
    return pl.concat(_differing(*each) for each in shown)


def _differing(airport: Airport, passes: FloatArray, removed: bool) -> pl.DataFrame:
    without, changed = passes.round().astype(np.int64).T
    edges = np.flatnonzero(without != changed)
    names = map(PlaceNames(airport).short_name, edges.tolist()) if len(edges) else ()
    return pl.DataFrame(
        {
            "edge": edges,
            "taxiway": pl.Series(list(names), dtype=pl.String),
            "length_m": airport.edge_length_m[edges].round(1),
            "flights_without": without[edges],
            "flights_with": changed[edges],
            "removed": np.full(len(edges), removed),
        }
    )


def waits_by_place(airport: Airport, spots: pl.DataFrame, draws: pl.DataFrame, runs: int) -> pl.DataFrame:
    """Means over runs, which add up to the whole. `draws` has each flight's `kind` and `runway` too."""
    departs = pl.col("kind") == "departure"
    before = (
        pl.when(departs)
        .then(pl.lit("the stands, before pushback"))
        .otherwise("the approach to runway " + pl.col("runway"))
    )
    waits = [draws.select("side", place=before, wait_s="before_s")]
    if spots.is_empty():
        way = pl.when(departs).then(pl.lit("the way to runway ")).otherwise(pl.lit("the way from runway "))
        waits.append(draws.select("side", "wait_s", place=way + pl.col("runway")))
    places = pl.concat(
        [
            _WAITS.to_frame(),
            _by_side(pl.concat(waits, how="diagonal"), ["place"], runs),
            _named(airport, _by_side(spots, ["x_m", "y_m"], runs)),
        ],
        how="diagonal",
    )
    is_listed = pl.col("place").is_not_null() & (_EXTRA_S.abs() >= _LEAST_S)
    rest = places.filter(~is_listed).select(
        pl.sum("wait_without_s", "wait_with_s"), place=pl.lit("all other places")
    )
    listed = places.filter(is_listed).sort(_EXTRA_S, "place", descending=True)
    return (
        pl.concat([listed, rest.filter(_EXTRA_S.abs() >= _LEAST_S)], how="diagonal")
        .with_columns(extra_wait_s=_EXTRA_S)
        .with_columns(pl.col("^.*_s$").round(1) + 0.0)
    )


def _by_side(waits: pl.DataFrame, keys: list[str], runs: int) -> pl.DataFrame:
    sums = {f"wait_{side}_s": pl.col("wait_s").filter(side=side).sum() / runs for side in SIDES}
    return waits.group_by(keys).agg(**sums).sort(keys)


def _named(airport: Airport, spots: pl.DataFrame) -> pl.DataFrame:
    """Gathers the spots into places. Only those that differ most get a name."""
    spots = spots.filter(pl.max_horizontal(pl.col("wait_without_s", "wait_with_s").abs()) > 1e-6)
    if spots.is_empty():
        return _WAITS.to_frame()
    places = (
        with_places(airport, spots, _EXTRA_S.abs() + 1e-3, WAITING_RADIUS_M)
        .group_by("x_m", "y_m")
        .agg(pl.sum("wait_without_s", "wait_with_s"))
        .sort(_EXTRA_S.abs().round(3), "x_m", "y_m", descending=True)
    )
    xy = places.head(_MOST_PLACES)["x_m", "y_m"].to_numpy()
    names = distinct(map(PlaceNames(airport).at, xy), xy)
    return places.with_columns(
        place=pl.Series(names, dtype=pl.String).extend_constant(None, places.height - len(names))
    )
