"""`schedule`, `capacity` and `pushback assign` read their lists alike."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from taxitrace.cli.main import build_app
from taxitrace.common.errors import UserError
from taxitrace.files.lists import read_rows

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if chr(code) != ","}


def numbers(separator, *cells):
    text = "\n".join(f'{name}{separator}"{cell}"' for name, cell in [("flight", "m"), *enumerate(cells)])
    _, rows = read_rows(Path("list.csv"), text, ("flight", "m"), {}, [])
    return [row.number("m", -1e9, 1e9) for row in rows]


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (";", ["4.000", "950,5", "1,250"], [4000, 950.5, 1.25]),
        (";", ["4.000", "950.5", "1,250"], [4, 950.5, 1250]),
        (",", ["4.000", "950"], [4, 950]),
        (";", ["4.000,5", "4,000.5", "1.234.567", "0,125"], [4000.5, 4000.5, 1234567, 0.125]),
        (";", ["4 000", "4\u202f000", "4'000", "４０００", "−3"], [4000, 4000, 4000, 4000, -3]),
    ],
)
def test_a_columns_other_numbers_show_its_decimal_mark(separator, cells, expected):
    assert numbers(separator, *cells) == expected


@pytest.mark.parametrize(
    ("separator", "cell"), [(";", "4.000"), ("\t", "4.000"), (";", "4,000"), (",", "4,000")]
)
def test_a_number_that_can_be_read_in_two_ways_is_refused(separator, cell):
    with pytest.raises(UserError, match=r"line 2: m cannot be .*write 4000 or 4\."):
        numbers(separator, cell, "950")


@pytest.mark.parametrize(
    ("command", "example", "options"),
    [
        (["schedule"], "schedule/incheon.csv", ["--method", "fcfs"]),
        (["capacity"], "capacity/evening.csv", []),
        (["pushback", "assign"], "pushback/evening.csv", ["--buffer", "4"]),
    ],
)
def test_full_width_letters_and_a_row_of_totals_change_no_result(
    tmp_path, monkeypatch, said, command, example, options
):
    monkeypatch.chdir(tmp_path)
    for file in (EXAMPLES / example).parent.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    path = tmp_path / Path(example).name

    def run():
        done = CliRunner().invoke(build_app(), [*command, str(path), *options, "--format", "csv"])
        assert done.exit_code == 0, done.exception
        return done

    plain = run().stdout
    path.write_text((path.read_text() + "Total,31,27\n").translate(FULL_WIDTH), encoding="utf-8")
    done = run()
    assert done.stdout == plain != ""
    assert re.search(r"line \d+: a row of totals is left out", done.stderr + said.text)
