"""Policies, which say how large a buffer each departure gets, and the file that holds a trained one."""

import datetime as dt
import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError
from taxitrace.files.lists import read_text
from taxitrace.pushback.simulator import BUFFER_STATES

FORMAT = 1

Step = Literal[-2, -1, 0, 1, 2, 99]
STEPS_MIN: tuple[Step, ...] = get_args(Step)
NEVER = STEPS_MIN[-1]
AHEAD_STATES, BEHIND_STATES = BUFFER_STATES


class PolicyFile(BaseModel):
    """b = b0 + f(x1) + g(x2), and how it was found."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format: Literal[1]
    airport: str
    beta: float = Field(gt=0)
    nominal_buffer_min: int = Field(ge=0, le=60)
    by_buffer_ahead: tuple[Step, ...] = Field(min_length=AHEAD_STATES, max_length=AHEAD_STATES)
    by_aircraft_behind: tuple[Step, ...] = Field(min_length=BEHIND_STATES, max_length=BEHIND_STATES)
    days: tuple[dt.date, ...] = ()
    hours: str = ""
    simulated: bool = False
    seed: int = 0
    iterations: int = 0
    simulations: int = 0

    def text(self) -> str:
        lines = ["# A taxitrace pushback policy. A departure's buffer, in minutes, is b0 + f(x1) + g(x2)."]
        for name, value in self.model_dump(mode="json").items():
            lines += ["", f"# {_COMMENTS[name]}"] if name in _COMMENTS else []
            lines.append(f"{name} = {json.dumps(value, ensure_ascii=False)}")
        return "\n".join(lines) + "\n"


_COMMENTS = {
    "nominal_buffer_min": "b0",
    "by_buffer_ahead": "f, where those ahead have a mean buffer of 1, 2, ..., 10 minutes. 99: no TSAT.",
    "by_aircraft_behind": "g, for 0, 1, ..., 19 or more consecutive aircraft behind. 99: no TSAT.",
    "days": "What it was trained on.",
}


@dataclass(frozen=True, eq=False)
class Policy:
    name: str
    buffers_s: FloatArray  # by x1 and x2
    buffer_min: float | None = None  # if it is constant
    file: PolicyFile | None = None  # if it was trained

    def training_days(self, airport: str) -> tuple[dt.date, ...]:
        return self.file.days if self.file and self.file.airport == airport else ()


def constant_policy(buffer_min: float) -> Policy:
    return Policy(f"{buffer_min:g} min", np.full(BUFFER_STATES, 60.0 * buffer_min), buffer_min)


def buffer_table_s(nominal_min: int, steps_min: Sequence[int]) -> FloatArray:
    """`steps_min` is f and then g. No buffer is below zero."""
    steps = np.where(np.array(steps_min) == NEVER, np.inf, steps_min)
    return np.asarray(60.0 * (nominal_min + steps[:AHEAD_STATES, None] + steps[AHEAD_STATES:]).clip(0))


def trained_policy(name: str, file: PolicyFile) -> Policy:
    steps_min = file.by_buffer_ahead + file.by_aircraft_behind
    return Policy(name, buffer_table_s(file.nominal_buffer_min, steps_min), file=file)


def file_name(beta: float) -> str:
    return f"beta{beta:g}.toml"


def read_policy(path: Path) -> Policy:
    advice = "Fix or delete it, or write it again with `taxitrace pushback train`."
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"The policy {path} is not valid TOML: {error}. {advice}") from None
    if isinstance(version := values.get("format"), int) and version > FORMAT:
        raise UserError(
            f"The policy {path} has format {version}, and this version of taxitrace knows format {FORMAT} "
            "at most. Upgrade taxitrace, or train the policy again."
        )
    try:
        return trained_policy(path.stem, PolicyFile.model_validate(values))
    except ValidationError as error:
        fault = error.errors()[0]
        raise UserError(
            f"{path} is not a pushback policy. {fault['loc'][0]}: {fault['msg']}. {advice}"
        ) from None


def stored_policies(folder: Path) -> list[Policy]:
    """In order of β."""
    return sorted(map(read_policy, sorted(folder.glob("*.toml"))), key=_beta)


def standing_policy(stored: Sequence[Policy], beta: float, buffer_min: float) -> Policy:
    """The stored policy whose β is nearest, or else the constant buffer."""
    return min(stored, key=lambda policy: abs(_beta(policy) - beta), default=constant_policy(buffer_min))


def _beta(policy: Policy) -> float:
    return policy.file.beta if policy.file else 0.0
