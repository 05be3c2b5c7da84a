"""Which published days a period has, and which of them may be pooled."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path

import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.lake.advice import Advice
from taxitrace.lake.disk import read_record
from taxitrace.lake.hashes import digest
from taxitrace.lake.layouts import Layout
from taxitrace.lake.results import Manifest, Result, published
from taxitrace.lake.store import Store
from taxitrace.lake.track_files import ONE_DAY
from taxitrace.runs.airport import keep_layout, known_layout
from taxitrace.runs.batch import require_in_order
from taxitrace.runs.fingerprints import fingerprint
from taxitrace.runs.pages import Page, reference_days, reference_hashes
from taxitrace.runs.status import day_states
from taxitrace.settings import Settings

Span = tuple[date, date]  # both ends are included

_NAMED_SPANS = 6
# What may be amiss with a day, and what follows from it.
_REMARKS = {
    "missing": "Missing, so in no figure: {days}.",
    "damaged": "Left out, as stored files are gone: {days}. `taxitrace backfill` renews them.",
    "simulated": "Left out, as simulated traffic is never pooled with real: {days}.",
    "real": "Left out, as real traffic is never compared with simulated: {days}.",
    "outdated gains": "Made by release 0.1.0, whose replay overstated gains: {days}. Their traffic counts, "
    "but their gains are left out. `taxitrace backfill --from {first} --to {last}` renews them.",
    "other variant": "Planned as another variant or profile, so their gains are left out: {days}.",
    "stale": "Stale, but counted as published: {days}. "
    "`taxitrace status` says why, and `taxitrace backfill` renews them.",
    "failed": "The last run failed in whole or in part, so what was published counts: {days}.",
    "other layout": "On another layout, so left out of the maps and changes: {days}.",
    "log only": "With a flight log and no tracks, so only in the counts and in the log's sections: {days}.",
}


class NoDaysError(UserError):
    pass


@dataclass(frozen=True)
class Period:
    first: date
    last: date
    results: list[Result]  # the days that count
    model: Manifest  # the reference day: gains are pooled over the days with its variant and profile
    layout: Layout  # of the maps
    remarks: dict[str, list[date]]  # by the keys of `_REMARKS`

    def __str__(self) -> str:
        return _spans([(self.first, self.last)])

    @property
    def length_days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def stamp(self) -> str:
        """A hash of the days' results."""
        return digest([each.manifest.tables for each in self.results])

    def pools_gains(self, made: Manifest) -> bool:
        return not made.has_outdated_gains and _method(made) == _method(self.model)

    @property
    def warnings(self) -> list[str]:
        return [
            _REMARKS[remark].format(days=name_days(days), first=days[0], last=days[-1])
            for remark, days in self.remarks.items()
        ]

    def coverage(self) -> pl.DataFrame:
        """One row per day and remark."""
        rows = sorted((day, remark) for remark, days in self.remarks.items() for day in days)
        return pl.DataFrame(rows, {"day": pl.Date, "remark": pl.String}, orient="row")


def find_periods(settings: Settings, span: Span, against: Span | None = None) -> list[Period]:
    """The period `span`, then any period `against`. The second pools only days made like the first's."""
    spans = [span, against] if against else [span]
    for each in spans:
        require_in_order(*each)
    if against and against[0] <= span[1] and span[0] <= against[1]:
        raise UserError(f"The periods {_spans(spans)} overlap. Compare two that share no day.")
    store = Store.open(settings.lake)
    code = _airport_code(store, settings, span)
    earliest, latest = min(first for first, _ in spans), max(last for _, last in spans)
    states = day_states(settings, earliest, latest, only_its_airport=False).filter(airport=code)
    periods: list[Period] = []
    for each in spans:
        like = periods[0].model if periods else None
        periods.append(_period(store, code, each, dict(states["day", "state"].iter_rows()), like))
    return periods


def period_page(settings: Settings, periods: list[Period]) -> Page:
    name = "_against_".join(f"{period.first}_{period.last}" for period in periods)
    shown = [(period.remarks, [each.manifest.tables for each in period.results]) for period in periods]
    path = settings.reports / periods[0].layout.code / f"{name}.html"
    # The additional times of a log have the other days of the lake as their reference.
    logs = (each for period in periods for each in period.results if each.manifest.has_log)
    months = {each.manifest.day.replace(day=1): each for each in logs}.values()
    others = (
        other for each in months for other in reference_days(Store(settings.lake), each, whole_month=True)
    )
    advice = stored_advice(settings, periods[0])
    shown_too = reference_hashes(others), advice and advice.model_dump_json()
    return Page(path, digest(shown, shown_too, fingerprint("reports", "sql")))


