"""The examples of the manual run, its links lead somewhere, and its made pages are current."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.geometry import close_pairs
from support.processes import plain_environment
from taxitrace.cli.main import build_app
from taxitrace.lake import open_lake
from taxitrace.simulate.traffic import DEFAULT_DAY

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
INDEX, TUTORIAL = ROOT / "docs" / "README.md", ROOT / "docs" / "tutorial.md"


def examples(page):
    """A `sh` block's taxitrace commands and each `python` block. What cannot run here is in `text` blocks."""
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            yield [sys.executable, "-c", text]
        elif language == "sh":
            lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())
            program = Path(sys.executable).with_name("taxitrace")
            yield from ([program, *words[1:]] for words in lines if words[:1] == ["taxitrace"])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """One folder for all pages, so that the demo runs once."""
    folder = tmp_path_factory.mktemp("reader")
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = plain_environment(tmp_path_factory.mktemp("prefect"))
    return lambda command: subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if page != TUTORIAL and any(examples(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, run):
    for command in examples(page):
        done = run(command)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        assert "Traceback" not in done.stderr


@pytest.fixture(scope="module")
def demo_folder(run):
    assert run([Path(sys.executable).with_name("taxitrace"), "demo"]).returncode == 0
    return Path(run([sys.executable, "-c", "import os; print(os.getcwd())"]).stdout.strip())


@pytest.mark.slow
def test_the_tutorial_runs_in_an_empty_folder_and_shows_what_it_says(tmp_path, tmp_path_factory):
    environment, printed = plain_environment(tmp_path_factory.mktemp("prefect")), {}
    for command in examples(TUTORIAL):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and "Traceback" not in done.stderr, f"{command}\n{done.stderr}"
        printed[" ".join(command[1:])] = done.stdout + done.stderr

    lake = open_lake(tmp_path / "data_lake")
    verdicts = dict(lake.query("select scenario, verdict from gain_ranges").rows())
    assert (verdicts["customary"], verdicts["routing"]) == ("within_noise", "clear")
    assert {"within_noise", "too_few_flights"} >= set(lake.table("advice")["verdict"]) != set()
    assert re.search(r"SIM\d+", printed["explain"])[0] == "SIM00018"
    for command, words in (
        ("extract tracks --airport RJTT", "Arrivals: 36. Departures: 36."),
        ("explain SIM00018", "for SIM00013 to push back"),
        ("explain SIM00018", "behind SIM00013 in the take-off queue"),
        ("whatif --close taxiway:J:A..W", "no clear effect on time"),
        ("whatif --traffic +10%", "10% more traffic adds"),
        ("advise --from 2019-05-13 --to 2019-05-13", "No rule can be advised"),
    ):
        assert words in printed[command], printed[command]


@pytest.mark.slow
def test_the_demos_page_stays_under_12_mb(demo_folder):
    assert (demo_folder / "reports" / "site" / "RJTT" / f"{DEFAULT_DAY}.html").stat().st_size < 12e6


@pytest.mark.slow
def test_no_two_aircraft_of_the_demo_come_within_38_m_in_any_plan(demo_folder):
    points = open_lake(demo_folder / "data_lake").table("plan_points", airport="RJTT", day=DEFAULT_DAY)
    assert points["scenario"].n_unique() == 6
    for _, rows in points.group_by("scenario"):
        assert rows["movement_id"].n_unique() > 1150
        assert close_pairs(rows, 38.0) == set()


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_index_lists_every_page():
    listed = re.findall(r"\]\(([^)#]*)\)", INDEX.read_text("utf-8"))
    assert {INDEX.parent / name for name in listed} == set(PAGES[1:]) - {INDEX}


def test_the_made_pages_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run `make docs`"
        assert " |  |\n" not in page(), "a column or a setting has no meaning"


def test_every_commands_help_has_an_example():
    groups = [build_app()]
    for group in groups:
        groups += [each.typer_instance for each in group.registered_groups]
        for command in group.registered_commands:
            assert "Example: taxitrace " in (command.help or command.callback.__doc__), command.callback
