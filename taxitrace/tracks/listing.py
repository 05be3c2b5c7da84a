"""Finds the files that the user meant, and gives each a name of its own."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from taxitrace.errors import UserError
from taxitrace.tracks.archives import is_hidden


@dataclass(frozen=True)
class Candidate:
    path: Path
    name: str
    in_folder: bool  # not named by the user, so it may be anything


def find_candidates(paths: Sequence[Path]) -> list[Candidate]:
    if not paths:
        raise UserError("No track files were given. Give one or more files, or a folder.")
    found: dict[Path, tuple[Path, bool]] = {}
    for path in map(Path, paths):
        for file in _files(path):
            found.setdefault(file.resolve(), (file, file != path))
    names = _unique_names([file.absolute() for file, _ in found.values()])
    return [
        Candidate(file, name, in_folder)
        for (file, in_folder), name in zip(found.values(), names, strict=True)
    ]


def _files(path: Path) -> list[Path]:
    try:
        if path.is_file():
            return [path]
        if not path.exists():
            raise UserError(f"{path} does not exist. Check the path.")
        if not path.is_dir():
            raise UserError(f"{path} is a pipe or a device. Save the tracks to a file and give that.")
        files = [
            file
            for file in path.rglob("*")
            if not is_hidden(file.relative_to(path).as_posix()) and file.is_file()
        ]
    except OSError as error:
        raise UserError(
            f"{path} cannot be opened ({error.strerror}). Check the path and its permissions."
        ) from None
    if not files:
        raise UserError(f"The folder {path} is empty. Put the track files in it, or give another.")
    return sorted(files)


def _unique_names(files: list[Path]) -> list[str]:
    """The file's name, with as many of its folders as tell it from the others."""
    depths = [1] * len(files)
    while True:
        names = [_printable("/".join(file.parts[-depth:])) for file, depth in zip(files, depths, strict=True)]
        counts = Counter(names)
        if len(counts) == len(names):
            return names
        depths = [depth + (counts[name] > 1) for name, depth in zip(names, depths, strict=True)]
        if max(depths) > max(len(file.parts) for file in files):
            raise UserError(f"Two files are named {counts.most_common(1)[0][0]}. Rename one.")


def _printable(name: str) -> str:
    """A name from an archive made on another system need not be valid UTF-8."""
    return name.encode(errors="backslashreplace").decode()
