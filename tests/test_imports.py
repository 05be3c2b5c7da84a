"""Imports run one way."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
ARCHITECTURE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
# The first cell of each row of the manual's table of packages. The package's own `__init__` lies above all.
ROWS = re.findall(r"^\| (`.*?) \|", ARCHITECTURE.partition("## Layout")[2].partition("\n## ")[0], re.M)
LEVEL = {"__init__": -1} | {
    part: level for level, row in enumerate(ROWS) for part in re.findall(r"`(\w+)`", row)
}


def sources():
    for folder in ("taxitrace", "flows", "tasks", "reports", "sql"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            yield parts[1] if folder == "taxitrace" else folder, path


@cache
def imported(path):
    return list(_imported(path))


def _imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_manual_has_a_row_for_each_part_and_no_other():
    assert set(LEVEL) == {part for part, _ in sources()}


def test_only_the_planning_stages_share_more_than_stored_tables():
    sharing = {
        path.stem
        for part, path in sources()
        if part in ("flows", "tasks") and re.search(r"\.shared\(|shared_problem\(", path.read_text("utf-8"))
    }
    named = re.search(r"The stages (.*) also share", ARCHITECTURE)[1]
    assert sharing == set(re.findall(r"`(\w+)`", named))


def test_a_part_imports_only_from_the_layers_below_it():
    upward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for part, path in sources()
        for name in imported(path)
        if name.startswith("taxitrace.")
        and (other := name.split(".")[1]) != part
        and LEVEL[other] <= LEVEL[part]
    ]
    assert upward == []


def test_the_models_share_only_their_core():
    models = ("taxi/planners/milp", "taxi/planners/timespace", "runway/metering")
    for model in (*models, "taxi/planners/delays"):
        others = tuple(f"taxitrace.{each.replace('/', '.')}." for each in models if each != model)
        names = [name for path in (ROOT / "taxitrace" / model).glob("*.py") for name in imported(path)]
        assert names
        assert [name for name in names if name.startswith(others)] == []


@pytest.mark.parametrize(
    ("library", "allowed"),
    [
        ("prefect", {"flows", "tasks"}),
        ("highspy", {"common/solver.py"}),
        ("numba", {"common/arrays.py"}),
        ("typer", {"cli"}),
    ],
)
def test_a_library_has_one_home(library, allowed):
    users = {
        f"common/{path.name}" if part == "common" else part
        for part, path in sources()
        if any(name.split(".")[0] == library for name in imported(path))
    }
    assert users == allowed


def test_the_help_loads_no_heavy_library():
    program = "import sys; from taxitrace.cli.main import build_app; build_app(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"prefect", "polars", "numpy", "duckdb", "pyomo", "pydantic"}


def test_deciding_what_is_due_loads_no_heavy_library():
    program = "import sys, taxitrace.cli.running, taxitrace.runs.batch; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"prefect", "polars", "numpy", "duckdb", "pyomo"}


def test_the_core_imports_one_way():
    layers = ["evidence", "planners", "network", "model"]
    for depth, layer in enumerate(layers):
        above = tuple(f"taxitrace.taxi.{each}." for each in layers[:depth])
        names = [name for path in (ROOT / "taxitrace/taxi" / layer).rglob("*.py") for name in imported(path)]
        assert names
        assert [name for name in names if name.startswith(above)] == []


def test_nobody_reaches_into_the_search():
    package = "taxitrace.taxi.planners.search."
    used = {
        name.removeprefix(package).partition(".")[0]
        for _, path in sources()
        if path.parent.name != "search"
        for name in imported(path)
        if name.startswith(package)
    }
    assert used == {"planner", "reroute", "working_plan"}
