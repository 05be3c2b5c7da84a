from datetime import date

import numpy as np
import pytest

from support.pushback import policy_file
from taxitrace.common.errors import UserError
from taxitrace.pushback.policy import read_policy, standing_policy, stored_policies

FORMAT_1 = """
format = 1
airport = "RJTT"
beta = 20
nominal_buffer_min = 5
by_buffer_ahead = [99, 1, 99, 1, 99, 99, -2, -2, -1, -1]
by_aircraft_behind = [1, 1, 1, 0, 0, -1, 2, 2, 99, 1, -1, -2, 99, 99, 99, 99, 1, 99, 1, 99]
"""


def written(folder, text, name="policy.toml"):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def test_the_first_format_is_read(tmp_path):
    buffers_s = read_policy(written(tmp_path, FORMAT_1)).buffers_s
    assert [buffers_s[6, 11], buffers_s[1, 6], buffers_s[0, 3], buffers_s[9, 19]] == [60, 480, np.inf, np.inf]


def test_a_policy_comes_back_as_it_was_written(tmp_path):
    file = policy_file(
        airport='Z"\\é', beta=2.5, days=(date(2020, 1, 2),), hours="18:00-21:00", simulated=True
    )
    assert read_policy(written(tmp_path, file.text())).file == file


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("format = 1", "format = 2\nnew = 1", "has format 2.*Upgrade"),
        ("format = 1", "", "not a pushback policy. format"),
        ("[99, 1,", "[99, 7,", "by_buffer_ahead.*-2, -1, 0, 1, 2 or 99"),
        ("[1, 1, 1,", "[1, 1,", "by_aircraft_behind.*20"),
        ("beta = 20", "beta = nan", "beta"),
        ("beta = 20", "beta 20", "not valid TOML"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, old, new, complaint):
    with pytest.raises(UserError, match=f"policy.toml.*{complaint}"):
        read_policy(written(tmp_path, FORMAT_1.replace(old, new)))


def test_the_nearest_beta_stands_or_else_the_constant_buffer(tmp_path):
    assert standing_policy(stored_policies(tmp_path / "none"), 20, 3).name == "3 min"
    for beta in (10, 5, 40):
        written(tmp_path, policy_file(beta=beta).text(), f"beta{beta}.toml")
    stored = stored_policies(tmp_path)
    assert [policy.name for policy in stored] == ["beta5", "beta10", "beta40"]
    assert standing_policy(stored, 20, 3).name == "beta10"
