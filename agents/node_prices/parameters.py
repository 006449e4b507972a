"""The parameters of node prices."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from topologies.errors import InputError
from topologies.fields import PositiveTime, Section

Mode = Literal["paper", "fast", "dual", "primal", "virtual"]
Gain = Annotated[float, Field(ge=1e-9, le=1e9)]


class Parameters(Section):
    mode: Literal["auto", Mode] = Field(
        "auto",
        description="fast, dual: queue prices. primal: marginal costs. virtual: prices with no queue. "
        "paper: fast, with the paper's constants. auto: chosen from the scenario",
    )
    beta: Gain | None = Field(
        None, description="the gain of a split update, per second of queue (paper: 0.25; else scale-free)"
    )
    nu: Annotated[float, Field(ge=0, le=1e9)] | None = Field(
        None, description="how many split updates ahead prices are anticipated; 0 is the gradient law (paper: 15)"
    )
    gain: Gain | None = Field(None, description="instead of beta: multiplies the scale-free gain of the splits (1)")
    k: Annotated[float, Field(ge=1e-15, le=1e21)] | None = Field(
        None, description="under queue prices, the bits that a unit of weight keeps queued (paper: 832,000)"
    )
    loop_prevention: Literal["labels", "flag"] = Field(
        "labels", description="flag: only the paper's blocking flag. labels: ours as well"
    )
    period: PositiveTime | None = Field(None, description="the time between announcements (the tick)")
    split_period: PositiveTime | None = Field(
        None, description="the time between split updates, in whole periods (paper: 10 ms; else two periods)"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.gain is not None and (self.beta is not None or self.mode == "paper"):
            raise InputError("`gain` multiplies the scale-free gain, which the paper's β replaces", "set `beta` alone")
        if self.mode in ("primal", "virtual") and (self.beta is not None or self.k is not None):
            cause = f"`beta` and `k` are for queue prices, which mode {self.mode} does not have"
            raise InputError(cause, "use `gain`, or mode fast, dual or paper")
        return self
