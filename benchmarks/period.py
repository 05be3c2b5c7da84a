"""The report of a year, on copies of one published day. Targets at Haneda's size: 60 s, 2 GB and 12 MB.

taxitrace demo && python benchmarks/period.py data_lake [--days 365]
"""

import argparse
import os
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

import polars as pl
import polars.selectors as cs
from measuring import TAXITRACE, measure

from taxitrace.lake.results import Result, all_published, publish
from taxitrace.lake.store import Store
from taxitrace.sql import models, period_queries


def copy_day(source: Store, result: Result, store: Store, days: int, every_table: bool = False) -> None:
    """Every table, or those that the report reads, get each day's date and times. The rest are linked."""
    made, read = result.manifest, {name for query in period_queries().values() for name in query.sources}
    read |= {name for each in read & models().keys() - made.tables.keys() for name in models()[each].sources}
    store.create()
    shutil.copytree(source.layout(made.layout.sha256).parent, store.layout(made.layout.sha256).parent)
    original = shutil.copytree(result.folder, store.root.with_name("original"))
    frames = {name: pl.read_parquet(result.path(name)) for name in made.tables if every_table or name in read}
    for number in range(days):
        shift = timedelta(days=number)
        folder = store.day_folder(made.layout.code, made.day + shift) / "copy"
        folder.mkdir(parents=True)
        copy = Result(folder, made.model_copy(update={"day": made.day + shift}))
        for name in made.tables:
            if name in frames:
                frames[name].with_columns((cs.datetime() | cs.date()) + shift).write_parquet(copy.path(name))
            else:
                os.link(original / f"{name}.parquet", copy.path(name))
        publish(store, copy)


def main(lake: Path, days: int, folder: Path) -> None:
    source = Store.open(lake)
    result = all_published(source)[0]
    copy_day(source, result, Store(folder / "data_lake"), days)
    first, last = result.manifest.day, result.manifest.day + timedelta(days=days - 1)
    run = measure([TAXITRACE, "report", f"--from={first}", f"--to={last}", "--reports=site"], folder)
    [page] = folder.glob("site/*/*.html")
    movements = days * (result.manifest.counts["arrivals"] + result.manifest.counts["departures"])
    print(
        f"{days} days, {movements:,} movements, {os.cpu_count()} cores: {run.wall_s:.0f} s "
        f"({run.cpu_s:.0f} s of CPU), {run.peak_gb():.2f} GB, a page of {page.stat().st_size / 1e6:.1f} MB"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("lake", type=Path)
    parser.add_argument("--days", type=int, default=365)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(options.lake, options.days, Path(scratch))
