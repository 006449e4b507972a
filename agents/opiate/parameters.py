"""OpIATE's parameters, and what each mode takes for those that are left out."""

from typing import Annotated, Literal

from pydantic import Field

from topologies.fields import PositiveTime, Ratio, Section


class Parameters(Section):
    mode: Literal["auto", "paper"] = Field(
        "auto", description="auto: one solve for all of a node's pairs. paper: a solve per pair, and its constants"
    )
    alpha: Annotated[Ratio, Field(ge=1e-4, le=1)] | None = Field(
        None, description="the share of the way to its own optimum that an ingress moves (paper: 0.2; auto: 0.4)"
    )
    period: PositiveTime | None = Field(
        None, description="t0, the mean time between an ingress's steps (paper: 120 s; auto: 0.5 s)"
    )
    gamma: Annotated[Ratio, Field(ge=0, lt=1)] = Field(
        0.5, description="each period is drawn from t0·(1 ± γ); with 0, all ingresses step together"
    )
    tie_break: bool | None = Field(
        None, description="whether all ingresses pick the same one of equal optima (paper: false; auto: true)"
    )

    @property
    def t0(self) -> float:
        return self.period or (120.0 if self.mode == "paper" else 0.5)
