import gc
import logging
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from support.processes import SESSION
from taxitrace.common.memory import collect_garbage_rarely, reuse_freed_memory

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings and layouts, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the real data in ../shared/data")
    return SHARED_DATA


@pytest.fixture
def project(tmp_path):
    from support.lakes import Project

    return Project(tmp_path / "project")


@pytest.fixture(scope="session")
def _filled_once(tmp_path_factory):
    from support.lakes import Project

    project = Project(tmp_path_factory.mktemp("filled") / "project")
    project.run(project.deliver())
    return project


@pytest.fixture
def filled(_filled_once, tmp_path):
    """A project with one published day, and that day's file in its inbox."""
    return type(_filled_once)(shutil.copytree(_filled_once.folder, tmp_path / "filled", symlinks=True))


@pytest.fixture
def blank_pages(monkeypatch):
    """For tests that read no page and no catalogue. Making those takes half the time of a small day."""
    monkeypatch.setattr("taxitrace.tasks.report._render", lambda *_: "")
    for task in ("report", "publish"):
        monkeypatch.setattr(
            f"taxitrace.tasks.{task}.refresh_catalogue", lambda store: store.catalogue.touch()
        )


@pytest.fixture
def said(monkeypatch, caplog):
    """The progress lines so far."""
    # Not by way of the root logger, whose handlers Prefect replaces when it is imported.
    monkeypatch.setattr(logging.getLogger("taxitrace.progress"), "propagate", False)
    monkeypatch.setattr(logging.getLogger("taxitrace.progress"), "handlers", [caplog.handler])
    caplog.set_level(logging.INFO, "taxitrace.progress")
    return caplog


def pytest_configure():
    """The flows must not find a Prefect server or profile of the developer's."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ["PREFECT_HOME"] = SESSION.enter_context(tempfile.TemporaryDirectory())
    reuse_freed_memory()  # both as the command does
    collect_garbage_rarely()


@pytest.fixture(scope="module", autouse=True)
def _frozen_heap():
    """Each day's run collects garbage, and would walk all that the libraries and earlier files hold."""
    gc.freeze()


def pytest_sessionfinish():
    SESSION.close()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", report.longrepr[-1]
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"browser", "shared_data"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    # The files that run flows take longest, so parallel workers start on those.
    items.sort(key=lambda item: item.path.name != "test_docs.py" and item.path.parent.name != "flows")
