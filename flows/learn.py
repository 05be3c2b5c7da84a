"""Learning how an airport is worked. Its days go stale, and the next run or backfill plans them again."""

from datetime import date
from pathlib import Path

from prefect import flow

from taxitrace.runs.learn import days_to_learn
from taxitrace.settings import Settings
from taxitrace.tasks.learn import learn


@flow(name="taxitrace-learn", flow_run_name="learn {first} to {last}", persist_result=False)
def learn_airport(settings: Settings, first: date, last: date) -> Path:
    """Pool a range of published days into one file of the lake."""
    return learn(settings, days_to_learn(settings, first, last))