def stored_advice(settings: Settings, period: Period) -> Advice | None:
    """What `taxitrace advise` last found for this period. Its `stamp` tells whether the days have changed."""
    return read_record(Store(settings.lake).advice(period.layout.code, period.first, period.last), Advice)


def name_days(days: Iterable[date]) -> str:
    """Days in words, such as "3 days (2019-08-01, 2019-08-05 to 2019-08-06)"."""
    ordered = list(enumerate(sorted(days)))
    runs = [[day for _, day in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0] * ONE_DAY)]
    named = _spans([(run[0], run[-1]) for run in runs[:_NAMED_SPANS]])
    more = sum(map(len, runs[_NAMED_SPANS:]))
    return f"{len(ordered):,} day{'s' * (len(ordered) > 1)} ({named}{f' and {more} more' * bool(more)})"


def _spans(spans: list[Span]) -> str:
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in spans)


def _method(made: Manifest) -> tuple[str | None, str]:
    return made.variant, made.settings["plan"]["profile"]


def _published_days(store: Store) -> dict[str, list[date]]:
    found: dict[str, list[date]] = {}
    for code, day in store.known_days():
        if store.link(code, day).exists():
            found.setdefault(code, []).append(day)
    return found


def _airport_code(store: Store, settings: Settings, span: Span) -> str:
    known = _published_days(store)
    if settings.airport:
        code = settings.airport.upper()
        is_name = code.isalnum() and not Path(settings.airport).exists()
        is_code = code in known or (is_name and known_layout(settings) is None)  # PEK has stood for ZBAA
        code = code if is_code else keep_layout(settings).code
        if code not in known:
            raise _no_days(store, code, span)
        return code
    codes = [code for code, days in known.items() if any(span[0] <= day <= span[1] for day in days)]
    if len(codes) > 1:
        raise UserError(f"The lake has {', '.join(codes)} in that period. Choose one with --airport.")
    if not codes:
        raise _no_days(store, "any airport", span)
    return codes[0]


def _no_days(store: Store, what: str, span: Span) -> NoDaysError:
    held = "; ".join(f"{code}, {name_days(days)}" for code, days in _published_days(store).items())
    return NoDaysError(
        f"The lake has no published day of {what} in {_spans([span])}. It has: {held or 'nothing'}. "
        "`taxitrace backfill` adds days."
    )


def _period(store: Store, code: str, span: Span, states: dict[date, str], like: Manifest | None) -> Period:
    first, last = span
    calendar = [first + step * ONE_DAY for step in range((last - first).days + 1)]
    found = {day: result for day in calendar if (result := published(store, code, day))}
    whole = {day: result.manifest for day, result in found.items() if result.is_whole}
    simulated = like.simulated if like else all(made.simulated for made in whole.values())
    kept = {day: made for day, made in whole.items() if made.simulated == simulated}
    if not kept:
        kind = f"{'simulated' if simulated else 'real'} traffic at " if whole else ""
        raise _no_days(store, kind + code + " with all its stored files" * (len(found) > len(whole)), span)
    current = [made for made in reversed(kept.values()) if not made.has_outdated_gains]
    methods = Counter(map(_method, current))
    own = max(
        current or kept.values(), key=lambda made: (made.variant is None, methods[_method(made)], made.day)
    )
    model = like or own
    pooled = [made for made in current if _method(made) == _method(model)] or [*kept.values()][::-1]
    mapped = [made for made in pooled if made.has_tracks] or pooled
    [(layout, _)] = Counter(made.layout for made in mapped).most_common(1)
    outdated = [day for day, made in kept.items() if made.has_outdated_gains]
    remarks = {
        "missing": [day for day in calendar if day not in found],
        "damaged": [day for day in found if day not in whole],
        "real" if simulated else "simulated": [day for day in whole if day not in kept],
        "outdated gains": outdated,
        "other variant": sorted(made.day for made in current if _method(made) != _method(model)),
        "stale": [day for day in kept if states.get(day) == "stale" and day not in outdated],
        "failed": [day for day in kept if states.get(day) == "failed"],
        "other layout": [day for day, made in kept.items() if made.has_tracks and made.layout != layout],
        "log only": [day for day, made in kept.items() if not made.has_tracks and mapped[0].has_tracks],
    }
    applying = {remark: days for remark, days in remarks.items() if days}
    return Period(first, last, [found[day] for day in kept], model, layout, applying)
