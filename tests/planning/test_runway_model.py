"""The runway model against towers whose gaps are known."""

import numpy as np
import polars as pl
import pytest

from support.days import simulated_tables
from support.made_day import made_airport
from taxitrace.airport.load import load_airport
from taxitrace.simulate.pattern import Pattern
from taxitrace.taxi.evidence.runway_fit import fit_runways, runway_events
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.runway_model import LANDING


def tower(
    takeoff_s, before_s, after_s, seed, landing_runway="09", takeoff_runway="09", physical_runways=(0, 0)
):
    """Take-offs from a standing queue, between landings at random."""
    random = np.random.default_rng(seed)
    landings_s, rolls_s = np.cumsum(random.uniform(250, 700, 200)), [0.0]
    while rolls_s[-1] < landings_s[-1]:
        roll_s = rolls_s[-1] + takeoff_s + random.normal(0, 5)
        for landing_s in landings_s[(landings_s > roll_s - after_s) & (landings_s < roll_s + before_s)]:
            roll_s = landing_s + after_s + random.uniform(0, 5)
        rolls_s.append(roll_s)
    return pl.concat(
        pl.DataFrame({"time_s": times_s}).with_columns(
            runway=pl.lit(runway),
            physical_runway=pl.lit(physical_runway, pl.Int64),
            kind=pl.lit(kind),
            wake=pl.lit("D"),
            offset_m=0.0,
            waiting_from_s=0.0,
        )
        for times_s, runway, physical_runway, kind in (
            (landings_s, landing_runway, physical_runways[0], "landing"),
            (np.array(rolls_s), takeoff_runway, physical_runways[1], "takeoff"),
        )
    )


@pytest.mark.parametrize("gaps_s", [(70, 45, 80), (120, 90, 45), (100, 75, 100)])
@pytest.mark.parametrize("seed", range(3))
def test_gaps_unlike_the_defaults_are_recovered(gaps_s, seed):
    model = fit_runways(made_airport(), Rulebook(), tower(*gaps_s, seed))
    pairs = ("D", "D"), ("D", LANDING), (LANDING, "D")
    assert [model.gap_s("09", one, "09", other) for one, other in pairs] == pytest.approx(gaps_s, rel=0.1)


def test_thin_data_gets_defaults_that_real_airports_meet():
    model = fit_runways(made_airport(), Rulebook(), tower(70, 45, 80, 0).sort("time_s").head(3))
    assert [(each.gap_s, each.samples) for each in model.spacings] == [(90, 0), (60, 0), (60, 0)]


@pytest.mark.parametrize("depends", [True, False])
def test_runways_depend_on_each_other_only_if_they_were_worked_so(depends):
    haneda = load_airport("RJTT")
    physical_runways = [haneda.directions[name].runway for name in ("34R", "05")]
    events = tower(90, 70 * depends, 30 * depends, 0, "34R", "05", physical_runways)
    model = fit_runways(haneda, Rulebook(), events)
    assert model.gap_s("05", "D", "34R", LANDING) == pytest.approx(70 * depends, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("gap_s", [105.0, 130.0])
def test_the_simulated_towers_gap_is_recovered_from_its_tracks(gap_s, tmp_path):
    airport, pattern = (
        load_airport("RJTT"),
        Pattern(
            hourly_arrivals=(1,) * 24, hourly_departures=(30,) * 24, takeoff_gap_s=gap_s, fleet={"A320": 1}
        ),
    )
    tables = simulated_tables(airport, tmp_path, hours=(8, 9), movements=90, pattern=pattern)
    model = fit_runways(
        airport,
        Rulebook(),
        runway_events(airport, Rulebook(), tables["movements"], tables["holds"], tables["crossings"]),
    )
    fitted = [
        each.gap_s for each in model.spacings if each.samples and each.leader == each.follower == "takeoff"
    ]
    assert fitted and fitted == pytest.approx([gap_s] * len(fitted), rel=0.1)


def test_the_older_wake_scheme_is_a_setting():
    older = Rulebook(wake_scheme="categories")
    assert (older.wake_s["C"]["D"], older.wake_s["A"]["F"], Rulebook().wake_s["C"]["D"]) == (120, 180, 80)
    assert Rulebook(**older.model_dump()) == older
