"""Gains as a page states them: a figure where it is clear of the noise, and otherwise words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
from markupsafe import Markup

from taxitrace.reports import formats
from taxitrace.reports.markup import render
from taxitrace.reports.scenarios import REPLAY, ScenarioText, in_order, title
from taxitrace.reports.tables import Col, table
from taxitrace.reports.view import View
from taxitrace.runs.summary import VERDICT_WORDS

_FORMATS = {
    "time_s": formats.duration,
    "distance_m": formats.distance,
    "taxi_time_s": formats.duration,
    "fuel_kg": formats.mass,
}


@dataclass(frozen=True)
class Gain:
    """What a scenario's plan, made with hindsight, saves over a baseline."""

    scenario: ScenarioText
    baseline: ScenarioText
    rows: dict[str, dict[str, Any]]  # of `lever_gains`, by measure

    @property
    def movements(self) -> int:
        return int(self.rows["time_s"]["movements"])

    @property
    def too_little_seen(self) -> bool:
        return bool(self.rows["time_s"]["verdict"] == "too_little_seen")

    def clear(self, measure: str) -> float | None:
        """The figure, if it may be quoted."""
        row = self.rows.get(measure)
        return row["gain"] if row and row["verdict"] == "clear" else None

    def words(self, measure: str) -> str:
        """What stands in place of the figure, if anything."""
        return VERDICT_WORDS.get(self.rows[measure]["verdict"], "") if measure in self.rows else ""

    def size(self, measure: str) -> str:
        """Without its sign."""
        value = self.clear(measure)
        return self.words(measure) or _FORMATS[measure](None if value is None else abs(value))

    def change(self, measure: str) -> str:
        """12 min 00 s less, 3.4 km more, or within noise."""
        value = self.clear(measure)
        return self.size(measure) + ("" if value is None else " more" if value < 0 else " less")


def over_replay(view: View) -> dict[str, Gain]:
    """By scenario."""
    return _gains(view, baseline=REPLAY.name)


def steps(view: View) -> dict[str, Gain]:
    """What each lever adds to the scenario that it builds on."""
    return _gains(view, is_step=True)


def _gains(view: View, **equal: Any) -> dict[str, Gain]:
    found = {}
    for scenario in view.levers:
        rows = view.table("lever_gains", scenario=scenario.name, **equal).to_dicts()
        if rows:
            [baseline] = in_order([rows[0]["baseline"]])
            found[scenario.name] = Gain(scenario, baseline, {row["measure"]: row for row in rows})
    return found


def too_little_seen(view: View) -> bool:
    """Then the page puts a figure on no saving at all."""
    return any(gain.too_little_seen for gain in over_replay(view).values())


def withheld(rows: pl.DataFrame, key: str, words: Mapping[str, str], figures: str) -> pl.DataFrame:
    """With a column `words`, looked up by `key`. A row that has some loses the columns `figures`."""
    found = pl.col(key).replace_strict(words, default="", return_dtype=pl.String)
    return rows.with_columns(pl.when(found == "").then(pl.col(figures)), words=found)


def headline(view: View) -> Markup:
    """The featured scenario's potential, or why there is none."""
    gain = over_replay(view).get(view.featured.name) if view.featured else None
    return render(
        "widgets/headline.html",
        view=view,
        gain=gain,
        traffic=view.row("time_split" if view.hours else "traffic", kind="all"),
        totals=gain and view.row("totals", scenario=gain.scenario.name, kind="all"),
        split=view.row("time_split", kind="all"),
    )


def bounds_table(view: View) -> Markup:
    """The most that any plan could gain. It is a check on the planner, and so stays among the details."""
    rows = view.table("gain_ranges")
    if rows.is_empty():
        return Markup()
    columns = [
        Col("scenario", "Scenario", title),
        Col("gain_time_s", "The plan gains", formats.duration, instead="words"),
        Col("most_gain_time_s", "No plan can gain over", formats.duration),
    ]
    note = "The bound ignores most conflicts between aircraft, so no plan may come near it. It is no saving."
    shown = withheld(rows, "verdict", VERDICT_WORDS, "^.*gain_time_s$")
    return table(shown, columns, "The bound on the gain in time", name="gain_ranges", saved=rows, note=note)


def levers(view: View, time_weight: float | None) -> Markup:
    """Each lever, with what it adds."""
    return render("widgets/levers.html", steps=steps(view), totals=over_replay(view), time_weight=time_weight)
