"""Write a file whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from taxitrace.common.errors import UserError

PART_SUFFIX = ".part"


@contextmanager
def swapped_in(path: Path) -> Iterator[Path]:
    """A spare name to build on, which then takes the place of `path` in one step."""
    part = path.parent / f".{path.name}.{uuid.uuid4().hex[:12]}{PART_SUFFIX}"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield part
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def save_text(path: Path, text: str, *, overwrite: bool = True) -> None:
    """For a file that the user named."""
    try:
        with swapped_in(path) as part:
            part.write_text(text, encoding="utf-8", errors="replace")
            if not overwrite and path.exists() and path.read_bytes() != part.read_bytes():
                raise UserError(
                    f"{path} exists, and may hold your edits. Choose another file with --output, "
                    "or replace it with --force."
                )
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
