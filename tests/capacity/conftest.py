import pytest
from typer.testing import CliRunner

from support.browser import browser, open_page
from taxitrace.capacity.problem_file import parse_json, to_problem
from taxitrace.cli.main import build_app

__all__ = ["browser", "open_page"]


@pytest.fixture(scope="session")
def paper(shared_data):
    path = shared_data / "capacity" / "two-airports.json"
    return to_problem(parse_json(path, path.read_text()), str(path), [])


@pytest.fixture
def taxitrace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)
