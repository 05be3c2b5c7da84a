"""Shows the library's progress on stderr: as lines, and as bars where a terminal can redraw them."""

import logging
import sys
from typing import Any

from taxitrace.cli.output import note


class ProgressHandler(logging.Handler):
    """A record with `bar = (title, done, total)` moves a bar."""

    def __init__(self) -> None:
        super().__init__()
        self._display: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        bar = getattr(record, "bar", None)
        if bar is None or not sys.stderr.isatty():
            note(record.getMessage())
            return
        title, done, total = bar
        if self._display is None:
            self._display = _new_display()
        tasks = {task.description: task.id for task in self._display.tasks}
        task = tasks[title] if title in tasks else self._display.add_task(title, total=total)
        self._display.update(task, completed=done, total=total)
        if done == total and task == self._display.task_ids[0]:
            self.end_bar()
        elif done == total:  # a bar within another, as of one large file among many
            self._display.remove_task(task)

    def end_bar(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


def _new_display() -> Any:
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
    display = progress.Progress(
        "{task.description:<10}", *columns, console=Console(stderr=True), refresh_per_second=2
    )
    display.start()
    return display
