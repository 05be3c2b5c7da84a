"""A stage depends on its own code and libraries. These tests edit a copy of the source."""

import shutil
from importlib import metadata

import pytest

from support.lakes import DAY
from taxitrace.runs import fingerprints
from taxitrace.runs.stages import STAGES

pytestmark = pytest.mark.usefixtures("blank_pages")


def forget():
    for each in ("fingerprint", "_modules", "_data_digest", "_library_version"):
        getattr(fingerprints, each).cache_clear()


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Replaces text in a module, or in a file beside it, as far as the fingerprints can tell."""
    files = dict(fingerprints._source_files())
    monkeypatch.setattr(fingerprints, "_source_files", lambda: files)
    monkeypatch.setattr(fingerprints, "write_record", lambda *_: None)

    def edit(module, old, new, beside=None):
        original, unwanted = files[f"taxitrace.{module}"], shutil.ignore_patterns("__pycache__")
        copy = shutil.copytree(original.parent, tmp_path / module, ignore=unwanted)
        files[f"taxitrace.{module}"], path = copy / original.name, copy / (beside or original.name)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        forget()

    yield edit
    forget()


def stages_run(project, said):
    said.clear()
    project.run(project.inbox)
    names = {line.rpartition(": ")[2] for line in said.messages}
    return {
        stage.step
        for stage in STAGES
        if any(name.partition("-")[0] == stage.step and " " not in name for name in names)
    }


def test_a_docstring_or_a_comment_makes_nothing_stale(filled, edit):
    edit("extract.extraction", '"""', '# A comment.\n\n"""More words. ')
    edit("taxi.model.settings", "One seed gives", "The same seed gives")
    assert filled.states() == {DAY: ("done", "")}
    assert filled.run(filled.inbox) == []


def test_an_edit_runs_only_the_stages_that_import_it(filled, edit, said):
    edit("capacity.counts", "\ndef ", "\nLIMIT = 1\ndef ")
    assert filled.states() == {DAY: ("stale", "changed: code")}
    assert stages_run(filled, said) == {"capacity"}


@pytest.mark.parametrize(
    ("module", "beside", "old", "stage"),
    [
        ("tasks.extract", None, "\n@stage_task", "extract"),
        ("taxi.checker.verdict", None, "\ndef ", "verify"),
        ("sql", "marts/totals.sql", "\nselect", "compare"),
        ("common.aircraft", "aircraft.toml", "\n", "plan"),
    ],
)
def test_tasks_sql_and_data_files_count_as_code(edit, module, beside, old, stage):
    [stage] = [each for each in STAGES if each.step == stage]
    before = stage.fingerprint
    edit(module, old, "\nLIMIT = 1" + old, beside)
    assert stage.fingerprint.code != before.code


def test_an_upgrade_of_highs_plans_again_and_extracts_nothing(filled, edit, said, monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "99" if name == "highspy" else version(name))
    forget()
    assert filled.states() == {DAY: ("stale", "changed: libraries")}
    again = stages_run(filled, said)
    assert "plan" in again
    assert not again & {"extract", "compare"}
