"""Numbers, flags and names, however they are spelled. What cannot be read becomes null."""

import polars as pl

_WORDS = ("", "-", "--", "?", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n")
_NOTHING = sorted({form for word in _WORDS for form in (word, word.upper(), word.title())} | {"NaN", "NaT"})
_FLAGS = dict.fromkeys(
    ("true", "t", "yes", "y", "1", "1.0", "1,0", "-1", "wahr", "vrai", "ground", "はい", "地上"), True
) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "faux", "air", "airborne", "いいえ", "空中"), False
)


def without_placeholders(cells: pl.Series) -> pl.Series:
    """Null for the ways of writing "no value"."""
    if cells.dtype == pl.String:
        return cells.set(cells.is_in(_NOTHING).fill_null(False), None)
    return cells.fill_nan(None) if cells.dtype.is_float() else cells


def sample(cells: pl.Series) -> list[str]:
    """Some of a column's distinct values, as text."""
    if cells.dtype.is_nested():
        return []
    distinct = without_placeholders(name(cells)).drop_nulls().unique(maintain_order=True)
    return [text.strip() for text in distinct.head(200)]


def has_decimal_commas(coordinates: pl.Series) -> bool:
    """Coordinates have decimals and never thousands, so they show which mark is which."""
    if coordinates.dtype != pl.String:
        return False
    sample = coordinates.drop_nulls().head(1000)
    return sample.str.contains(",", literal=True).sum() > sample.str.contains(".", literal=True).sum()


def degrees(cells: pl.Series, hemispheres: str) -> pl.Series:
    """Decimal degrees, with a sign or a letter. `hemispheres` is "NS" or "EW"."""
    plain = cells.cast(pl.Float64, strict=False)
    if cells.dtype != pl.String or plain.null_count() == cells.null_count():
        return _finite(plain)
    plain = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    odd = (plain.is_null() & cells.is_not_null()).arg_true()
    text = _normalised(cells.gather(odd)).str.replace(",", ".", literal=True).str.replace_all("[° ]", "")
    for letter, sign in zip(hemispheres, "+-", strict=True):
        text = text.str.replace(rf"^(?:{letter}([\d.]+)|([\d.]+){letter})$", sign + "${1}${2}")
    return _finite(plain.scatter(odd, text.cast(pl.Float64, strict=False)))


def quantity(cells: pl.Series, decimal_commas: bool) -> pl.Series:
    """A number that may have its thousands marked."""
    if cells.dtype != pl.String:
        return _finite(cells.cast(pl.Float64, strict=False))
    plain = cells.cast(pl.Float64, strict=False)
    if not decimal_commas and plain.null_count() == cells.null_count():
        return _finite(plain)
    spellings = cells.drop_nulls().unique()
    text = _normalised(spellings)
    mark = r"[. '’]" if decimal_commas else r"[, '’]"
    grouped = text.str.contains(rf"^[-+]?[1-9]\d{{0,2}}({mark}\d{{3}})+([.,]\d*)?$")
    text = text.str.replace_all(mark, "").zip_with(grouped, text).str.replace(",", ".", literal=True)
    numbers = _finite(text.cast(pl.Float64, strict=False))
    return cells.replace_strict(spellings, numbers, default=None, return_dtype=pl.Float64)


def flag(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Boolean:
        return cells
    return (
        cells.cast(pl.String).str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
    )


def name(cells: pl.Series) -> pl.Series:
    """Ids that a data frame turned into floats lose their ".0"."""
    text = cells.cast(pl.String, strict=False)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def callsign(cells: pl.Series) -> pl.Series:
    """Decoders write `@` for each character that the transponder left blank."""
    text = name(cells)
    return text.str.strip_chars_end("@ ").replace("", None) if text.str.ends_with("@").any() else text


def _normalised(cells: pl.Series) -> pl.Series:
    """Full-width digits, a typographic minus, and the apostrophe that keeps a spreadsheet's cell as text."""
    return cells.str.normalize("NFKC").str.replace("[−–]", "-").str.strip_prefix("'")


def _finite(numbers: pl.Series) -> pl.Series:
    return numbers.set(numbers.is_finite().not_().fill_null(False), None)
