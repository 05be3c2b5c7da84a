import json
import re

import pytest
from airport.sketch import FIELD, degrees, save, stand

from taxitrace.airport.load import load_airport

ODD_NAME = "</script><b>[red]"


@pytest.fixture
def broken(tmp_path):
    return save(tmp_path / "broken.json", [*FIELD, stand(ODD_NAME, (-700, 400))])


def test_import_prints_the_file_that_it_wrote(taxitrace, broken):
    code, out, err = taxitrace("airport", "import", broken, "--code", "home", "--timezone", "UTC")
    assert (code, out) == (0, "HOME.geojson\n")
    assert "3 of 4 stands (75.0%)" in err
    assert load_airport("HOME.geojson").timezone == "UTC"


def test_import_keeps_a_edited_file_unless_forced(taxitrace, broken, tmp_path):
    command, path = ("airport", "import", broken), tmp_path / "LFPO.geojson"
    assert taxitrace(*command)[0] == taxitrace(*command)[0] == 0
    path.write_text("edited")
    code, _, err = taxitrace(*command)
    assert (code, path.read_text()) == (1, "edited")
    assert "--force" in err
    assert taxitrace(*command, "--force")[0] == 0
    assert len(load_airport(path).stands) == 4


def test_check_lists_what_is_cut_off(taxitrace, broken):
    code, out, _ = taxitrace("airport", "check", broken)
    assert code == 0
    assert f"{ODD_NAME}  no line joins it to a runway" in out
    code, out, _ = taxitrace("airport", "check", broken, "--format", "json", "--strict")
    (fault,) = json.loads(out)
    assert (code, fault["name"]) == (1, ODD_NAME)
    assert [fault["latitude"], fault["longitude"]] == pytest.approx(degrees([(-700, 400)])[0], abs=1e-6)


@pytest.mark.parametrize(("shapes", "words"), [(FIELD, "3 of 3 stands"), (FIELD[:3], "no stand")])
def test_check_of_a_sound_layout(taxitrace, tmp_path, shapes, words):
    code, out, _ = taxitrace("airport", "check", save(tmp_path / "field.json", shapes), "--strict")
    assert code == 0
    assert words in out
    assert "Nothing is cut off" in out


def test_check_follows_the_turn_limit_in_the_settings(taxitrace, tmp_path):
    command = ("airport", "check", save(tmp_path / "field.json", FIELD), "--strict")
    (tmp_path / "strict.toml").write_text("[plan.rules]\nmax_turn_deg = 60\n")
    assert taxitrace(*command)[0] == 0
    code, out, _ = taxitrace(*command, "--config", tmp_path / "strict.toml")
    assert code == 1
    assert "0 of 3 stands" in out


def test_show_writes_one_page_that_loads_nothing(taxitrace, broken, tmp_path):
    assert taxitrace("airport", "show", broken)[:2] == (0, "LFPO.html\n")
    page = (tmp_path / "LFPO.html").read_text("utf-8")
    markup = re.sub(r"(<script[^>]*>).*?</script>", r"\1", page, flags=re.DOTALL)
    assert not re.search(r"""(src|href)=["'](?!#|data:)""", markup)
    assert "no line joins it to a runway" in markup
    assert "OpenStreetMap" in markup
    assert ODD_NAME not in page


def test_show_cannot_overwrite_its_layout(taxitrace, broken):
    code, _, err = taxitrace("airport", "show", broken, "-o", broken)
    assert (code, len(load_airport(broken).stands)) == (1, 4)
    assert ".html" in err
