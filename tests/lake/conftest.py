import logging
import shutil

import pytest

from support.lakes import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture(scope="session")
def _filled_once(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("filled") / "project")
    project.run(project.deliver())
    return project


@pytest.fixture
def filled(_filled_once, tmp_path):
    """A project with one published day, and that day's file in its inbox."""
    return Project(shutil.copytree(_filled_once.folder, tmp_path / "filled", symlinks=True))


@pytest.fixture
def said(monkeypatch, caplog):
    """The progress lines so far."""
    monkeypatch.setattr(logging.getLogger("taxitrace.progress"), "propagate", True)
    caplog.set_level(logging.INFO, "taxitrace.progress")
    return caplog
