"""Studies of one day, without the lake."""

import polars as pl

from support.forecasts import ORIGIN, as_listed
from taxitrace.forecast.studies.change import Change
from taxitrace.forecast.studies.closures import read_closures
from taxitrace.forecast.studies.day import as_flown
from taxitrace.forecast.studies.edit import Edit
from taxitrace.forecast.studies.findings import Setting, assess
from taxitrace.forecast.studies.paired import Runs, fly_pair
from taxitrace.forecast.studies.traffic import day_flights
from taxitrace.forecast.studies.window import read_window
from taxitrace.logs.read import MOVEMENTS


def as_tracked(airport, tables):
    """Extracted movements, with the arcs that they were seen on."""
    arc = 2 * pl.col("edge") + (pl.col("to_m") < pl.col("from_m"))
    legs = tables["route_legs"].drop_nulls("edge").filter(~pl.col("pushback")).sort("leg")
    arcs = legs.group_by("movement_id").agg(arcs=arc.cast(pl.Int64))
    return as_listed(tables["movements"]).join(arcs, on="movement_id", how="left", maintain_order="left")


def flights_of(model, movements):
    known = pl.concat([MOVEMENTS.to_frame(), movements], how="diagonal_relaxed")
    return day_flights(
        model, known.select(*MOVEMENTS, *{"movement_id", "arcs"} & {*movements.columns} - {*MOVEMENTS})
    )


def study(model, movements, *close, layout=None, traffic=0.0, during=None, runways=(), runs=6, seed=0):
    change = Change(
        read_closures(layout or model.airport, close, runways),
        layout and Edit(model, layout, "edited.geojson"),
        traffic,
        during and read_window(during),
    )
    day = as_flown(model, flights_of(model, movements))
    flown = Runs(range(runs), seed, for_growth=2, played=True)
    setting = Setting(model, change, (ORIGIN.date(),), None, None, runs, seed, True, "", ())
    return assess(setting, fly_pair(0, day, movements.height, change, None, flown))
