"""Cached machine code never outlives what it was made from."""

import importlib
import sys

import pytest

from taxitrace.common import cache

SHARED = '''
from typing import NamedTuple
import numpy as np
from taxitrace.common.arrays import inner

IMPORTED, DOTTED, DEEP = 1, 20, 300
TABLE = np.array([4000])

class Pair(NamedTuple):
    first: int
    second: int

@inner
def callee():
    """Words."""
    return DEEP + 50000
'''
LOOP = """
from kit import shared
from kit.shared import IMPORTED, TABLE, callee
from taxitrace.common.arrays import compiled

@compiled
def total(pair):
    return IMPORTED + shared.DOTTED + TABLE[0] + later() + pair.first

@compiled
def later():
    return callee()
"""


@pytest.fixture
def total(tmp_path, monkeypatch):
    """Imports both modules anew, with this source for the one. Gives the result, and if it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/__init__.py").touch()
    (tmp_path / "kit/loop.py").write_text(LOOP)

    def total(source):
        (tmp_path / "kit/shared.py").write_text(source)
        importlib.invalidate_caches()
        for remembered in (cache.machine_code_folder, cache._source, cache._own_imports):
            remembered.cache_clear()
        loop = importlib.import_module("kit.loop")
        try:
            return loop.total(loop.shared.Pair(first=0, second=7)), bool(loop.total.stats.cache_hits)
        finally:
            del sys.modules["kit.loop"], sys.modules["kit.shared"], sys.modules["kit"]

    assert total(SHARED) == (54321, False)
    return total


def test_an_edit_in_a_file_that_is_not_imported_keeps_the_cache(total, tmp_path):
    (tmp_path / "kit/other.py").write_text("LIMIT = 1")
    assert total(SHARED) == (54321, True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("= 1,", "= 2,", 54322),
        (" 20,", " 30,", 54331),
        (" 300", " 400", 54421),
        ("4000", "5000", 55321),
        ("50000", "60000", 64321),
        ("first: int\n    second: int", "second: int\n    first: int", 54321),
    ],
)
def test_an_edit_in_another_file_compiles_again(total, old, new, expected):
    assert total(SHARED.replace(old, new)) == (expected, False)


def test_a_cache_that_names_a_renamed_class_is_replaced(total):
    renamed = SHARED.replace("class Pair", "class Couple").replace("4000", "5000") + "\nPair = Couple\n"
    assert total(renamed) == (55321, False)
    assert total(SHARED) == (54321, True)
