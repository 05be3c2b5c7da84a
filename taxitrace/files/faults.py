"""What can be wrong with a whole file. The reader puts the file's name before each message."""

from collections.abc import Iterable

from taxitrace.common.errors import UserError

_NAMED_AT_MOST = 3


class FileError(UserError):
    """The file cannot be read as it stands."""


class DamagedError(FileError):
    """Its packing is broken."""


class TooLargeError(FileError):
    """It is past a limit on size."""


def too_large(what: str, limit: str, setting: str) -> FileError:
    return TooLargeError(
        f"{what} the limit of {limit}. Cut the tracks down to the airport and the day, "
        f"or raise `{setting}` under [tracks] in taxitrace.toml."
    )


def summarise(warnings: Iterable[str]) -> list[str]:
    """What is said of many files alike is said once."""
    names: dict[str, list[str]] = {}
    for name, colon, text in (warning.partition(": ") for warning in warnings):
        names.setdefault(colon + text, []).append(name)
    lines = []
    for text, alike in names.items():
        many = [f"{alike[0]} and {len(alike) - 1:,} more"]
        lines += [name + text for name in (many if len(alike) > _NAMED_AT_MOST else alike)]
    return lines


def excerpt(text: str, length: int = 100) -> str:
    """A user's text, quoted, short and with no control characters."""
    return repr(text if len(text) <= length else text[:length] + "…")
