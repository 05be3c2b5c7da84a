"""Writes the file whole or not at all, in the format that its name asks for."""

import shutil
import tempfile
from pathlib import Path

import duckdb

from taxitrace.common.atomic import swapped_in
from taxitrace.common.errors import UserError
from taxitrace.export.geopackage import write_geopackage
from taxitrace.export.workbook import write_workbook
from taxitrace.lake.store import Store
from taxitrace.runs.period import Period

_WRITERS = {".xlsx": write_workbook, ".gpkg": write_geopackage}


def export_period(store: Store, period: Period, path: Path, *, overwrite: bool) -> dict[str, int]:
    """Returns the number of rows in each sheet or layer."""
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise UserError(f"Cannot tell what to write to {path}. End its name in .xlsx or .gpkg.")
    if path.exists() and not overwrite:
        raise UserError(
            f"{path} exists, and may hold your edits. Choose another file with --output, "
            "or replace it with --force."
        )
    try:
        with swapped_in(path) as part, tempfile.TemporaryDirectory() as folder:
            part.touch()  # to fail before the work, if the place cannot be written
            made = Path(folder, f"export{suffix}")  # GDAL needs the suffix, and reads meaning into odd names
            rows = _WRITERS[suffix](store, period, made)
            shutil.copyfile(made, part)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise UserError(
            f"A file of the lake cannot be read. Run its day again with --force. {error}"
        ) from None
    return rows
