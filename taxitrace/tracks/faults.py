"""What can be wrong with a file that was given as tracks."""

from taxitrace.files.faults import FileError


class NotTracksError(FileError):
    """The file holds something else, or nothing. Within a folder or an archive it is skipped."""

    def __init__(self, message: str, *, briefly: str | None = None) -> None:
        super().__init__(message)
        self.briefly = briefly or message  # for a warning, where the file is plainly something else
