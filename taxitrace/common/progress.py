"""Where the library reports its progress. The command line shows it on stderr."""

import logging

progress = logging.getLogger("taxitrace.progress")


def advance_bar(title: str, done: int, total: int) -> None:
    progress.info("%s: %d of %d", title, done, total, extra={"bar": (title, done, total)})
