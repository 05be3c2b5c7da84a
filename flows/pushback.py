"""Training pushback policies. The days that they change are scored again by the next run or backfill."""

from pathlib import Path

from prefect import flow

from taxitrace.pushback.days import Selection
from taxitrace.settings import Settings
from taxitrace.tasks.train_pushback import train_policy


@flow(name="taxitrace-pushback-train", persist_result=False)
def train_policies(
    settings: Settings, selection: Selection, hours: str | None, betas: list[float], workers: int
) -> list[Path]:
    """One policy for each β. Each is stored as soon as it is found."""
    return [train_policy(settings, selection, hours, beta, workers) for beta in betas]
