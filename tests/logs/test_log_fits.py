"""What is learned from a log is right, and times to the minute do not bias it."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

from support import logs
from taxitrace.airport.load import load_airport
from taxitrace.runway.log_fit import fit_logged_runways
from taxitrace.runway.queues import runway_queues, saturation, saturation_counts, with_queue_times
from taxitrace.simulate.traffic import DEFAULT_DAY, simulate
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.unimpeded import fit_unimpeded

DAYS = 80
END = logs.START + dt.timedelta(days=DAYS)
EXACT = logs.queueing_log(DAYS)
FORMS = {"exact": EXACT, "cut": logs.to_the_minute(EXACT), "rounded": logs.to_the_minute(EXACT, "round")}


def gaps_s(log):
    spacings = fit_logged_runways(log, fit_unimpeded(log), Rulebook()).spacings
    return {(each.leader_runway, each.leader, each.follower): (each.gap_s, each.samples) for each in spacings}


def queued(log):
    return with_queue_times(log, fit_unimpeded(log))


@pytest.mark.parametrize("form", FORMS)
def test_the_gaps_are_the_true_ones(form):
    found, roll_s = gaps_s(FORMS[form]), Rulebook().takeoff_roll_s
    assert found["09", "takeoff", "takeoff"][0] == pytest.approx(logs.GAP_S, abs=3)
    assert found["09", "landing", "takeoff"][0] == pytest.approx(logs.AFTER_LANDING_S - roll_s, abs=4)
    assert found["09", "takeoff", "landing"][0] == pytest.approx(logs.BEFORE_LANDING_S + roll_s, abs=8)


@pytest.mark.parametrize("form", FORMS)
def test_unimpeded_times_are_the_true_ones_and_the_little_wait_of_light_traffic(form):
    times = {each.stand: each.time_s for each in fit_unimpeded(FORMS[form]) if each.kind == "departure"}
    assert all(0 < times[stand] - true_s < 40 for stand, true_s in logs.UNIMPEDED_S.items())


@pytest.mark.parametrize("form", ["cut", "rounded"])
def test_times_to_the_minute_leave_the_queue_as_it_is(form):
    exact, found = (runway_queues(queued(FORMS[each]), logs.START, END) for each in ("exact", form))
    assert found["under_way"].mean() == pytest.approx(exact["under_way"].mean(), rel=0.005)
    per_flight_s = 900 * (found["queue"].sum() - exact["queue"].sum()) / EXACT["atot"].count()
    assert abs(per_flight_s) < 4
    assert np.corrcoef(found["queue"], exact["queue"])[0, 1] > 0.99


def test_the_queue_is_the_count_second_by_second():
    flights = queued(EXACT).filter(kind="departure")
    found = runway_queues(flights, logs.START, END).sort("queue").row(-1, named=True)
    seconds = found["start_time"].timestamp() + np.arange(900)[:, None] + 0.5
    start_s, end_s, queue_s = (flights[name].to_numpy() for name in ("start_s", "end_s", "queue_s"))
    assert found["under_way"] == pytest.approx(
        ((start_s < seconds) & (seconds < end_s)).sum() / 900, abs=1e-3
    )
    waiting = (end_s - queue_s < seconds).sum() - (end_s < seconds).sum()
    assert 5 < found["queue"] == pytest.approx(waiting / 900, abs=0.02)


def test_the_saturation_curve_levels_off_at_the_runways_rate_whether_or_not_the_seconds_are_dropped():
    exact, cut = (saturation_counts(queued(FORMS[each]), logs.START, END) for each in ("exact", "cut"))
    assert exact.equals(cut)
    curve = cut.with_columns(rate=pl.col("takeoffs") / pl.col("minutes"))
    departures = EXACT.filter(kind="departure").sort("atot")
    gap_s = departures.select(
        pl.col("atot").diff().dt.total_seconds().filter(pl.col("true_queue_s") > 300).mean()
    ).item()
    assert saturation(curve).takeoffs == pytest.approx(900 / gap_s, rel=0.05)
    assert saturation(curve.filter(pl.col("under_way") < 4)) is None


@pytest.mark.slow
def test_rounding_a_simulated_haneda_day_moves_no_gap_or_queue():
    truth = simulate(load_airport("RJTT"), DEFAULT_DAY, scale=1.15).truth  # the usual day has few queues
    departs = pl.col("kind") == "departure"
    exact = truth.select(
        "kind",
        "runway",
        "aircraft_type",
        stand="gate",
        de_iced=False,
        aobt=pl.when(departs).then("start_time"),
        atot=pl.when(departs).then("end_time"),
        aldt=pl.when(~departs).then("runway_time"),
        aibt=pl.when(~departs).then("end_time"),
    )
    # The same day on clocks that are set a few seconds apart, so that the luck of one rounding averages out.
    shifted = [
        exact.with_columns(pl.col(logs.TIMES) + dt.timedelta(seconds=each)) for each in range(0, 60, 5)
    ]
    rounded = [logs.to_the_minute(each) for each in shifted]
    pair, (gap_s, _) = max(gaps_s(exact).items(), key=lambda each: each[1][1])
    assert np.mean([gaps_s(each)[pair][0] for each in rounded]) == pytest.approx(gap_s, abs=4)
    queues_s = [queued(each).filter(departs)["queue_s"].mean() for each in (exact, *rounded)]
    assert np.mean(queues_s[1:]) == pytest.approx(queues_s[0], abs=10)
