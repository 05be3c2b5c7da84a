"""Commands work in a locale without UTF-8, and where nothing can be cached beside the code or at home."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

COMPILES = """
from taxitrace.common.arrays import compiled

@compiled
def double(x):
    return 2 * x

print(double(21))
"""

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize("format", ["csv", "json", "table"])
def test_any_name_can_be_printed(tmp_path, encoding, format):
    (tmp_path / "list.csv").write_text("flight,kind,runway,wake,earliest\n日航1,dep,34,M,09:00\n", "utf-8")
    command = [Path(sys.executable).with_name("taxitrace"), "schedule", "list.csv", "--format", format]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": encoding})
    is_escaped = format == "json" or (encoding, format) == ("cp1252", "table")
    assert (rb"\u65e5\u822a1" if is_escaped else "日航1".encode()) in printed


@pytest.mark.parametrize(("mode", "is_cached"), [(0o700, True), (0o777, False)])
def test_compiled_code_is_cached_in_a_private_folder_or_not_at_all(tmp_path, mode, is_cached):
    (tmp_path / "program.py").write_text(COMPILES)
    for blocked in ("__pycache__", "home"):  # a file in the folder's place stops root too
        (tmp_path / blocked).touch()
    (cache := tmp_path / f"taxitrace-numba-{os.getuid()}").mkdir()
    cache.chmod(mode)
    places = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, tmp_path / "program.py"], env=places) == b"42\n"
    assert any(cache.rglob("*.nbi")) == is_cached
