"""An airport whose routes can be worked out by hand. The runway runs east along y = 0.

            1 2 3 4 5 6
B        ┌──┴─┴─┴─┴─┴─┴─┬──────┐             y = 680
         J          no name     K
A  ┬─────┼──────────────┴───────┴──┬─────┬   y = 180
   A1    A2                        A3    A4
"""

import numpy as np

from taxitrace.airport.build import build_airport
from taxitrace.airport.model import EdgeKind, Projection
from taxitrace.airport.raw import RawLayout, RawLine, RawRunway, RawStand


def loop_airport(*extra_lines, one_way=()):
    """`extra_lines` are each a name and its points. A `one_way` taxiway leads north or east."""
    layout = RawLayout(
        Projection(35.0, 140.5), code="LOOP", name="Loop", timezone="Asia/Tokyo", elevation_ft=20.0
    )

    def line(name, *points, kind=EdgeKind.TAXIWAY):
        layout.lines.append(RawLine(np.array(points, float), name, kind, name in one_way))

    layout.runways.append(RawRunway(np.array([(0.0, 0.0), (2800.0, 0.0)])))
    line("A", (0, 180), (2800, 180))
    for number, x in enumerate((0, 700, 2200, 2800), 1):
        line(f"A{number}", (x, 0), (x, 180))
    line("B", (700, 680), (1600, 680))
    line("J", (700, 180), (700, 680))
    line("", (1200, 180), (1200, 680))
    line("K", (1900, 180), (1600, 680))
    for each in extra_lines:
        line(*each, kind=None)
    for number in range(1, 7):
        x = 730 + 70 * number
        line(str(number), (x, 680), (x, 760), kind=EdgeKind.STAND)
        layout.stands.append(RawStand(str(number), np.array([x, 760.0]), 0.0, "T1", 65.0, True))
    return build_airport(layout)
