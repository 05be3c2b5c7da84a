"""Addresses of views within a page, which static/address.js opens."""

from datetime import UTC, datetime
from urllib.parse import quote

_PLACE_M = 900  # the side of the square that the player shows around a place
_WATCHING_SPEED = 10


def flight_link(movement_id: str) -> str:
    return f"#flight-detail&flight={quote(movement_id, safe='')}"


def watch_link(time: datetime, movement_id: str = "", xy: tuple[float, float] | None = None) -> str:
    """The player at that moment. With a flight and a place, it is set to watch that flight there."""
    link = f"#watching&time={time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    if movement_id and xy:
        link += f"&flight={quote(movement_id, safe='')}&side=observed&speed={_WATCHING_SPEED}"
        link += f"&map={xy[0]:.0f},{xy[1]:.0f},{_PLACE_M},{_PLACE_M}"
    return link
