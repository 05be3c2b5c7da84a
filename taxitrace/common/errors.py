"""The errors that a user is meant to read."""

import errno
import os
from collections.abc import Iterator

# What a shared disk reports while it is away.
_TRANSIENT = (
    errno.ESTALE,
    errno.EIO,
    errno.EAGAIN,
    errno.EBUSY,
    errno.EINTR,
    errno.ENOLCK,
    errno.ETIMEDOUT,
    errno.ENOTCONN,
    errno.ECONNABORTED,
    errno.ECONNRESET,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.ENETDOWN,
    errno.ENETUNREACH,
)


class UserError(Exception):
    """Something the user can fix. The message names the cause and the fix."""


class DiskError(UserError):
    """The disk failed, not the input or the method."""


class TransientDiskError(DiskError):
    """It may pass, so the work is worth another try."""


def transient_fault(error: BaseException) -> str | None:
    """The system's words for a passing disk fault, if one lies behind this error.

    Polars and DuckDB keep only the words, and a reader may have raised its own error in place of it.
    """
    for each in _causes(error):
        if isinstance(each, OSError) or type(each).__name__ in ("IOException", "ComputeError"):
            for code in _TRANSIENT:
                if getattr(each, "errno", None) == code or os.strerror(code) in str(each):
                    return os.strerror(code)
    return None


def explain(error: BaseException) -> str:
    return str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
