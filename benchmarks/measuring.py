"""The wall time, CPU time and memory of a command, with every process that it starts."""

import resource
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

import psutil

TAXITRACE = Path(sys.executable).with_name("taxitrace")
_EVERY_S = 0.1


@dataclass(frozen=True)
class Measured:
    wall_s: float
    cpu_s: float
    stolen_s: float  # from all cores of a virtual machine, by its neighbours
    memory: list[tuple[float, float]]  # seconds since the start, and the sum of the resident sets in GB
    lines: list[tuple[float, str]]  # its progress lines, likewise

    def peak_gb(self, from_share: float = 0, to_share: float = 1) -> float:
        return max(gb for at_s, gb in self.memory if from_share <= at_s / self.wall_s <= to_share)


def measure(
    command: Sequence[object], folder: Path, environment: Mapping[str, str] | None = None
) -> Measured:
    started_s, cpu_s, stolen_s = time.perf_counter(), _children_cpu_s(), _stolen_s()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    process = psutil.Popen(list(map(str, command)), cwd=folder, env=environment, **streams)
    memory = [(0.0, 0.0)]

    def watch() -> None:
        while process.returncode is None:
            with suppress(psutil.Error):
                used = sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
                memory.append((time.perf_counter() - started_s, used / 1e9))
            time.sleep(_EVERY_S)

    Thread(target=watch, daemon=True).start()
    lines = [(time.perf_counter() - started_s, line.strip()) for line in process.stderr]
    if process.wait():
        sys.exit("\n".join(line for _, line in lines[-10:]))
    wall_s = time.perf_counter() - started_s
    return Measured(wall_s, _children_cpu_s() - cpu_s, _stolen_s() - stolen_s, memory, lines)


def _stolen_s() -> float:
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
