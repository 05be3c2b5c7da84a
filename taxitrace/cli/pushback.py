"""What the `pushback` commands do once they have their settings."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from taxitrace.cli.output import Format, note, print_frame, print_table, printable
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.lake.store import Store
from taxitrace.pushback.assign import assign as assign_tsats
from taxitrace.pushback.flight_list import read_flight_list
from taxitrace.pushback.model import default_model
from taxitrace.pushback.policy import Policy, constant_policy, read_policy, standing_policy, stored_policies
from taxitrace.pushback.scoring import score
from taxitrace.pushback.verdict import BOSTON, saved_per_held_s, saves, verdicts
from taxitrace.runs.pushback import (
    Range,
    described,
    held_out,
    model_origin,
    recent_movements,
    scenarios_of,
    select_days,
)
from taxitrace.settings import Settings, with_options

_FEW_DAYS = 5


def train(settings: Settings, span: Range, beta_texts: list[str], workers: int | None) -> None:
    words = " ".join(beta_texts).replace(",", " ").split()
    betas = [_beta(settings, word) for word in words] or [settings.pushback.beta]
    selection = select_days(settings, span)
    # A mistake shows before a server has to start.
    scenarios = scenarios_of(settings, selection, span)
    note(f"Training on {described(replace(selection, days=tuple(scenarios)))}")
    note(model_origin(settings, selection))
    if len(scenarios) < _FEW_DAYS:
        note("With so few days, a policy learns their timetables. Evaluate it on others before you use it.")
    from taxitrace.flows.runtime.server import prefect_server

    with prefect_server():
        from taxitrace.flows.pushback import train_policies

        paths = train_policies(settings, selection, span.hours, list(dict.fromkeys(betas)), _threads(workers))
    for path in paths:
        policy = read_policy(path).file
        assert policy is not None
        print(printable(f"β = {policy.beta:g}, after {policy.simulations:,} simulations: {path}"))
    note("Score it on other days with `taxitrace pushback evaluate`. Reports show it after their next run.")


def evaluate(
    settings: Settings, span: Range, files: list[Path], simulations: int, workers: int | None, format: Format
) -> None:
    selection = select_days(settings, span)
    policies = [replace(read_policy(file), name=str(file)) for file in dict.fromkeys(files)]
    policies = policies or stored_policies(Store(settings.lake).policies(selection.airport))
    if not policies:
        note(
            "No policy is stored, so only constant buffers are scored. `taxitrace pushback train` makes one."
        )
    for policy in policies:
        _note_origin(policy, selection.airport)
    selection = held_out(selection, policies)
    scenarios = scenarios_of(settings, selection, span)
    about = described(replace(selection, days=tuple(scenarios)))
    note(f"Simulating {about}, {simulations:,} times a day and policy")
    note(model_origin(settings, selection))
    featured = constant_policy(settings.pushback.buffer_min)
    scores = score(scenarios, policies, featured, simulations, _threads(workers))
    if format != Format.TABLE:
        print_frame(scores.table.drop("featured").with_columns(simulated=selection.simulated), format)
        return
    print(printable(f"{about}. A forecast: means of a day, with 95% intervals over the random draws.") + "\n")
    rows = scores.table.to_dicts()
    header = (
        "Policy",
        "Taxiing saved, min",
        "±",
        "Delay per departure, s",
        "±",
        "Gate hold, min",
        "TSATs",
        "Saved per held flight, min",
    )
    print_table(header, [_score_cells(row) for row in rows])
    print()
    _print_queues(scores.waits)
    if sentences := verdicts(rows):
        print("", *sentences, *([BOSTON] if any(map(saves, rows)) else []), sep="\n")


def assign(
    settings: Settings,
    file: Path,
    policy_file: Path | None,
    format: Format,
    *,
    constant: bool,
    needs_lake: bool,
) -> None:
    seen = recent_movements(settings, needs_lake)
    airport = seen.airport if seen else None
    listed = read_flight_list(
        file, airport, seen.movements if seen else MOVEMENTS.empty(), settings.plan.rules
    )
    if seen and seen.movements.height:
        model = seen.model(settings.pushback, settings.plan.rules)
    else:
        cause = "the lake has no days of this airport" if airport else "no --airport is given"
        note(f"Times: the defaults, as {cause}")
        model = default_model(listed.flights["runway"], airport, settings.pushback, settings.plan.rules)
    if policy_file:
        policy = read_policy(policy_file)
    else:
        stored = (
            stored_policies(Store(settings.lake).policies(airport.code)) if airport and not constant else []
        )
        policy = standing_policy(stored, settings.pushback.beta, settings.pushback.buffer_min)
    note(f"Policy: {policy.name}" if policy.file else f"Policy: a constant buffer of {policy.name}")
    _note_origin(policy, airport.code if airport else None)
    for warning in listed.notes:
        note(warning)
    print_frame(assign_tsats(listed, model, policy), format)


def _beta(settings: Settings, word: str) -> float:
    return with_options(settings, pushback={"beta": word}).pushback.beta


def _threads(workers: int | None) -> int:
    return workers or os.cpu_count() or 1


def _note_origin(policy: Policy, airport: str | None) -> None:
    if (file := policy.file) and (file.simulated or airport not in (None, file.airport)):
        note(f"{policy.name} was trained on {'simulated ' * file.simulated}traffic of {file.airport}.")


def _score_cells(row: dict[str, Any]) -> list[Any]:
    return [
        row["policy"],
        *(round(row[name] / 60, 1) for name in ("saved_s", "saved_ci_s")),
        *(round(row[name], 2) for name in ("delay_s", "delay_ci_s")),
        round(row["gate_hold_s"] / 60, 1),
        round(row["tsats"], 1),
        None if (each_s := saved_per_held_s(row)) is None else round(each_s / 60, 1),
    ]


def _print_queues(waits: pl.DataFrame) -> None:
    minutes = (pl.col("observed_queue_s", "queue_s").sum() / 60).round(1)
    by_day = waits.group_by("day", maintain_order=True).agg(pl.len(), minutes)
    print_table(("Day", "Departures", "Queueing observed, min", "Simulated without TSAT, min"), by_day.rows())
