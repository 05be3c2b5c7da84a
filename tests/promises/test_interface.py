"""Every command, flag, setting and Python name of each release is still accepted."""

from functools import reduce

import pytest
import typer.main
from promises import record_release
from promises.releases import RELEASES, recorded

from taxitrace.cli.main import build_app
from taxitrace.settings import load_settings

pytestmark = pytest.mark.parametrize("release", RELEASES)


def test_commands_and_flags(release):
    now = record_release.commands(typer.main.get_command(build_app()))
    for command, parameters in recorded(release, "commands").items():
        for name, was in parameters.items():
            about, given = f"taxitrace {command} {name}", now[command][name]
            assert given["flag"] == was["flag"], about
            assert given["many"] >= was["many"], about
            assert not given["choices"] or set(given["choices"]) >= set(was["choices"]) != set(), about
            (low, high), (old_low, old_high) = given["range"], was["range"]
            assert low is None or (old_low is not None and low <= old_low), about
            assert high is None or (old_high is not None and high >= old_high), about
        needed = {name for name, each in now[command].items() if each["required"]}
        assert needed <= {name for name, each in parameters.items() if each["required"]}, command


def test_settings_and_their_choices(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for key, values in recorded(release, "settings").items():
        *tables, name = key.split(".")
        for value in values:
            nested = reduce(lambda inner, table: {table: inner}, reversed(tables), {name: value})
            monkeypatch.setattr("taxitrace.settings.read_toml", lambda _, nested=nested: nested)
            load_settings(tmp_path / "taxitrace.toml")


def test_python_names_and_arguments(release):
    now = record_release.signatures()
    for name, parameters in recorded(release, "signatures").items():
        by_position = [each for each in parameters if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert [each[:2] for each in now[name][: len(by_position)]] == [each[:2] for each in by_position]
        assert {each[0] for each in now[name]} >= {each[0] for each in parameters}, name
        assert {each[0] for each in now[name] if each[2]} <= {each[0] for each in parameters if each[2]}, name
