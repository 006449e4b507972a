"""Sliding-mode's parameters, and what each mode takes for those that are left out."""

from typing import Literal, Self

from pydantic import Field, model_validator

from topologies.errors import InputError
from topologies.fields import Positive, PositiveTime, Rate, Section


class Parameters(Section):
    mode: Literal["auto", "static", "paper"] = Field(
        "auto",
        description="auto: each link adapts its α. static: α is fixed per link. paper: the paper's constants",
    )
    alpha: Positive | None = Field(
        None,
        description="a congested link's price, for rates in Mb/s (paper: 4; else derived; auto only starts there)",
    )
    beta: Positive | None = Field(None, description="the greatest push towards min and max (paper: 22; else no limit)")
    z: Positive | None = Field(None, description="one constant gain for all paths (paper: 0.375; else scale-free)")
    eta: Positive | None = Field(
        None,
        description="the scale-free gain: a rate's relative change in one round trip (auto: 0.13; static: 0.03)",
    )
    gain: Literal["constant", "decaying", "proportional"] = Field(
        "constant",
        description="decaying: it falls to a fifth in the 10 s after a mark. proportional: z times the path's rate",
    )
    feedback: Literal["count", "one-bit"] = Field(
        "count", description="count: add up a path's congested links. one-bit: only whether any is congested"
    )
    dead_path: Literal["empty", "one-link", "all-links"] = Field(
        "empty", description="empty a broken path at once, or only count one or all of its links as congested"
    )
    class_term: Literal["projection", "switch"] | None = Field(
        None, description="how min and max are held (paper: switch; else projection)"
    )
    period: PositiveTime | None = Field(None, description="the time between steps and between messages (the tick)")
    initial_rate: Rate | None = Field(None, description="each flow's first rate (half its fair share)")

    @model_validator(mode="after")
    def _one_gain(self) -> Self:
        if self.z is not None and self.eta is not None:
            raise InputError("`z` and `eta` both set the gain", "keep one of them")
        if self.gain == "proportional" and self.z is None:
            raise InputError("a proportional gain needs `z`", "set it to the gain of a path at 1 Mb/s")
        return self
