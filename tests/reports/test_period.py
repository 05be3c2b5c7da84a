"""A period's report, on days made by hand. In `made_day`, a flight takes 420 s, and 380 s in the replay."""

import re
import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

import taxitrace
from support.browser import PHONE
from support.made_day import CHANGE, DAY, FIRST_READY, MadeDay
from support.made_lake import publish_made
from support.pages import words as section_words
from taxitrace.cli.main import build_app
from taxitrace.lake.store import Store
from taxitrace.runs.pooling import compare
from taxitrace.settings import load_settings

HOSTILE = "</script><img src=x onerror=alert(1)>"
ONCE = CHANGE | {"rank": 2, "change_key": "once", "description": "Only once.", "gain_time_s": 9e9}


def day(number):
    """0 is a Wednesday."""
    return DAY + timedelta(days=number)


def made(flights=12, planned_s=160.0, queue_s=0.0, changes=(), **options):
    one = MadeDay(flights, ("replay", "customary"), **options)
    for row in one.rows["plans"]:
        if row["scenario"] == "customary":
            row["taxi_time_s"] = planned_s
    for row in one.rows["taxi_times"]:
        row |= {"queue_s": queue_s, "moving_s": 360 - queue_s}
    one.rows["changes"] += changes
    one.rows["capacity_intervals"] += [
        {"start_time": FIRST_READY + timedelta(minutes=minutes), "configuration": name}
        for minutes, name in ((0, "early"), (30, HOSTILE))
    ]
    return one


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Days 0 to 7 have every kind of fault. Days 10 to 12 are sound, and have longer queues."""
    folder = tmp_path_factory.mktemp("period")
    settings, store = load_settings(None, lake=folder / "lake"), Store(folder / "lake")
    for number, one, manifest in [
        (0, made(changes=[CHANGE, ONCE]), {}),
        (1, made(24, 200.0, 2.0, [CHANGE | {"description": HOSTILE, "gain_time_s": 400.0}]), {}),
        (3, made(12, 260.0, 4.0), {"fingerprints": {"code": "older"}}),
        (4, made(12, 1.0, 2.0, [CHANGE]), {"gain_method": 1}),
        (5, made(12, 1.0, simulated=True), {}),
        (6, made(12, 1.0, 2.0, rename=str.lower), {"variant": "milp"}),
        *((10 + step, made(12, 160.0 + 40 * step, 100.0 + step), {}) for step in range(3)),
    ]:
        publish_made(settings, store, one, day(number), **manifest)
    return folder


def report(folder, first, last, **options):
    return taxitrace.report_period(
        day(first), day(last), lake=folder / "lake", reports=folder / "site", **options
    )


@pytest.fixture(scope="module")
def week(folder):
    return report(folder, 0, 7)


def words(written, anchor="summary"):
    return section_words(written.path.read_text(), anchor)


def test_traffic_is_summed_over_all_real_days_and_gains_over_those_made_alike(week):
    assert week.tables["traffic"].filter(kind="all")["movements", "taxi_time_s"].row(0) == (72, 72 * 420)
    totals = week.tables["totals"].filter(scenario="customary", kind="all").row(0, named=True)
    gain_s = 12 * 220 + 24 * 180 + 12 * 120
    assert (totals["days"], totals["movements"], totals["gain_time_s"]) == (3, 48, gain_s)
    assert totals["gain_time_pct"] == pytest.approx(100 * gain_s / (48 * 380))
    summary = words(week)
    assert "On 5 of the 8 days, 72 flights taxied 259.2 km in 8 h 24 min." in summary
    assert "With today's procedures, a plan made with hindsight saves 2 h 20 min" in summary
    assert "Customary 2 h 20 min 3 h 20 min" in words(week, "trust")  # the bound is 130 s a flight
    assert "This covers 48 of the 72 flights." in summary
    usage = week.tables["taxiway_usage"].filter(scenario="customary")
    assert (usage["observed_m"].sum(), usage["planned_m"].sum()) == (48 * 3600, 48 * 1600)


def test_every_day_that_is_amiss_is_named_on_the_page(week):
    assert week.tables["coverage"].rows() == [
        (day(2), "missing"),
        (day(3), "stale"),
        (day(4), "outdated gains"),
        (day(5), "simulated"),
        (day(6), "other layout"),
        (day(6), "other variant"),
        (day(6), "stale"),
        (day(7), "missing"),
    ]
    assert week.warnings[0] == "Missing, so in no figure: 2 days (2024-05-03, 2024-05-08)."
    for warning in week.warnings:
        assert warning.replace("`", "") in words(week)


def test_groups_have_means_per_flight_and_the_spread_of_their_days(week):
    rows = {(row["dimension"], row["label"]): row for row in week.tables["breakdown"].to_dicts()}
    for dimension in ("configuration", "hour", "weekday"):
        assert sum(row["movements"] for (of, _), row in rows.items() if of == dimension) == 72
    assert rows["configuration", "early"]["movements"] == 5 * 6  # flights 0 to 5, before 10:30
    assert rows["weekday", "Thursday"]["gain_time_s"] == 180
    assert rows["weekday", "Sunday"]["gain_time_s"] is None
    ten = rows["hour", "10:00"]  # local time
    assert (ten["movements"], ten["days"], ten["taxi_out_s"]) == (5 * 12, 5, 420)
    assert ten["gain_time_s"] == pytest.approx(np.mean([220, 180, 120]), abs=1e-3)
    spread_s = np.quantile([220, 180, 120], [0.1, 0.9])
    assert [ten["p10_gain_time_s"], ten["p90_gain_time_s"]] == pytest.approx(spread_s)


def test_a_change_recurs_if_two_days_list_it(week):
    listed = words(week, "changes")
    assert (
        f"1. {HOSTILE} With hindsight, it reroutes 12 flights on 2 days, and saves 11 min 40 s, 24" in listed
    )
    assert "in the hour from 10:00 (100%)" in listed
    assert "Only once" not in listed


def test_two_periods_differ_only_where_the_difference_is_beyond_the_spread(folder):
    written = report(folder, 10, 12, against=(day(0), day(3)))
    verdicts = dict(written.tables["comparison"]["measure", "verdict"].rows())
    assert {name for name, verdict in verdicts.items() if verdict != "within_spread"} == {"traffic_wait_s"}
    assert "beyond the spread between days: waiting for traffic (1 min 39 s more)." in words(written)
    assert "Missing, so in no figure: 1 day (2024-05-03)." in words(written, "comparison")
    assert "too few days to tell" in words(report(folder, 10, 11, against=(day(0), day(3))))


def test_the_comparison_is_welchs_test():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(30):
        samples = [rng.normal(rng.uniform(0, 4), rng.uniform(0.5, 2), (4, rng.integers(3, 20))) for _ in "ab"]
        spreads = [
            pl.DataFrame(
                {"measure": list("abcd"), "mean": each.mean(1), "standard_deviation": each.std(1, ddof=1)}
            ).with_columns(days=each.shape[1], p10=0, p90=0)
            for each in samples
        ]
        beyond = (compare(*spreads)["verdict"] == "beyond_spread").to_list()
        assert beyond == (stats.ttest_ind(*samples, axis=1, equal_var=False).pvalue < 0.05 / 4).tolist()
        verdicts |= set(beyond)
    assert verdicts == {True, False}


def test_a_small_gain_that_recurs_is_clear_only_over_the_period(tmp_path):
    settings, store = load_settings(None, lake=tmp_path / "lake"), Store(tmp_path / "lake")
    one = made(12, 380.0)
    for row in one.rows["plans"]:
        if row["scenario"] == "customary" and row["movement_id"] in ("m0", "m1", "m2"):
            row["taxi_time_s"] = 280.0
    for number in range(2):
        publish_made(settings, store, one, day(number))
    assert "the gain in time is within the method's noise" in words(alone := report(tmp_path, 0, 0))
    assert "25 s" not in words(alone, "days")  # its gain per flight
    assert "hindsight saves 10 min 00 s" in words(report(tmp_path, 0, 1))


def test_a_day_whose_files_are_gone_is_left_out_and_named(folder, tmp_path):
    shutil.copytree(folder / "lake", tmp_path / "lake", symlinks=True)
    (Store(tmp_path / "lake").link("ZZZZ", day(11)) / "totals.parquet").unlink()
    written = report(tmp_path, 10, 12)
    assert written.tables["daily"]["day"].to_list() == [day(10), day(12)]
    assert "stored files are gone: 1 day (2024-05-12)" in written.warnings[0]


@pytest.mark.parametrize(
    ("first", "last", "options", "message"),
    [
        (3, 1, {}, "Swap them"),
        (20, 21, {}, r"no published day .* It has: ZZZZ, 9 days \(2024-05-01 to 2024-05-02, "),
        (0, 3, {"airport": "lfpg"}, "no published day of LFPG"),
        (0, 3, {"against": (day(3), day(4))}, "overlap"),
        (0, 3, {"against": (day(5), day(5))}, "no published day of real traffic"),
        (0, 3, {"against": ("2024-05-11", "soon")}, "'soon' is not a date"),
    ],
)
def test_mistakes_are_named(folder, first, last, options, message):
    with pytest.raises(taxitrace.UserError, match=message):
        report(folder, first, last, **options)


def test_the_command_prints_the_totals_the_faults_and_the_path(folder):
    def run(*more):
        folders = [f"--lake={folder / 'lake'}", f"--reports={folder / 'site'}"]
        return CliRunner().invoke(
            build_app(), ["report", f"--from={day(0)}", f"--to={day(3)}", *folders, *more]
        )

    printed = run("--airport=zzzz", f"--against={day(10)}:{day(12)}").stdout
    for line in ("3 of 4 days", "hindsight saves 140.0 min", "1 min 39 s less", "Stale, but counted"):
        assert line in printed.replace("\xa0", " ")
    assert printed.endswith("ZZZZ/2024-05-01_2024-05-04_against_2024-05-11_2024-05-13.html\n")
    assert "is not a period" in run("--against=2024-05-11").stderr


def test_the_page_opens_offline_on_a_phone_and_text_stays_text(folder, open_page):
    page = open_page(report(folder, 0, 7, against=(day(10), day(12))).path.read_text(), PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert HOSTILE in page.inner_text("#when")
    assert page.locator("img").count() == 0
    assert not re.search(r"undefined|NaN|null|None\w|\bnan\b", page.inner_text("main"))
    planned_min = page.locator("#days [data-figure]").nth(2).evaluate("plot => plot.data[1].y")
    assert planned_min[:5] == pytest.approx([160 / 60, 200 / 60, None, 260 / 60, None])
