import json
import re
from pathlib import Path

import pytest

from support.lakes import AIRPORT, DAY, Project
from taxitrace.capacity.choices import CapacityOptions
from taxitrace.common.errors import UserError
from taxitrace.lake import open_lake

EXAMPLES = Path(__file__).parents[2] / "examples" / "capacity"
AIRPORTS = [
    {"name": "A", "arrivals": [5, 0], "departures": [2, 0], "capacity": {"VFR": [[2, 2]], "IFR": [[1, 1]]}},
    {"name": "B", "arrivals": [0, 0], "departures": [0, 0], "capacity": {"VFR": [[2, 2]]}},
]
HEADER = "airport,interval,arrivals,departures\n"


def write(name="p.json", first=(), **top):
    Path(name).write_text(json.dumps({"airports": [AIRPORTS[0] | dict(first), AIRPORTS[1]], **top}))
    return name


def planned(taxitrace, *words):
    return json.loads(taxitrace("capacity", *words, "--format", "json").stdout)


def test_the_papers_file_gives_its_optimum(taxitrace, shared_data):
    result = planned(taxitrace, shared_data / "capacity/two-airports.json", "--alpha", 0.7, "--no-redirects")
    assert (result["objective"], result["optimal"], result["redirected"]) == (144.8, True, 0)
    assert len(result["plan"]) == 24


@pytest.mark.parametrize(
    ("first", "options", "objective"),
    [
        ({}, "", 1.0),
        ({}, "--beta 9", 2.0),
        ({}, "--no-redirects --alpha 1", 4.0),
        ({}, "--method RHC-LP", 2.0),
        ({}, "--method ga --seed 3 --horizon 2", 1.0),
        ({"weather": "ifr"}, "--no-redirects", 4.0),
        ({"arrival_priority": [1, 0], "departure_queue": 3}, "--no-redirects", 4.0),
    ],
)
def test_options_and_keys_reach_the_plan(taxitrace, first, options, objective):
    file = write(first=first, redirect_penalty=0.25)
    assert planned(taxitrace, file, *options.split())["objective"] == objective


def test_the_table_has_each_airports_totals(taxitrace):
    printed = taxitrace("capacity", write(redirect_penalty=0.25)).stdout
    assert [line.split()[1:] for line in printed.splitlines() if line.startswith("Total")] == [
        ["5", "4", "2", "0", "1", "2", "4", "0"],
        ["0", "4", "0", "2", "0", "0", "4", "0"],
    ]
    assert "Objective 1.0 by exact, proved optimal." in printed


def test_every_method_meets_the_same_drawn_day(taxitrace):
    def day(*options):
        rows = planned(taxitrace, EXAMPLES / "bay.json", *options)["plan"]
        return [(row["arrivals"], row["departures"], row["condition"]) for row in rows]

    drawn = ("--uncertainty", 0.3, "--seed", 4)
    assert day("--method", "ga", *drawn) == day("--method", "rhc_lp", *drawn) != day("--method", "ga")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,1,5,2\nA,2,0,0\nB,1,0,0\nB,2,0,0",
        "\ufeffDemand\nTime;Airport;Dep;Arr\n00:00;b;0;0\n00:00;a;0;0\n23:45;a;2;5,0\n23:45;b;0;0\n;;;\n",
        "airport,arrivals,departures\nA,5,2\nB,0,0\nA,0,0\nB,0,0",
    ],
)
def test_demand_in_csv_gives_what_the_json_gives(taxitrace, text):
    Path("d.csv").write_text(text)
    assert planned(taxitrace, "d.csv", "--capacity", write(redirect_penalty=0.25))["objective"] == 1.0


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,1,5,2\nA,3,0,0", "jumps from interval '1' to '3'"),
        ("A,1,5,2\nA,1,0,0", "line 3: interval cannot be '1'"),
        ("A,1,5,2\nA,2,0,0\nB,1,0,0", "lacks interval '2' of B"),
        ("A,08:00,5,2\nA,09:00,0,0", "intervals of 60 minutes"),
        ("A,1,5.5,2", "whole number"),
        ("A,1,,2", "arrivals is empty"),
        ("C,1,5,2", "There are curves for: A, B"),
        ("", "a row for each interval"),
    ],
)
def test_a_mistake_in_the_csv_is_named(taxitrace, rows, message):
    Path("p.csv").write_text(HEADER + rows)
    write("p.json")
    with pytest.raises(UserError, match=re.escape(message)):
        taxitrace("capacity", "p.csv")


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ({"departures": [1]}, "A: departures has 1 values"),
        ({"arrivals": [1, -1]}, "arrivals in interval 2 cannot be"),
        ({"arrivals": [1, float("nan")]}, "cannot be 'NaN'"),
        ({"arrivals": []}, "no list of arrivals"),
        ({"weather": ["VFR", "fog"]}, "'fog' has no capacity curve"),
        ({"capacity": {"VFR": [[1, 2, 3]]}}, "not a list of [arrivals, departures]"),
        ({"capacity": None}, "has no capacity"),
        ({"arrival_priority": 2}, "from 0 to 1"),
        ({"wheather": "IFR"}, "Name it weather"),
        ({"initial_queues": [3, 4]}, "'initial_queues', which would not count"),
        ({"departure_priority": 0.3}, "has the key 'departure_priority'"),
        ({"name": "B"}, "two airports named 'B'"),
        ({"receives": "no"}, "true or false"),
    ],
)
def test_a_mistake_in_the_json_is_named(taxitrace, first, message):
    with pytest.raises(UserError, match=re.escape(message)):
        taxitrace("capacity", write(first=first))


