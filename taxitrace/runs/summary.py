"""A result in a few words and rows, for the terminal and for Prefect's UI."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from taxitrace.extract.caveats import caveat_warnings
from taxitrace.lake.results import Manifest
from taxitrace.planning.settings import ScenarioName

if TYPE_CHECKING:
    import polars as pl

HEADER = (
    *("", "Flights", "Distance km", "Taxi min", "Gate hold min"),
    *("Gain km", "Gain min", "Gain % of time", "Adds min"),
)
# What stands in place of a gain that is not clear, here and on the pages.
VERDICT_WORDS = {"within_noise": "within noise", "too_little_seen": "too little seen"}
Row = tuple[str | int | float | None, ...]


class Gains(NamedTuple):
    """The rows of the marts `totals`, `gain_ranges` and `lever_gains`, for a day or a period."""

    totals: tuple[dict[str, Any], ...]
    gain_ranges: tuple[dict[str, Any], ...]
    lever_gains: tuple[dict[str, Any], ...]

    @classmethod
    def of(cls, tables: Mapping[str, "pl.DataFrame"]) -> "Gains":
        frames = tables["totals"].filter(kind="all"), tables["gain_ranges"], tables["lever_gains"]
        return cls(*(tuple(frame.to_dicts()) for frame in frames))


def headline(made: Manifest) -> str:
    """The day's title line. With `--hours`, it counts only the flights of those hours, as the rows do."""
    title = f"{made.layout.code} {made.day}" + (f" ({labels(made)})" if labels(made) else "")
    if hours := _hours(made):
        planned = _first(made.totals, scenario="replay").get("movements", 0)
        return f"{title}: {_count(planned, 'flight')} planned in the hours {hours}"
    return f"{title}: {_whole_day(made)}"


def _hours(made: Manifest) -> str | None:
    hours: str | None = made.settings.get("plan", {}).get("hours")
    return hours


def _whole_day(made: Manifest) -> str:
    counts = made.counts
    rest = (
        f"{_count(counts['rejects'], 'other track')} left out" if made.has_tracks else "from the flight log"
    )
    return f"{_count(counts['arrivals'], 'arrival')}, {_count(counts['departures'], 'departure')}, {rest}"


def movements(made: Manifest) -> int:
    return made.counts["arrivals"] + made.counts["departures"]


def tracked(made: Manifest) -> int:
    return movements(made) - made.counts.get("log_only", 0)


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
    """The part of a day that a stage makes. A scenario's `plan` and `verify` stages are one part."""
    return stage.rpartition("-")[2]


def rows(made: Manifest | Gains) -> list[Row]:
    """The summary's rows: the observed figures of the replayed flights, then each scenario."""
    totals = {row["scenario"]: row for row in made.totals}
    if (replay := totals.get("replay")) is None:
        return []
    seen = (_km(replay["observed_distance_m"]), _minutes(replay["observed_taxi_time_s"]))
    found: list[Row] = [("observed", replay["movements"], *seen, None, *[None] * 4)]
    for row in (totals[name] for name in get_args(ScenarioName) if name in totals):
        planned = (
            _km(row["planned_distance_m"]),
            _minutes(row["planned_taxi_time_s"]),
            _minutes(row["planned_gate_hold_s"]),
        )
        gain = [None] * 4 if row is replay else _gain_cells(made, row)
        found.append((row["scenario"], row["movements"], *planned, *gain))
    return found


def _gain_cells(made: Manifest | Gains, totals: dict[str, Any]) -> Row:
    """A scenario's four cells of gains. A day of release 0.1.0 has no ranges or verdicts."""
    name = totals["scenario"]
    ranged = _first(made.gain_ranges, scenario=name)
    distance = _first(made.lever_gains, scenario=name, baseline="replay", measure="distance_m")
    step = _first(made.lever_gains, scenario=name, is_step=True, measure="time_s")
    gain_km = _unclear(distance) or _km(totals["gain_distance_m"])
    adds = _unclear(step) or _minutes(step["gain"]) if step and step["baseline"] != "replay" else None
    if words := _unclear(ranged):
        return gain_km, words, None, adds
    return gain_km, _minutes(totals["gain_time_s"]), round(totals["gain_time_pct"] or 0.0, 1), adds


