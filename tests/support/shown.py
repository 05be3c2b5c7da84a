"""Reads back the numbers that a page shows, with none of the code that wrote them."""

import base64
import gzip
import re

import polars as pl

_UNITS = {
    "h": 3600,
    "min": 60,
    "s": 1,
    "km": 1000,
    "m": 1,
    "t": 1000,
    "kg": 1,
    "kB": 1e3,
    "MB": 1e6,
    "%": 1,
    "": 1,
}
_TERM = r"([\d,]+(?:\.(\d+))?) ?(min|km|kg|kB|MB|[hsmt%]|)"
_TABLES = """figures => figures.map((figure) => ({
    name: figure.dataset.table,
    packed: figure.querySelector("[data-csv]").dataset.packed,
    columns: [...figure.querySelectorAll("th")].map((th) => th.classList.contains("n") && th.dataset.column),
    rows: [...figure.querySelectorAll("tbody tr")].map((row) => [...row.cells].map((td) => td.textContent)),
}))"""


def shows(text, value):
    """Whether `4 min 07 s (12)`, `3.4 km` or a dash is that value, to its last digit. None for words."""
    text = re.sub(r" \([\d,]+\)$", "", " ".join(text.split()))
    if text == "–":
        return value is None
    if not re.fullmatch(rf"[−+]?{_TERM}( {_TERM})?", text):
        return None
    terms = re.findall(_TERM, text)
    size = sum(float(number.replace(",", "")) * _UNITS[unit] for number, _, unit in terms)
    step = _UNITS[terms[-1][2]] / 10 ** len(terms[-1][1]) * (2 if "B" in text else 1)  # sizes round up
    return value is not None and abs(size * (-1 if text[0] == "−" else 1) - value) <= step / 2 + 1e-3


def unpacked(packed):
    return pl.read_csv(gzip.decompress(base64.b64decode(packed)), infer_schema_length=None)


def check_tables_against_their_downloads(page):
    """Each row of each table is a row of its CSV, in every column of numbers. Gives the cells compared."""
    compared = 0
    for table in page.locator("[data-table]:has([data-csv])").evaluate_all(_TABLES):
        saved = unpacked(table["packed"]).to_dicts()
        for row in table["rows"]:
            cells = [
                (text, name) for text, name in zip(row, table["columns"], strict=True) if name in saved[0]
            ]
            # A dash may stand for a gain that is withheld.
            results = [[shows(text, each[name]) for text, name in cells if text != "–"] for each in saved]
            matching = [each for each in results if False not in each]
            assert matching, f"{table['name']} shows {row}, which its CSV lacks"
            compared += matching[0].count(True)
    return compared
