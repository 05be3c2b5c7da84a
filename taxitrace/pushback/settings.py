"""The uncertainty, the rules for giving a TSAT, and the effort spent on scoring and training."""

from pydantic import Field

from taxitrace.common.section import Section


class Timings(Section):
    pushback_s: float = Field(default=200.0, ge=0, le=3600)
    """Mean time from off-block to taxiing forward, the engine start included."""
    pushback_sd_s: float = Field(default=45.0, ge=0, le=3600)
    """Its standard deviation."""
    taxi_out_s: float = Field(default=30.0, ge=0, le=3600)
    """The part of the time from there to the take-off roll that does not grow with distance."""
    taxi_out_s_per_km: float = Field(default=120.0, ge=0, le=3600)
    """The part that does, queueing left out."""
    taxi_out_spread: float = Field(default=0.15, ge=0, le=1)
    """The standard deviation of that time, as a share of its mean."""
    taxi_in_s: float = Field(default=80.0, ge=0, le=3600)
    """As `taxi_out_s`, from touchdown to in-block."""
    taxi_in_s_per_km: float = Field(default=120.0, ge=0, le=3600)
    """The part that grows with distance."""
    taxi_in_spread: float = Field(default=0.15, ge=0, le=1)
    """The standard deviation of that time, as a share of its mean."""
    excess_gap_s: float = Field(default=20.0, ge=0, le=600)
    """Mean time by which a queued take-off follows its leader later than the rulebook allows."""
    excess_gap_spread: float = Field(default=0.7, ge=0, le=3)
    """Its standard deviation, as a share of its mean."""
    landing_clear_s: float = Field(default=60.0, ge=0, le=600)
    """From a touchdown to the next take-off roll on a runway that the landing closes."""


class TrainingSettings(Section):
    nominal_buffer_min: int = Field(default=5, ge=2, le=60)
    """b0, to which the policy adds from -4 to 4 minutes."""
    iterations: int = Field(default=1000, ge=1)
    """Moves of the tabu search."""
    neighbours: int = Field(default=8, ge=1, le=30)
    """Policies compared for each move."""
    tabu_length: int = Field(default=30, ge=0)
    """How many of the last policies may not be returned to."""
    round_departures: int = Field(default=32_000, ge=1)
    """Simulated departures that each neighbour gets between two eliminations."""
    most_rounds: int = Field(default=4, ge=1)
    """After so many rounds, the neighbour with the surest gain is taken."""


class PushbackSettings(Section):
    seed: int = Field(default=0, ge=0, lt=2**31)
    """One seed gives one result. Training and scoring never share a random draw."""
    buffer_min: float = Field(default=4.0, ge=0, le=60)
    """The constant buffer that stands in where no policy is stored."""
    beta: float = Field(default=20.0, gt=0, le=1000)
    """Seconds of taxiing that one second of take-off delay is worth. It also picks among stored policies."""
    cancel_below: int = Field(default=6, ge=0)
    """A TSAT is cancelled if fewer consecutive aircraft are ahead when the pilot calls. 0: never."""
    first_tobt_sd_s: float = Field(default=300.0, ge=0, le=1800)
    """Error of the off-block estimate that is given 60 minutes ahead."""
    tobt_sd_s: float = Field(default=150.0, ge=0, le=1800)
    """Error of its update, 35 minutes ahead."""
    eldt_sd_s: float = Field(default=120.0, ge=0, le=1800)
    """Error of the landing estimate that is given 60 minutes ahead."""
    apron_m: float = Field(default=80.0, ge=0, le=1000)
    """Stands whose lead-in lines start within this distance of each other share an apron."""
    apron_passage_s: float = Field(default=30.0, ge=0, le=600)
    """How long an aircraft under its own power holds its apron."""
    dependent_runways: tuple[tuple[str, str], ...] = ()
    """Pairs such as `["34R", "05"]` that do not meet, but are to be treated as if they did."""
    day_simulations: int = Field(default=300, ge=2, le=100_000)
    """How often the daily stage simulates its day under each policy."""
    defaults: Timings = Timings()
    """The times that are used where too few movements were seen to fit them."""
    training: TrainingSettings = TrainingSettings()
