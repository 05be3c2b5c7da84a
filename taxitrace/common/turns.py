"""Threads that compute take turns at running Python, and step aside for long compiled work.

NumPy gives up the interpreter's lock in every call. Two threads that both run Python pass it back and forth
thousands of times a second, and take a quarter longer than one after the other.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_WAKING_S = 2e-4  # a lock goes to whoever asks first, and a waiting thread must wake to ask
_mine = threading.local()


@contextmanager
def in_turn(turn: "threading.Lock") -> Iterator[None]:
    with turn:
        _mine.turn = turn
        try:
            yield
        finally:
            _mine.turn = None


@contextmanager
def aside() -> Iterator[None]:
    """Another thread may have the turn meanwhile. Hold no other lock here that such a thread could want."""
    turn, _mine.turn = getattr(_mine, "turn", None), None
    if turn:
        turn.release()
    try:
        yield
    finally:
        if turn:
            turn.acquire()
        _mine.turn = turn


def give_way() -> None:
    """Let a thread that waits for the turn have it."""
    with aside():
        time.sleep(_WAKING_S)
