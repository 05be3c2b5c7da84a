"""How a runway schedule may be found. The command line imports this, so it is kept light."""

from enum import StrEnum


class Method(StrEnum):
    FCFS = "fcfs"
    SEQUENTIAL = "sequential"
    SIMULTANEOUS = "simultaneous"


class Solver(StrEnum):
    AUTO = "auto"
    DP = "dp"
    MILP = "milp"