@pytest.mark.parametrize(
    ("options", "message"),
    [("--method best", "no method"), ("--page p.json", "End it with .html"), ("--airports A", "Leave out")],
)
def test_a_mistake_in_the_options_is_named(taxitrace, options, message):
    with pytest.raises(UserError, match=message):
        taxitrace("capacity", write(), *options.split())


def test_the_page_shows_names_as_text(taxitrace, open_page):
    name = "<img src=x onerror=alert(1)>"
    first = {"name": name, "capacity": {name: [[2, 2]]}}
    taxitrace("capacity", write(first=first, intervals=[name, "b"], redirect_penalty=0), "--page", "p.html")
    page = open_page(Path("p.html").read_text())
    assert page.inner_text("#airport-1 h2") == name
    assert name in page.inner_text("#redirects")
    assert page.locator("img").count() == 0


def test_the_study_gives_the_four_tables(taxitrace):
    options = ["--runs", 2, "--records", 2, "--alpha", 0.6, "--format", "json", "--page", "s.html"]
    rows = json.loads(taxitrace("study", "capacity", EXAMPLES / "evening.csv", *options).stdout)
    by_experiment = {
        name: [row for row in rows if row["experiment"] == name] for name in ("dynamic", "interval")
    }
    assert [row["horizon"] for row in by_experiment["interval"]] == [*range(1, 10), None]
    assert {row["interval_min"] for row in by_experiment["interval"]} == {5}
    hindsight, *methods = by_experiment["dynamic"]
    assert [row["runs"] for row in methods] == [2, 4, 4, 2]
    assert all(0 < hindsight["objective"] <= row["objective"] for row in methods)
    assert rows[0]["objective"] == planned(taxitrace, EXAMPLES / "evening.csv", "--alpha", 0.6)["objective"]
    assert Path("s.html").read_text().count('<div class="plot"') == 4


@pytest.mark.slow
def test_a_day_of_the_lake_has_counts_a_joint_plan_and_curves_for_a_csv(taxitrace, tmp_path):
    from taxitrace.tasks.joint_capacity import plan_together

    project = Project(tmp_path / "project")
    project.run(project.deliver())
    lake = open_lake(project.store.root)
    assert lake.table("capacity_intervals").select("arrivals", "departures").to_numpy().sum() == 6
    joint = plan_together.fn(project.settings, [], None, CapacityOptions(), None)
    totals = lake.table("capacity_totals").row(0, named=True)
    assert joint.solution.score.queues.sum() == totals["best_arrival_queue"] + totals["best_departure_queue"]
    assert joint.page == project.settings.reports / "capacity" / f"{DAY}_{AIRPORT.code}.html"
    assert "too little busy traffic" in joint.page.read_text()
    Path("d.csv").write_text(f"{HEADER}{AIRPORT.code},1,50,50")
    result = planned(taxitrace, "d.csv", "--config", project.config)
    assert 94 <= result["left_waiting"] < 100
    assert "too little busy traffic" in result["cautions"][0]
