import json

import pytest
from typer.testing import CliRunner

from support.lakes import DAY, Project
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("study") / "project")
    project.run(project.deliver())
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


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--weights", "1:0:0"], "Cannot read --weights"),
        (["--weights", "1,nan"], "Cannot read --weights"),
        (["--date", "2001-01-01"], "no day of 2001-01-01"),
        (["--hours", "2-3", "--only", "directions"], "has taxiing to plan"),
    ],
)
def test_a_mistake_is_named(project, arguments, message):
    with pytest.raises(UserError, match=message):
        study(project, *arguments)
