import json
import re

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from support.lakes import DAY, Project
from support.shown import check_tables_against_their_downloads
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError

SEED = 3  # its flights wait for each other only once they have their pushbacks, as one test needs


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("study") / "project")
    project.run(project.deliver(seed=SEED))
    return project


def study(project, *arguments):
    command = ["study", "--config", str(project.config), "--format", "json", *arguments]
    return json.loads(CliRunner().invoke(build_app(), command, catch_exceptions=False).stdout)


@pytest.mark.slow
def test_the_studies_plan_the_lakes_day_and_write_a_page(project):
    rows = study(project, "--hours", "0-24", "--weights", "0:3:1.5")
    assert [(row["study"], row["time_weight"], row["virtual_wait_s"]) for row in rows] == [
        *(("weight", weight, None) for weight in (0, 1.5, 3)),
        *(("virtual-wait", weight, wait_s) for weight in (1.5, 10) for wait_s in (120, 0)),
        *[("directions", 1.5, None)] * 2,
    ]
    [(distance_m, time_s)] = project.rows(
        "select planned_distance_m, planned_time_s from totals where scenario = 'routing' and kind = 'all'"
    )
    assert (rows[1]["distance_m"], rows[1]["time_s"]) == pytest.approx((distance_m, time_s), abs=0.1)
    assert rows[0]["distance_m"] <= rows[2]["distance_m"]
    [page] = project.settings.reports.glob(f"*/{DAY}_study_*.html")
    assert "A weight of 3 gives" in page.read_text()


@pytest.mark.slow
def test_the_steps_run_from_the_paper_profiles_figure_to_the_days_own(project):
    rows = pl.DataFrame(study(project, "--only", "paper", "--hours", "0-24"), infer_schema_length=None)
    steps = dict(rows.filter(table="steps", scenario="routing")["step", "time_pct"].rows())
    in_all = "from totals where scenario = 'routing' and kind = 'all'"
    [(observed_s, gain_s)] = project.rows(f"select observed_time_s, gain_time_s {in_all}")
    assert steps["from_replay"] == pytest.approx(100 * gain_s / observed_s, abs=0.01)

    # A step takes off the time that it gives back to the flights, and the waits for traffic that follow.
    parts = "pushback_s + engine_start_s, line_up_s + unexplained_s, traffic_wait_s"
    [(starts_s, waits_s, traffic_s)] = project.rows(f"select {parts} from time_split where kind = 'all'")
    [(pushed_m,)] = project.rows("select sum(length_m) from route_legs where pushback")
    taken_s = -np.diff([steps[name] for name in ("real_speeds", "pushback", "kept_waits")]) * observed_s / 100
    knock_on_s = taken_s - (starts_s - pushed_m / 5.14, waits_s)
    assert knock_on_s.min() > -5 and knock_on_s.sum() == pytest.approx(traffic_s, abs=5)

    project.run(project.deliver(seed=SEED), profile="paper")
    [variant] = project.store.variants()
    [as_counted] = project.rows(
        f"select apparent_saving_distance_pct, apparent_saving_time_pct {in_all}", variant
    )
    rate = rows.filter(table="rates", scenario="routing", kind="all").row(0, named=True)
    assert (rate["distance_pct"], rate["time_pct"]) == pytest.approx(as_counted, abs=0.01)
    assert (steps["paper"], rate["published_time_pct"]) == (rate["time_pct"], 22.0)


def test_the_papers_page_has_its_tables_and_figures(project, open_page):
    study(project, "--only", "paper")
    page = open_page(next(project.settings.reports.glob(f"*/{DAY}_paper_*.html")).read_text())
    numbered = {re.match(r"\w+ \d+|", title)[0] for title in page.locator("h3").all_inner_texts()} - {""}
    assert numbered == {f"Table {n}" for n in range(2, 6)} | {f"Figure {n}" for n in range(9, 15)}
    assert all(value in page.inner_text("main") for value in ("237,550", "21,941", "18.54%", "37.34%"))
    assert check_tables_against_their_downloads(page) > 50


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--weights", "1:0:0"], "Cannot read --weights"),
        (["--weights", "1,nan"], "Cannot read --weights"),
        (["--date", "2001-01-01"], "no day of 2001-01-01"),
        (["--hours", "2-3", "--only", "directions"], "has taxiing to plan"),
        (["--hours", "2-3", "--only", "paper"], "has taxiing to plan"),
        (["--only", "paper", "--only", "weight"], "no other --only"),
    ],
)
def test_a_mistake_is_named(project, arguments, message):
    with pytest.raises(UserError, match=message):
        study(project, *arguments)
