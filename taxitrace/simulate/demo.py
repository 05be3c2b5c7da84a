"""The demo's traffic."""

from pathlib import Path

from taxitrace.airport.builtin import haneda
from taxitrace.airport.model import Airport
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import simulate


def write_demo(folder: Path) -> tuple[Airport, list[Path]]:
    """Write Haneda's default day, and give the airport and its track files."""
    airport = haneda()
    return airport, write_traffic(simulate(airport), folder)
