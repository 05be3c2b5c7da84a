"""How track files are read."""

from taxitrace.section import Section


class TrackSettings(Section):
    columns: dict[str, str] = {}  # noqa: RUF012 (Pydantic copies defaults)
    """Odd column names, as `latitude = "Y"`."""
