"""Reads a capacity problem from a file. Its curves come from that file, a second file, or the lake."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taxitrace.capacity.demand_file import read_demand
from taxitrace.capacity.model import Problem
from taxitrace.capacity.problem_file import parse_json, to_problem
from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.files.lists import read_text
from taxitrace.settings import Settings

if TYPE_CHECKING:
    from taxitrace.capacity.together import Counted


@dataclass(frozen=True)
class CapacityInput:
    problem: Problem
    warnings: list[str]
    simulated: bool  # its curves come from simulated traffic


def read_problem(settings: Settings, file: Path, curves: Path | None) -> CapacityInput:
    text, notes = read_text(file), list[str]()
    counts: list[Counted] = []

    def capacities(names: list[str]) -> dict[str, Any]:
        path = curves or file.with_suffix(".json")
        if curves or path.is_file():
            notes.append(f"Curves: {path}")
            return parse_json(path, read_text(path))
        from taxitrace.capacity.together import as_document

        counts.extend(_lake_counts(settings, names, path))
        notes.extend(f"Curves: {each.code} in the lake, up to {each.day}" for each in counts)
        return as_document(counts, settings.capacity)

    if file.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
        if curves:
            raise UserError(f"--capacity goes with a CSV of demand, and {file} is JSON. Leave it out.")
        document = parse_json(file, text)
    else:
        document = read_demand(file, text, capacities, notes)
    problem = to_problem(document, str(file), notes)
    for line in notes:
        progress.info("%s", line)
    used = zip(counts, problem.conditions.tolist(), strict=False)
    warnings = [warning for each, names in used for warning in each.warnings(names)]
    return CapacityInput(problem, warnings, any(each.simulated for each in counts))


def _lake_counts(settings: Settings, names: list[str], sought: Path) -> "list[Counted]":
    from taxitrace.capacity.together import counted
    from taxitrace.lake import open_lake

    fix = f"Give the curves in {sought} or with --capacity, or name airports of the lake in a column airport."
    if not names or not settings.lake.is_dir():
        raise UserError(f"The demand has no capacity curves. {fix}")
    intervals = open_lake(settings.lake).table("capacity_intervals")
    try:
        return [counted(intervals, name, None, settings.capacity) for name in names]
    except UserError as error:
        raise UserError(f"{error} {fix}") from None
