"""Every JSON key, CSV column and attribute that a release gave is still given, on that release's lake."""

import pytest
from promises import record_release
from promises.releases import RELEASES, recorded, unpack

PRINTED = {release: recorded(release, "printed") for release in RELEASES}


def lost(was, now):
    """The paths that are gone, or hold another type. A null suits any type."""
    return {
        path: (kind, now.get(path, "gone"))
        for path, kind in was.items()
        if path not in now or (None not in (kind, now[path]) and kind != now[path])
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "name"),
    sorted({(release, line.split()[0]) for release in RELEASES for line in PRINTED[release]}),
)
def test_json_keys_and_csv_columns(release, name, tmp_path):
    """A command's runs are taken together, as a list that is empty in one run shows no keys."""
    folder, was, now = unpack(release, tmp_path).folder, {}, {}
    for line, before in PRINTED[release].items():
        if line.split()[0] == name:
            after = record_release.printed(folder, line)
            assert [column for column in after["csv"] if column in before["csv"]] == before["csv"], line
            record_release.add_paths(was, before["json"])
            record_release.add_paths(now, after["json"])
    assert lost(was, now) == {}


@pytest.mark.parametrize("release", RELEASES)
def test_the_python_functions_give_every_frame_and_column(release, tmp_path):
    now = record_release.frames(unpack(release, tmp_path).folder)
    for name, columns in recorded(release, "frames").items():
        assert set(now[name]) >= set(columns), name


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES[1:])  # 0.1.0 had neither class
def test_whatif_and_period_report_keep_their_attributes_and_columns(release, tmp_path):
    assert lost(recorded(release, "objects"), record_release.objects(unpack(release, tmp_path).folder)) == {}
