"""The parameters of implied costs."""

from typing import Annotated, Literal

from pydantic import Field

from topologies.fields import PositiveTime, Section


class Parameters(Section):
    costs: Literal["flat", "hierarchical", "averaged"] = Field(
        "flat",
        description="flat: every link's cost. hierarchical: one number for each other group. averaged: for its own too",
    )
    mode: Literal["model", "measured"] = Field(
        "model", description="model: loads come from the Erlangs offered. measured: from the circuits in use"
    )
    gamma: Annotated[float, Field(gt=0, le=1)] = Field(0.3, description="the damping of each link's blocking and cost")
    eta: Annotated[float, Field(ge=0, le=1e6)] = Field(1.5, description="the gain of the splits; 0 keeps them fixed")
    period: PositiveTime | None = Field(None, description="the time between steps and between messages (20 ms)")
