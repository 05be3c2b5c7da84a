"""`taxitrace learn`, and the days that read its file."""

import shutil
import tomllib
from collections import defaultdict
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from support.lakes import AIRPORT, DAY, Project, day
from support.processes import start_server
from taxitrace.airport.geojson import write_geojson
from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.lake import open_lake
from taxitrace.traffic.procedures_file import read_procedures

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("blank_pages")]


def learn(project, *arguments):
    start_server()
    command = ["learn", *map(str, arguments), "--config", str(project.config)]
    return CliRunner().invoke(build_app(), command, catch_exceptions=False)


def file_of(project):
    return project.store.procedures(AIRPORT.code, simulated=False)


@pytest.fixture(scope="module")
def _learned_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("learned") / "project")
    project.run(*(project.deliver(day(number), seed=number) for number in range(3)))
    assert str(file_of(project)) in learn(project).stdout
    return project


@pytest.fixture
def learned(_learned_once, tmp_path):
    return Project(shutil.copytree(_learned_once.folder, tmp_path / "learned", symlinks=True))


def test_a_direction_has_the_second_largest_wingspan_that_took_it_on_any_day(learned):
    passes = learned.rows(
        """select distinct edge || if(to_m < from_m, '-', '+'), movement_id, wingspan_m, runway
        from route_legs join movement_facts using (movement_id) join movements using (movement_id)
        where edge is not null and not pushback and length_m > 0"""
    )
    assert learned.rows("select count(*) from route_legs where unseen") == [(0,)]
    written = tomllib.loads(file_of(learned).read_text())
    assert written["days"] == [day(0), day(1), day(2)]
    assert {name for each in written["configurations"] for name in each["runways"]} == {
        row[3] for row in passes
    }
    for configuration in written["configurations"]:
        spans_m = defaultdict(list)
        for direction, _, wingspan_m, runway in passes:
            spans_m[direction] += [wingspan_m] * (runway in configuration["runways"])
        expected = {name: sorted(each)[-2] for name, each in spans_m.items() if len(each) > 1}
        assert (
            {name: each["wingspan_m"] for name, each in configuration["directions"].items()} == expected != {}
        )


def test_days_go_stale_and_then_use_the_file_with_its_edits(learned, said):
    assert learned.states()[DAY] == ("stale", "changed: procedures")
    text = file_of(learned).read_text()
    speed = tomllib.loads(text)["motion"]["taxiway_mps"]
    assert tomllib.loads(text)["motion_samples"]["taxiway_mps"] > 12, "more than two days have"
    file_of(learned).write_text(text.replace(f"taxiway_mps = {speed}", "taxiway_mps = 7.77"))
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    assert "extract is unchanged" in said.text
    assert learned.rows(
        f"select value from calibration where parameter = 'taxiway_mps' and day = '{DAY}'"
    ) == [(7.77,)]

    learn(learned)
    assert file_of(learned).read_text() == text
    assert "7.77" in file_of(learned).with_suffix(".toml.bak").read_text()


def test_with_no_direction_left_customary_keeps_to_each_flights_own_route(learned):
    lines = file_of(learned).read_text().splitlines()
    file_of(learned).write_text("\n".join(line for line in lines if "wingspan_m =" not in line))
    learned.config.write_text(learned.config.read_text().replace('"routing"', '"customary"'))
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    edges = f"select movement_id, edge from {{}} and edge is not null and day = '{DAY}'"
    planned = set(learned.rows(edges.format("plan_points where scenario = 'customary'")))
    assert set() < planned <= set(learned.rows(edges.format("route_legs where true")))


def test_simulated_procedures_are_not_those_of_real_days(learned):
    file_of(learned).rename(learned.store.procedures(AIRPORT.code, simulated=True)).write_text("broken")
    assert learned.backfill(DAY, DAY) == {DAY: "unchanged"}
    assert learned.run(learned.inbox, on=DAY, force=True) == [DAY]


def test_another_layout_costs_the_plans_and_says_why(learned):
    write_geojson(replace(AIRPORT, name="Renamed"), learned.folder / "layout.geojson")
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    with pytest.raises(UserError, match="different layouts"):
        learn(learned)
    file_of(learned).write_text(file_of(learned).read_text().replace('network = "', 'network = "0'))
    assert learned.backfill(DAY, DAY) == {DAY: "failed"}
    assert "learned on another layout" in learned.states()[DAY][1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 99", "Upgrade taxitrace"),
        ("format = 1", "", "lacks `format`"),
        ("[motion]", "[motion", "not valid TOML"),
        ("taxiway_mps = ", "taxiway_mps = -", "motion.taxiway_mps cannot be -"),
        ("taxiway_mps = ", "taxiway_mph = ", "Did you mean motion.taxiway_mps"),
        ("gap_s = ", "gap_s = -", "runways.spacings cannot be -"),
        ('leader_runway = "', 'leader_runway = "X', "no runway 'X"),
        ('+" = { wingspan_m', '00000+" = { wingspan_m', "is no direction"),
    ],
)
def test_a_mistake_in_the_file_is_named(learned, old, new, message):
    file_of(learned).write_text(file_of(learned).read_text().replace(old, new))
    with pytest.raises(UserError, match=message):
        read_procedures(file_of(learned), open_lake(learned.store.root).layout(AIRPORT.code))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--from", day(9)], "only from 2021-03-10 to 2021-03-12"),
        (["--from", day(2), "--to", day(1)], "Swap them"),
        (["--airport", "RJTT"], "no movements of RJTT"),
    ],
)
def test_a_range_with_no_days_gets_a_message(learned, arguments, message):
    with pytest.raises(UserError, match=message):
        learn(learned, *arguments)
