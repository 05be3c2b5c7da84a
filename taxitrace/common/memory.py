"""How freed memory is handled. Taking it back from the system costs a page fault for every 4 kB."""

import atexit
import ctypes
import gc
import os
import resource

# Threads reuse each other's memory only within a heap, and many cores would queue for a single one.
_HEAPS = max(1, (os.cpu_count() or 1) // 2)
# glibc's name, number and value. They make it keep what is freed.
_MALLOC_OPTIONS = (
    ("MALLOC_ARENA_MAX", -8, _HEAPS),
    ("MALLOC_MMAP_THRESHOLD_", -3, 32 << 20),
    ("MALLOC_TOP_PAD_", -2, 4 << 20),
    ("MALLOC_TRIM_THRESHOLD_", -1, 1 << 30),
)
_LARGE_KB = 1 << 20


def reuse_freed_memory() -> None:
    """For this process and those that it starts. Call it before Polars is imported."""
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"narenas:{_HEAPS},dirty_decay_ms:3000,muzzy_decay_ms:0")
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        for name, number, value in _MALLOC_OPTIONS:
            if name not in os.environ:
                os.environ[name] = str(value)
                mallopt(number, value)


def collect_garbage_rarely() -> None:
    """The libraries' imports make many objects. Each full collection walks them, as does the exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def release_memory() -> None:
    """Once the process is large, what is free goes back. Polars cannot use it, so the peaks would add up."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim and resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _LARGE_KB:
        trim(0)
