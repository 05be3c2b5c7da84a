"""Where flights waited for a taxiing aircraft or to cross a runway, against how many passed there.

A place is a name that the layout alone decides, so the rows of several days add up.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl
import shapely

from taxitrace.airport.model import Airport
from taxitrace.analysis.place_names import PlaceNames
from taxitrace.columns.airside import HOT_SPOTS

_CROSSING_REACH_M = 500.0  # a wait further from the next crossing is not for that crossing
_PASS = ["movement_id", "place"]


def hot_spots(airport: Airport, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Over the flights that were replayed, as only their waits have a cause."""
    replayed = tables["taxi_times"].drop_nulls("pace")
    legs, crossings = (
        tables[name].join(replayed, on="movement_id", how="semi") for name in ("route_legs", "crossings")
    )
    holds = tables["holds"].select("movement_id", "leg", "x_m", "y_m", hold_start_time="start_time")
    waits = tables["explained_waits"].join(holds, on=["movement_id", "hold_start_time"])
    names = PlaceNames(airport)
    found = (
        _giving_way(airport, names, legs, waits.filter(cause="give_way")),
        _crossing(names, legs, crossings, waits.filter(cause="crossing")),
    )
    return pl.concat(found).sort(HOT_SPOTS.key)


def _giving_way(airport: Airport, names: PlaceNames, legs: pl.DataFrame, waits: pl.DataFrame) -> pl.DataFrame:
    """A stretch is marked where its longest wait was, or else halfway along one of its edges."""
    edges = legs["edge"].drop_nulls().unique().sort()
    middles = shapely.line_interpolate_point(airport.edge_lines[edges.to_numpy()], 0.5, normalized=True)
    places = pl.DataFrame(shapely.get_coordinates(middles), ["x_m", "y_m"], orient="row").with_columns(
        edge=edges, place=pl.Series([names.of_edge(edge) for edge in edges], dtype=pl.String)
    )
    legs = legs.drop("x_m", "y_m").join(places, on="edge")
    waited = waits.join(legs.select("movement_id", "leg", "place"), on=["movement_id", "leg"])
    passed = legs.filter(~pl.col("unseen"), ~pl.col("pushback"))
    return _by_place("give_way", passed, waited)


def _crossing(
    names: PlaceNames, legs: pl.DataFrame, crossings: pl.DataFrame, waits: pl.DataFrame
) -> pl.DataFrame:
    """A wait belongs to the flight's next crossing."""
    spots = crossings.select("runway", "x_m", "y_m").unique()
    named = [f"runway {runway} {names.along_runway(runway, np.array(xy))}" for runway, *xy in spots.rows()]
    crossings = crossings.join(spots.with_columns(place=pl.Series(named, dtype=pl.String)), on=spots.columns)
    away_m = ((pl.col("x_m") - pl.col("x_m_held")) ** 2 + (pl.col("y_m") - pl.col("y_m_held")) ** 2).sqrt()
    waited = (
        crossings.join(waits, on="movement_id", suffix="_held")
        .filter(pl.col("time") >= pl.col("hold_start_time"))
        .filter(pl.col("time") == pl.col("time").min().over("movement_id", "start_time"))
        .filter(away_m <= _CROSSING_REACH_M)
    )
    in_holes = crossings.join(legs.filter("unseen"), on="movement_id").filter(
        pl.col("time").is_between("start_time", "end_time")
    )
    return _by_place("crossing", crossings.join(in_holes, on=["movement_id", "time"], how="anti"), waited)


def _by_place(kind: str, passed: pl.DataFrame, waited: pl.DataFrame) -> pl.DataFrame:
    """A flight counts once in a place. One that waited there also passed it."""
    columns, waited_s = [*_PASS, "x_m", "y_m"], pl.col("duration_s").drop_nulls().sort()
    flights = (
        pl.concat([waited.select(*columns, "duration_s"), passed.select(columns)], how="diagonal")
        .sort("duration_s", "x_m", "y_m", descending=True, nulls_last=True)
        .group_by(_PASS, maintain_order=True)
        .agg(pl.first("x_m", "y_m"), pl.when(waited_s.len() > 0).then(waited_s.sum().round(3)))
    )
    shares = {"p10_s": 0.1, "median_s": 0.5, "p90_s": 0.9}
    places = flights.group_by("place").agg(
        pl.first("x_m", "y_m").round(1),
        passes=pl.len(),
        flights=waited_s.len(),
        per_thousand=(1000 * waited_s.len() / pl.len()).round(3),
        wait_s=waited_s.sum().round(3),
        waits_s=waited_s,
        **{name: waited_s.quantile(share, "linear").round(3) for name, share in shares.items()},
    )
    return HOT_SPOTS.conform(places.with_columns(kind=pl.lit(kind)))
