"""The DuckDB file that other programs open. It holds only views, so a run never has to write it."""

import glob

import duckdb

from taxitrace.columns.lake import lake_tables
from taxitrace.common.progress import progress
from taxitrace.lake.disk import has_stamp, locked, replacing, write_whole
from taxitrace.lake.hashes import digest
from taxitrace.lake.results import all_published
from taxitrace.lake.store import DAY_GLOB, Store
from taxitrace.lake.views import OFFLINE, literal, padded, view_statements


def refresh_catalogue(store: Store) -> None:
    """Make the views, if they are not this version's. While someone has the file open, they wait."""
    if not all_published(store):
        return
    with locked(store.private / "catalogue.lock"):
        statements = _statements(store)
        stamp = store.private / "catalogue.stamp"
        if store.catalogue.exists() and has_stamp(stamp, digest(statements)):
            return
        try:
            if store.catalogue.exists():  # in place, to keep what its users have added
                _execute(str(store.catalogue), statements)
            else:
                with replacing(store.catalogue) as part:
                    _execute(str(part), statements)
        except duckdb.Error as error:
            reason = "it is open elsewhere" if "lock" in str(error) else str(error).splitlines()[0]
            progress.info("The views in %s stay as they are until a later run: %s.", store.catalogue, reason)
            return
        write_whole(stamp, digest(statements).encode())


def _execute(path: str, statements: list[str]) -> None:
    with duckdb.connect(path, config=OFFLINE) as connection:
        connection.execute(";\n".join(["begin", *statements, "commit"]))


def _statements(store: Store) -> list[str]:
    catalogue = lake_tables()
    stored = {name for result in all_published(store) for name in result.manifest.tables if name in catalogue}
    scans = {
        name: padded(
            name,
            f"read_parquet(lake_folder() || '/days/*/{DAY_GLOB}/{name}.parquet', "
            "hive_partitioning = false, union_by_name = true)",
        )
        for name in stored
    }
    return [_folder_macro(store), *view_statements(scans)]


def _folder_macro(store: Store) -> str:
    """A view cannot name a path from its own file. But DuckDB keeps its temporary folder beside the file
    that it was opened on, and so that setting finds a lake that has moved.
    """
    beside = "current_setting('temp_directory')"
    ending = literal(f"{store.catalogue.name}.tmp")
    return f"""create or replace macro lake_folder() as case
        when ends_with({beside}, {ending})
        then regexp_replace({beside}[:-length({ending}) - 1] || '.', '([*?[])', '[\\1]', 'g')
        else {literal(glob.escape(str(store.root)))} end"""
