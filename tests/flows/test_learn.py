"""`taxitrace learn`, and the days that read its file."""

import json
import re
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


def edit_layout(project):
    """Deletes a taxiway that nobody used, which renumbers the edges, and renumbers the runways."""
    used = {edge for (edge,) in project.rows("select distinct edge from route_legs")}
    document = json.loads((path := project.folder / "layout.geojson").read_text())
    lines = [each for each in document["features"] if each["geometry"]["type"] == "LineString"]
    document["features"].remove(
        next(
            each
            for edge, each in enumerate(lines)
            if edge not in used and each["properties"]["kind"] == "taxiway"
        )
    )
    for facts in (each["properties"] for each in lines if each["properties"]["kind"] == "runway"):
        facts["name"] = re.sub(r"\d\d", lambda number: f"{int(number[0]) % 36 + 1:02}", facts["name"])
    path.write_text(json.dumps(document))


@pytest.mark.parametrize("format_1", [False, True])
def test_an_edited_layout_keeps_the_procedures_and_the_plans(learned, format_1):
    if format_1:
        text = file_of(learned).read_text().replace("format = 2", "format = 1")
        file_of(learned).write_text(re.sub(r"\nlayout = .*", "", text))
    learned.config.write_text(learned.config.read_text().replace('"routing"', '"customary"'))
    plans = f"select count(*), sum(taxi_distance_m) from plans where day = '{DAY}' and scenario = 'customary'"
    gaps = f"select count(*), sum(gap_s) from runway_model where day = '{DAY}'"
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    before, runways = (
        learned.rows(plans) + learned.rows(gaps),
        learned.rows("select distinct runway from movements"),
    )
    edit_layout(learned)
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    assert learned.rows(plans) + learned.rows(gaps) == [pytest.approx(row, rel=1e-3) for row in before]
    assert set(runways) != set(learned.rows("select distinct runway from movements"))


def test_learn_says_that_its_days_have_an_earlier_layout(learned):
    assert "earlier layout" not in learn(learned).stderr
    edit_layout(learned)
    assert "earlier layout" in learn(learned).stderr
    assert learned.backfill(DAY, DAY) == {DAY: "done"}
    with pytest.raises(UserError, match="different layouts"):
        learn(learned)


@pytest.mark.parametrize("fault", ["moved", "lost", "mistyped"])
def test_procedures_that_cannot_serve_stop_the_run_before_it_publishes(learned, fault):
    before, text = learned.figures(), file_of(learned).read_text()
    if fault == "moved":
        edges = tuple(replace(edge, xy=edge.xy + 12) for edge in AIRPORT.edges)
        runways = tuple(replace(runway, ends_xy=runway.ends_xy + 12) for runway in AIRPORT.runways)
        moved = replace(AIRPORT, node_xy=AIRPORT.node_xy + 12, edges=edges, runways=runways)
        write_geojson(moved, learned.folder / "layout.geojson")
    else:
        file_of(learned).write_text(
            text.replace('network = "', 'network = "0') if fault == "lost" else text.replace("gap_s", "gap")
        )
    message = (
        "lacks `gap_s`" if fault == "mistyped" else "another layout.*taxitrace backfill.*taxitrace learn"
    )
    for run in (lambda: learned.backfill(DAY, DAY), lambda: learned.run(learned.inbox, on=DAY)):
        with pytest.raises(UserError, match=message):
            run()
    assert learned.figures() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 99", "Upgrade taxitrace"),
        ("format = 2", "", "lacks `format`"),
        ("[motion]", "[motion", "not valid TOML"),
        ("# The number of fl", "taxiway_mph = 1 #", "line N: .*Did you mean motion.taxiway_mps"),
        ("taxiway_mps = ", "taxiway_mps = -", "line N: motion_samples.taxiway_mps cannot be -"),
        ("gap_s = ", "gap_s = -", r"line N: runways.spacings\[\d+\].gap_s cannot be -"),
        (
            'leader = "',
            'leader = "X',
            "line N: .*leader cannot be 'X.*it should be 'landing', 'takeoff', 'A'",
        ),
        ('leader_runway = "', 'leader_runway = "X', "line N: .*no runway 'X"),
        ('+" = { wingspan_m', '00000+" = { wingspan_m', "line N: .*is no direction"),
        (
            "wingspan_m = ",
            'wingspan_m = "C", was = ',
            r'line N: configurations\[\d\].directions."\d+[+-]".wingspan_m cannot',
        ),
    ],
)
def test_a_mistake_in_the_file_is_named_with_its_line(learned, old, new, message):
    before, _, after = file_of(learned).read_text().rpartition(old)
    file_of(learned).write_text(before + new + after)
    with pytest.raises(UserError, match=message.replace("line N", f"line {before.count(chr(10)) + 1}")):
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
