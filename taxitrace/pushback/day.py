"""The daily stage: what gate holding would have saved on one day."""

from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.pushback import PUSHBACK_FIT, PUSHBACK_SCORES, PUSHBACK_WAITS
from taxitrace.pushback.fit import fit_model
from taxitrace.pushback.model import flights_of
from taxitrace.pushback.policy import standing_policy, stored_policies
from taxitrace.pushback.scenario import build_scenario
from taxitrace.pushback.scoring import score
from taxitrace.pushback.settings import PushbackSettings
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.runway_model import RunwayModel


def score_day(
    airport: Airport,
    day: date,
    movements: pl.DataFrame,
    policies: Path,
    settings: PushbackSettings,
    rules: Rulebook,
    runways: RunwayModel | None = None,
) -> dict[str, pl.DataFrame]:
    """Scores the constant buffers and the policies in that folder, with a model fitted to the day itself."""
    if movements.filter("complete", kind="departure").is_empty():
        return {table.name: table.empty() for table in (PUSHBACK_SCORES, PUSHBACK_WAITS, PUSHBACK_FIT)}
    flights = flights_of(movements, rules)
    model = fit_model(flights, airport, settings, rules, runways)
    stored = stored_policies(policies)
    featured = standing_policy(stored, settings.beta, settings.buffer_min)
    scenario = build_scenario(flights, model, airport)
    scores = score({day: scenario}, stored, featured, settings.day_simulations)
    fit = pl.DataFrame(model.parameters, PUSHBACK_FIT.schema, orient="row")
    return {
        PUSHBACK_SCORES.name: scores.table,
        PUSHBACK_WAITS.name: PUSHBACK_WAITS.conform(scores.waits),
        PUSHBACK_FIT.name: fit.with_columns(pl.col("value").round(3)),
    }
