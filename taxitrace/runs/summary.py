"""A result in a few words and rows, for the terminal and for Prefect's UI."""

from typing import get_args

from taxitrace.extract.caveats import caveat_warnings
from taxitrace.lake.results import Manifest
from taxitrace.planning.settings import ScenarioName

HEADER = ("", "Flights", "Distance km", "Taxi min", "Gate hold min", "Gain km", "Gain min", "Gain % of time")
Row = tuple[str | int | float | None, ...]


def headline(made: Manifest) -> str:
    counts = made.counts
    title = f"{made.layout.code} {made.day}" + (f" ({labels(made)})" if labels(made) else "")
    return (
        f"{title}: {_count(counts['arrivals'], 'arrival')}, {_count(counts['departures'], 'departure')}, "
        f"{_count(counts['rejects'], 'other track')} left out"
    )


def movements(made: Manifest) -> int:
    return made.counts["arrivals"] + made.counts["departures"]


def labels(made: Manifest) -> str:
    applying = {
        "simulated traffic": made.simulated,
        f"variant {made.variant}": made.variant is not None,
        "depends on the machine": made.machine_dependent,
        "gains outdated: `taxitrace backfill` renews them": made.has_outdated_gains,
    }
    return ", ".join(label for label, applies in applying.items() if applies)


def missing(made: Manifest) -> str | None:
    """What the day was published without, and why."""
    if not made.missing:
        return None
    parts = dict.fromkeys(_part(stage) for stage in made.missing)
    causes = [f"{stage} failed: {reason}" for stage, reason in made.missing.items() if reason]
    return "\n".join([f"Published without {', '.join(parts)}.", *causes])


def _part(stage: str) -> str:
    """A scenario has two stages."""
    return stage.rpartition("-")[2]


def rows(made: Manifest) -> list[Row]:
    """What was observed of the replayed flights, then each scenario."""
    totals = {row["scenario"]: row for row in made.totals}
    if (replay := totals.get("replay")) is None:
        return []
    seen = (_km(replay["observed_distance_m"]), _minutes(replay["observed_taxi_time_s"]))
    found: list[Row] = [("observed", replay["movements"], *seen, None, None, None, None)]
    for row in (totals[name] for name in get_args(ScenarioName) if name in totals):
        planned = (
            _km(row["planned_distance_m"]),
            _minutes(row["planned_taxi_time_s"]),
            _minutes(row["planned_gate_hold_s"]),
        )
        gain = (
            _km(row["gain_distance_m"]),
            _minutes(row["gain_time_s"]),
            round(row["gain_time_pct"] or 0.0, 1),
        )
        found.append((row["scenario"], row["movements"], *planned, *([None] * 3 if row is replay else gain)))
    return found


def warnings(made: Manifest) -> list[str]:
    scenarios = {row["scenario"] for row in made.totals}
    unplanned = _count(made.counts["unplanned"], "movement")
    unmet = made.counts.get("slots_unmet", 0)
    conditional = {
        "Gains count from the replay, gate hold included. Observed minus replay is the model's gap, "
        "not a saving.": bool(scenarios),
        "The gain of gate_choice is an upper bound.": "gate_choice" in scenarios,
        "Only metered obeys the file of fixes and slots, so its gain includes their cost "
        "and can be negative.": made.counts.get("slots_applied", 0) > 0,
        f"The fix or slot of {_count(unmet, 'flight')} was missed, or matches no departure: "
        "see the table `slots`.": unmet > 0,
        "No movement was planned.": not scenarios,
        f"{unplanned} had no plan in some scenario: see the table `unplanned`.": made.counts["unplanned"] > 0,
        "A solver's time limit cut a search short, so another machine may give other figures.": (
            made.machine_dependent
        ),
    }
    return caveat_warnings(made.counts) + [warning for warning, applies in conditional.items() if applies]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def _km(metres: float) -> float:
    return round(metres / 1000, 1)


def _minutes(seconds: float | None) -> float:
    return round((seconds or 0) / 60, 1)
