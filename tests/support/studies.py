"""Studies of one day without the lake, and advice on traffic with a planted rule."""

import polars as pl

from support.forecasts import ORIGIN, as_listed
from support.lakes import Project, day
from support.loop_airport import loop_airport
from taxitrace.airport.geojson import write_geojson
from taxitrace.forecast.studies.change import Change
from taxitrace.forecast.studies.closures import read_closures
from taxitrace.forecast.studies.day import as_flown
from taxitrace.forecast.studies.edit import Edit
from taxitrace.forecast.studies.findings import Setting, assess
from taxitrace.forecast.studies.paired import Runs, fly_pair
from taxitrace.forecast.studies.traffic import day_flights
from taxitrace.forecast.studies.window import read_window
from taxitrace.logs.read import MOVEMENTS
from taxitrace.runs.advise import Advising
from taxitrace.runs.period import find_periods
from taxitrace.runs.studied_days import in_turn
from taxitrace.simulate.pattern import Pattern
from taxitrace.simulate.traffic import simulate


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


def advised_on(folder, wind, **one_way_deg):
    """The advice from two simulated days of the loop airport, and its one-way rules' true daily cost."""
    airport, project = loop_airport(), Project(folder)
    write_geojson(airport, folder / "layout.geojson")
    project.config.write_text(project.config.read_text().replace('scenarios = ["routing"]', ""))
    planted, plain = (
        [simulate(airport, day(at), wind=wind, movements=40, hours=(7, 21), pattern=pattern) for at in (0, 1)]
        for pattern in (Pattern(one_way_deg=one_way_deg), Pattern())
    )
    project.run(*(project.write(f"{each.day}.csv", each.points) for each in planted))
    [period] = find_periods(project.settings, (day(0), day(1)))
    with_s, without_s = (sum(each.truth["taxi_time_s"].sum() for each in days) for days in (planted, plain))
    return Advising(project.settings, period, None, 0).answer(in_turn), (with_s - without_s) / 2


def study(model, movements, *close, layout=None, traffic=0.0, during=None, runways=(), runs=6, seed=0):
    change = Change(
        read_closures(layout or model.airport, close, runways),
        layout and Edit(model, layout, "edited.geojson"),
        traffic,
        during and read_window(during),
    )
    side = as_flown(model, flights_of(model, movements))
    flown = Runs(range(runs), seed, for_growth=2, played=True)
    setting = Setting(model, change, (ORIGIN.date(),), None, None, runs, seed, True, "", ())
    return assess(setting, fly_pair(0, side, movements.height, change, None, flown))
