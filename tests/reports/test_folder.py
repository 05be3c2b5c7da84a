"""The index links every page of the reports folder, and every page links back."""

import re
from urllib.parse import unquote

from markupsafe import Markup

from support.lakes import DAY
from taxitrace import report_period
from taxitrace.reports.document import render_page
from taxitrace.reports.folder import publish_page
from taxitrace.runs.pages import index_is_current
from taxitrace.settings import load_settings


def linked(page):
    """The files that a page links to."""
    found = re.findall(r'<a [^>]*href="([^"#][^"]*)"', page.read_text("utf-8"))
    return {(page.parent / unquote(each)).resolve() for each in found}


def study(title):
    return render_page(title, {}, opening=Markup())


def test_days_periods_and_studies_are_linked_both_ways(filled):
    settings = filled.settings
    site = settings.reports.resolve()
    report_period(DAY, DAY, config=filled.config)
    for path in ("capacity/a #1 100%.html", "deep/er/plan.html", "forecast.htm"):
        publish_page(settings, site / path, study("<b>Mine & yours</b>"))
    pages = set(site.rglob("*.htm*")) - {site / "index.html"}
    assert len(pages) == 5
    assert linked(site / "index.html") == pages
    assert all(site / "index.html" in linked(page) for page in pages)

    periods, studies = (site / "index.html").read_text().split('id="periods"')[1].split('id="studies"')
    assert f"{DAY}_{DAY}.html" in periods
    assert studies.count("&lt;b&gt;Mine &amp; yours&lt;/b&gt;") == 3
    assert index_is_current(filled.store, settings.reports)
    (site / "forecast.htm").unlink()
    assert not index_is_current(filled.store, settings.reports)


def test_a_study_needs_no_lake_and_other_files_are_left_alone(tmp_path):
    settings = load_settings(lake=tmp_path / "lake", reports=tmp_path / "site")
    publish_page(settings, tmp_path / "outside.html", study("Outside"))
    assert linked(tmp_path / "outside.html") == set()
    assert not settings.reports.exists()

    settings.reports.mkdir()
    (settings.reports / "notes.html").write_bytes(b"<html><title>\xff</title>")
    for title in ("First", "Second"):
        publish_page(settings, settings.reports / "study.html", study(title))
    index = settings.reports / "index.html"
    assert linked(index) == {settings.reports / "study.html"}
    assert ">Second<" in index.read_text()
    assert not settings.lake.exists()