def _first(rows: tuple[dict[str, Any], ...], **equal: Any) -> dict[str, Any]:
    return next((row for row in rows if equal.items() <= row.items()), {})


def _unclear(row: dict[str, Any]) -> str | None:
    return VERDICT_WORDS.get(row.get("verdict", ""))


def saving(made: Manifest | Gains) -> str | None:
    """The headline potential, in a sentence."""
    if not (ranged := _first(made.gain_ranges, scenario="customary")):
        return None
    if ranged["verdict"] == "too_little_seen":
        return "Too little was seen to state a saving."
    opening = "Potential: with today's procedures (customary),"
    if ranged["verdict"] == "within_noise":
        return f"{opening} the gain in time is within the method's noise."
    minutes = f"{abs(_minutes(ranged['gain_time_s'])):,}"
    if ranged["gain_time_s"] < 0:
        return f"{opening} the plan takes {minutes} min longer: it weighs distance against time."
    return f"{opening} a plan made with hindsight saves {minutes} min. It is no forecast."


def as_the_paper_counts(totals: Sequence[Mapping[str, Any]]) -> str:
    """The savings under the profile `paper`, in a sentence. `totals` are the rows for both kinds together."""
    by_scenario = {row["scenario"]: row["apparent_saving_time_pct"] or 0.0 for row in totals}
    shares = [f"{name} {by_scenario[name]:z.1f}%" for name in get_args(ScenarioName) if name in by_scenario]
    return (
        "Counted as Chen and Hanaoka do, as observed minus planned with the model gap included, "
        f"the time falls by: {', '.join(shares)}. `taxitrace study --only paper` lays out their tables."
    )


def legend(made: Manifest | Gains) -> list[str]:
    """How to read the rows."""
    scenarios = {row["scenario"] for row in made.totals}
    conditional = {
        "The row observed is measured. Each gain is a potential: it needs hindsight.": bool(scenarios),
        "Gains count from the replay, gate hold included. Observed minus replay is the model's gap, "
        "not a saving.": bool(scenarios),
        "Adds is the gain over the scenario that a lever builds on: "
        "customary for routing, and routing for the rest.": bool(made.gain_ranges),
        "routing, and the levers that build on it, need other taxiway rules.": bool(
            scenarios - {"replay", "customary"}
        ),
        "metered saves taxi time and fuel, not delay.": "metered" in scenarios,
        "The gain of gate_choice is an upper bound.": "gate_choice" in scenarios,
    }
    return [line for line, applies in conditional.items() if applies]


def warnings(made: Manifest) -> list[str]:
    unplanned = _count(made.counts["unplanned"], "movement")
    is_paper = bool(made.totals) and made.settings["plan"].get("profile") == "paper"
    unmet = made.counts.get("slots_unmet", 0)
    conditional = {
        "Only metered obeys the file of fixes and slots, so its gain includes their cost "
        "and can be negative.": made.counts.get("slots_applied", 0) > 0,
        f"The fix or slot of {_count(unmet, 'flight')} was missed, or matches no departure: "
        "see the table `slots`.": unmet > 0,
        f"The lake has the whole day: {_whole_day(made)}.": _hours(made) is not None,
        "No movement was planned.": made.has_tracks and not made.totals,
        f"{unplanned} had no plan in some scenario: see the table `unplanned`.": made.counts["unplanned"] > 0,
        "A solver's time limit cut a search short, so another machine may give other figures.": (
            made.machine_dependent
        ),
    }
    applying = [warning for warning, applies in conditional.items() if applies]
    if is_paper:
        applying.insert(0, as_the_paper_counts(made.totals))
    return _of_the_log(made) + caveat_warnings(made.counts) + legend(made) + applying


def _of_the_log(made: Manifest) -> list[str]:
    counts, lines = made.counts, []
    if made.has_log and made.has_tracks:
        lines.append(
            f"The flight log has {counts['matched']:,} of the {_count(tracked(made), 'tracked flight')}, and "
            f"{counts['log_only']:,} more. The table `log_matches` compares the two."
        )
    if counts.get("set_aside"):
        lines.append(
            f"Rows of the log that are set aside: {counts['set_aside']:,}. The table `log_rows` says why."
        )
    return lines


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def _km(metres: float) -> float:
    return round(metres / 1000, 1)


def _minutes(seconds: float | None) -> float:
    return round((seconds or 0) / 60, 1)
