"""Where the pages go, and whether they show the lake as it is."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from taxitrace.lake.disk import has_stamp, write_whole
from taxitrace.lake.hashes import digest
from taxitrace.lake.results import Result, all_published, earlier_results
from taxitrace.lake.store import Store
from taxitrace.runs.fingerprints import fingerprint

_PAGE_PATH = r"([^./][^/]*/)*[^./][^/]*\.html?"
_REFERENCE_DAYS = 364  # before the day itself, as in sql/marts/additional_times.sql


@dataclass(frozen=True)
class Page:
    path: Path
    stamp: str  # a hash of everything that the page shows

    @property
    def is_current(self) -> bool:
        return self.path.is_file() and has_stamp(self._stamp_path, self.stamp)

    def write(self, html: str) -> None:
        self._stamp_path.unlink(missing_ok=True)
        write_whole(self.path, html.encode(errors="replace"))
        write_whole(self._stamp_path, self.stamp.encode())

    @property
    def _stamp_path(self) -> Path:
        return self.path.parent / ".stamps" / self.path.stem


def page_path(reports: Path, result: Result) -> Path:
    made = result.manifest
    return (
        reports
        / made.layout.code
        / (f"{made.day}_{made.variant}.html" if made.variant else f"{made.day}.html")
    )


def reference_days(store: Store, result: Result, whole_month: bool = False) -> list[Result]:
    """The other days that a day's additional taxi time is measured against.

    Logs come by the month, so a day with no tracks also gets the rest of its month, as in the lake's views.
    """
    made = result.manifest
    if made.has_tracks and not whole_month:
        return earlier_results(store, made.layout.code, made.day, _REFERENCE_DAYS, made.simulated)
    end = (made.day.replace(day=28) + timedelta(days=4)).replace(day=1)
    days = (end - end.replace(year=end.year - 1)).days
    found = earlier_results(store, made.layout.code, end, days, made.simulated)
    return [each for each in found if each.manifest.day != made.day]


def reference_hashes(results: Iterable[Result]) -> list[str | None]:
    return [each.manifest.tables.get(name) for each in results for name in ("movements", "logged_movements")]


def day_page(reports: Path, result: Result, earlier: list[Result]) -> Page:
    stamp = digest(
        [result.manifest.tables, reference_hashes(earlier)], fingerprint("tasks.report", "reports")
    )
    return Page(page_path(reports, result), stamp)


def index_is_current(store: Store, reports: Path) -> bool:
    return store.catalogue.exists() and index_page(store, reports).is_current


def index_page(store: Store, reports: Path) -> Page:
    results = [result for variant in (None, *store.variants()) for result in all_published(store, variant)]
    shown = [result.manifest.tables for result in results]
    stamp = digest(shown, pages_in(reports), fingerprint("tasks.report", "reports"), store.root)
    return Page(reports / "index.html", stamp)


def pages_in(reports: Path) -> list[str]:
    """The path of every page in the folder, from the index. Hidden files and the index are left out."""
    found = (path.relative_to(reports).as_posix() for path in reports.rglob("*.htm*") if path.is_file())
    return sorted(each for each in found if re.fullmatch(_PAGE_PATH, each) and each != "index.html")
