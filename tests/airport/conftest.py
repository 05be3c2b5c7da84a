import sys
from functools import cache

import pytest

from taxitrace.airport.load import load_airport
from taxitrace.cli.main import main


@pytest.fixture(scope="session")
def real_airport(shared_data):
    return cache(lambda name: load_airport(shared_data / name))


@pytest.fixture
def taxitrace(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder. Gives its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["taxitrace", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run
