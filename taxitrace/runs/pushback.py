"""Which days of the lake a pushback policy is trained on, tested on, or takes its times from."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from taxitrace.airport.load import load_airport
from taxitrace.airport.unmapped import unmapped_airport
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.lake.reader import Lake, open_lake
from taxitrace.lake.store import Store
from taxitrace.planning.settings import span_minutes
from taxitrace.pushback import days
from taxitrace.pushback.policy import Policy
from taxitrace.pushback.scenario import PushbackScenario
from taxitrace.runs.airport import known_layout
from taxitrace.settings import Settings

_RECENT_DAYS = 28  # `assign` takes its times from this many days


@dataclass(frozen=True)
class Range:
    first: date | None
    last: date | None
    hours: str | None

    def minutes(self) -> tuple[int, int] | None:
        try:
            return None if self.hours is None else span_minutes(self.hours)
        except ValueError as error:
            raise UserError(f"--hours cannot be {self.hours!r}: {error}.") from None


def select_days(settings: Settings, span: Range) -> days.Selection:
    lake = open_lake(settings.lake)
    return days.select_days(lake, airport_code(lake, settings), span.first, span.last)


def scenarios_of(settings: Settings, selection: days.Selection, span: Range) -> dict[date, PushbackScenario]:
    return days.day_scenarios(
        _read_days(settings, selection), span.minutes(), settings.pushback, settings.plan.rules
    )


def _read_days(settings: Settings, selection: days.Selection) -> days.Seen:
    procedures = Store(settings.lake).procedures(selection.airport, selection.simulated)
    return days.read_days(open_lake(settings.lake), selection, procedures, settings.plan.rules)


def model_origin(settings: Settings, selection: days.Selection) -> str:
    path = Store(settings.lake).procedures(selection.airport, selection.simulated)
    return f"Runway model: {path if path.is_file() else 'fitted to these days, as nothing has been learned'}"


def airport_code(lake: Lake, settings: Settings) -> str:
    """The code of the settings' airport, or else of the lake's only airport."""
    if settings.airport is None and len(codes := days.airports(lake)) == 1:
        return codes[0]
    if not Path(name := settings.required_airport()).exists():
        return known.code if (known := known_layout(settings)) else name.upper()
    layout = known_layout(settings)
    return layout.code if layout else load_airport(name, timezone=settings.timezone).code


def recent_movements(settings: Settings, needs_lake: bool) -> days.Seen | None:
    """The airport's recent days in the lake, or the bare airport if there are none.

    None if the settings name no airport, because a flight list does not say which airport it is from.
    """
    if settings.airport is None:
        if needs_lake:
            settings.required_airport()
        return None
    if needs_lake or Store(settings.lake).known_days():
        lake = open_lake(settings.lake)
        if selection := days.recent_days(lake, airport_code(lake, settings), _RECENT_DAYS):
            progress.info("Times: fitted to %s", described(selection))
            progress.info("%s", model_origin(settings, selection))
            return _read_days(settings, selection)
    airport = unmapped_airport(settings.airport, settings.timezone)
    return days.Seen(
        airport or load_airport(settings.airport, timezone=settings.timezone), MOVEMENTS.empty(), None
    )


def described(selection: days.Selection) -> str:
    first, last, kind = selection.days[0], selection.days[-1], "simulated " * selection.simulated
    if first == last:
        return f"1 {kind}day of {selection.airport}, {first}"
    return f"{len(selection.days)} {kind}days of {selection.airport}, {first} to {last}"


def held_out(selection: days.Selection, policies: list[Policy]) -> days.Selection:
    """The test days: the days that no policy was trained on, or all the days if every one was."""
    seen = {day for policy in policies for day in policy.training_days(selection.airport)}
    others = tuple(day for day in selection.days if day not in seen)
    if not others:
        progress.info(
            "Every one of these days was used in training, which flatters the policy. Add other days."
        )
    elif left_out := len(selection.days) - len(others):
        progress.info("Days left out, as they were used in training: %d", left_out)
    return replace(selection, days=others or selection.days)
