import pytest

from taxitrace.common.errors import UserError
from taxitrace.settings import load_settings


def test_paths_count_from_the_file_and_options_win(tmp_path, monkeypatch):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc" / "orly.json").touch()
    config = tmp_path / "etc" / "taxitrace.toml"
    config.write_text(
        'airport = "orly.json"\nlake = "lake"\n[plan]\nseed = 3\nprofile = "paper"', "utf-8-sig"
    )
    monkeypatch.chdir(tmp_path)
    settings = load_settings(config, reports="pages", lake=None, plan={"profile": "calibrated", "seed": None})
    assert (settings.airport, settings.lake) == (str(config.with_name("orly.json")), config.with_name("lake"))
    assert (settings.reports, settings.plan.seed, settings.plan.profile) == (
        tmp_path / "pages",
        3,
        "calibrated",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("airport = RJTT", "not valid TOML"),
        ("seed = 1", "Did you mean plan.seed"),
        ("[plan]\nplaner = 'milp'", "Did you mean plan.planner"),
        ("[plan]\nhours = '18-17'", "must end after they start"),
        ("[orchestration]\nworkers = 0", "orchestration.workers cannot be 0"),
        ("[schedule]\nport = 1\n[orchestration]\nport = 2", "former name"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "taxitrace.toml").write_text(text)
    with pytest.raises(UserError, match=message):
        load_settings(tmp_path / "taxitrace.toml")
