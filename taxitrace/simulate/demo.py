"""The demo's traffic."""

from pathlib import Path

from taxitrace.airport.model import Airport
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.small import small_airport
from taxitrace.simulate.traffic import simulate


def write_demo(folder: Path) -> tuple[Airport, list[Path]]:
    """Write the simulated day, and give its airport and its track files."""
    airport = small_airport(0)
    return airport, write_traffic(simulate(airport), folder)
