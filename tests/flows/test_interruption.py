"""A run that stops at any step leaves a whole day, and the next one finishes the job."""

import errno
import os
import shutil
import threading
from pathlib import Path

import pytest

from support.lakes import AIRPORT, DAY, Project
from taxitrace.common.errors import UserError
from taxitrace.lake.results import published

pytestmark = pytest.mark.usefixtures("blank_pages")


def files_of(project):
    result = published(project.store, AIRPORT.code, DAY)
    return {name: result.path(name).read_bytes() for name in result.manifest.tables}


@pytest.mark.slow
def test_the_lake_is_whole_before_every_rename(filled, tmp_path, monkeypatch):
    """A kill leaves the disk as it is, so a copy made at that moment stands for it."""
    old, path, moments, rename = files_of(filled), filled.deliver(seed=1), [], Path.replace
    lock, seen = threading.Lock(), []

    def copy_then_rename(part, target):
        with lock:
            if files_of(filled) == old and Path(target).is_relative_to(filled.folder):
                copy, unfinished = tmp_path / str(len(moments)), shutil.ignore_patterns("*.part", "site")
                moments.append(shutil.copytree(filled.folder, copy, symlinks=True, ignore=unfinished))
            seen.append(files_of(filled))
            return rename(part, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_then_rename)
        filled.run(path)
    new = files_of(filled)
    assert new != old
    assert len(moments) > 30
    assert all(each in (old, new) for each in seen)
    for project in map(Project, [moments[4], moments[len(moments) // 2], moments[-1]]):
        assert project.run(project.inbox) == [DAY]
        assert files_of(project) == new


@pytest.mark.parametrize("writes_left", [0, 8, 25])
def test_a_full_disk_gets_a_message_and_harms_nothing(filled, monkeypatch, writes_left):
    old, path, room = files_of(filled), filled.deliver(seed=1), iter(range(writes_left))

    def fill_up(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(UserError, match="No space left"):
        filled.run(path)
    assert files_of(filled) == old
    assert not list(filled.store.root.rglob("*.part"))
