"""A page's size, and how soon it is usable in Chromium. A Haneda day's targets are 12 MB and 3 s.

taxitrace demo --reports site && python benchmarks/report.py site/RJTT/*.html
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.browser import DESKTOP, launched, wait_until_drawn

RUNS = 3


def load(chromium, path):
    """Seconds on the clock and of the main thread: until the controls work, then until all is drawn."""
    with chromium.new_context(viewport=DESKTOP, offline=True) as context:
        context.set_default_timeout(0)
        page = context.new_page()
        session = context.new_cdp_session(page)
        session.send("Performance.enable")

        def elapsed_s():
            metrics = {
                each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]
            }
            return time.perf_counter() - start, metrics["ThreadTime"]

        start = time.perf_counter()
        page.goto(path.resolve().as_uri())
        usable = elapsed_s()
        wait_until_drawn(page)
        return (*usable, *elapsed_s())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    pages = parser.parse_args().pages
    print("| Page | MB | Usable, s | CPU s | All drawn, s | CPU s |\n|---|---|---|---|---|---|")
    with launched() as chromium:
        for path in pages:
            runs = [load(chromium, path) for _ in range(RUNS)]
            figures = [path.stat().st_size / 1e6, *map(statistics.median, zip(*runs, strict=True))]
            print(f"| {path.name} | {' | '.join(f'{figure:.1f}' for figure in figures)} |")


if __name__ == "__main__":
    main()
