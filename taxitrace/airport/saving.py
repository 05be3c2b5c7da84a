"""Write a file whole or not at all."""

import os
from pathlib import Path

from taxitrace.errors import UserError


def save_text(path: Path, text: str, *, overwrite: bool = True) -> None:
    draft = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_text(text, encoding="utf-8", errors="replace")
            if not overwrite and path.exists() and path.read_bytes() != draft.read_bytes():
                raise UserError(
                    f"{path} exists, and may hold your edits. Choose another file with --output, "
                    "or replace it with --force."
                )
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None
