"""Training a pushback policy on days of the lake."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from taxitrace.common.progress import progress
from taxitrace.lake.disk import write_whole
from taxitrace.lake.store import Store
from taxitrace.pushback.days import Selection
from taxitrace.pushback.policy import AHEAD_STATES, PolicyFile, file_name
from taxitrace.pushback.training import train
from taxitrace.runs.pushback import Range, scenarios_of
from taxitrace.settings import Settings
from taxitrace.tasks.retries import lake_task

_LOG_LINES = 10


@lake_task("train-pushback")
def train_policy(
    settings: Settings, selection: Selection, hours: str | None, beta: float, workers: int
) -> Path:
    """Fit the simulator to the days, search, and store the policy in place of any for the same β."""
    scenarios = scenarios_of(settings, selection, Range(None, None, hours))
    search = settings.pushback.training
    with _bar(f"Training for β = {beta:g}", search.iterations) as advance:
        trained = train(scenarios, beta, workers, advance)
    policy = PolicyFile(
        format=1,
        airport=selection.airport,
        beta=beta,
        nominal_buffer_min=search.nominal_buffer_min,
        by_buffer_ahead=trained.steps_min[:AHEAD_STATES],
        by_aircraft_behind=trained.steps_min[AHEAD_STATES:],
        days=tuple(scenarios),
        hours=hours or "",
        simulated=selection.simulated,
        seed=settings.pushback.seed,
        iterations=search.iterations,
        simulations=trained.simulations,
    )
    path = Store(settings.lake).policies(selection.airport) / file_name(beta)
    write_whole(path, policy.text().encode())
    return path


@contextmanager
def _bar(title: str, total: int) -> Iterator[Callable[[], None]]:
    """A progress bar on a terminal, and a few lines in a log."""
    console, done = Console(stderr=True), count(1)

    def log() -> None:
        if (step := next(done)) * _LOG_LINES % total < _LOG_LINES:
            progress.info("%s: %d of %d", title, step, total)

    if not console.is_terminal:
        yield log
        return
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console) as bar:
        task = bar.add_task(title, total=total)
        yield lambda: bar.advance(task)
