"""The reports folder: the index links every page in it, and every page links back."""

import html
import os
import re
from pathlib import Path

import polars as pl

from taxitrace.lake.disk import locked, write_whole
from taxitrace.lake.results import all_published
from taxitrace.lake.store import Store
from taxitrace.lake.views import connect
from taxitrace.reports.index import render_index
from taxitrace.reports.markup import render
from taxitrace.runs.pages import index_page, page_path, pages_in
from taxitrace.settings import Settings

_LINK_PLACE = "<!-- index -->"  # in templates/page.html
_HEAD_BYTES = 4096
_OWN_TITLE = re.compile(r"<html [^>]*data-file-stem=.*?<title>(.*?)</title>", re.DOTALL)


def publish_page(settings: Settings, path: Path, page: str) -> None:
    """Write a study's page. If it lies in the reports folder, it and the index link each other."""
    write_whole(path, with_index_link(page, path, settings.reports).encode(errors="replace"))
    if _lies_in(path, settings.reports):
        refresh_index(settings, force=True)  # the page may have had another title


def with_index_link(page: str, path: Path, reports: Path) -> str:
    if not _lies_in(path, reports):
        return page
    href = Path(os.path.relpath(reports.resolve() / "index.html", path.resolve().parent)).as_posix()
    return page.replace(_LINK_PLACE, render("widgets/index_link.html", href=href), 1)


def refresh_index(settings: Settings, force: bool = False) -> None:
    """Write the index, unless it already shows the lake and the folder as they are."""
    store = Store(settings.lake)
    with locked(settings.reports / ".stamps" / "index.lock"):
        page = index_page(store, settings.reports)
        if force or not page.is_current:
            days = pl.concat(_trends(store, variant, settings) for variant in (None, *store.variants()))
            days = days.unique(["airport", "day", "variant"], keep="first")
            page.write(render_index(days, _titles(settings.reports, set(days["href"]))))


def _lies_in(path: Path, reports: Path) -> bool:
    """Whether the page is one for the index to link. The index itself is not."""
    path, reports = path.resolve(), reports.resolve()
    return path.is_relative_to(reports) and path != reports / "index.html"


def _titles(reports: Path, linked: set[str]) -> dict[str, str]:
    """The title of each page that taxitrace wrote and that is not yet `linked`, by its path in the folder."""
    titles = {}
    for href in pages_in(reports):
        if href not in linked:
            with (reports / href).open("rb") as file:
                if found := _OWN_TITLE.search(file.read(_HEAD_BYTES).decode(errors="replace")):
                    titles[href] = html.unescape(found[1])
    return titles


def _trends(store: Store, variant: str | None, settings: Settings) -> pl.DataFrame:
    """A variant's days are measured against the published results of the other days."""
    own = {(each.manifest.layout.code, each.manifest.day): each for each in all_published(store, variant)}
    current = {(each.manifest.layout.code, each.manifest.day): each for each in all_published(store)}
    with connect([each for each in (current | own).values() if each.is_whole], only="trends") as connection:
        trends: pl.DataFrame = connection.sql("from trends").pl()
    paths = {key: page_path(settings.reports, result) for key, result in own.items()}
    links = pl.DataFrame(
        [
            (*key, path.relative_to(settings.reports).as_posix() if path.exists() else None)
            for key, path in paths.items()
        ],
        {"airport": pl.String, "day": pl.Date, "href": pl.String},
        orient="row",
    )
    return trends.join(links, on=["airport", "day"])
