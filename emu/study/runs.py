"""One run of a study: what is asked for, and what came of it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from pickle import PicklingError
from typing import Any, NamedTuple, cast

import cloudpickle

from agents.base import Agent
from emu.loading.copying import copy_class
from emu.loading.sources import OURS
from emu.record.model import Record
from emu.record.reader import read_gaps, read_record
from emu.scenario.parsing.overrides import Override
from emu.scenario.parsing.sources import Source
from emu.scenario.prepare import Prepared, prepare
from emu.solvers.arrays import Floats
from emu.study.portable import portable
from topologies.errors import InputError


class HeldClass(NamedTuple):
    """An algorithm that no file can give, such as a notebook's. The workers get it pickled."""

    agent: type[Agent]
    pickled: bytes

    @classmethod
    def of(cls, agent: type[Agent]) -> "HeldClass":
        try:
            # A copy is pickled whole. The class itself might go by its name, and lose what was changed in it.
            return cls(agent, cloudpickle.dumps(copy_class(agent)))
        except (TypeError, PicklingError) as error:
            cause = f"the class {agent.__name__} cannot be sent to the study's workers: {error}"
            raise InputError(cause, "make that in `on_start`, as an attribute of the agent") from None


@dataclass(frozen=True)
class RunSpec:
    """A scenario and the changes to it that make one run."""

    source: Source
    changes: Sequence[Override] = ()
    algorithm: str | HeldClass | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    """The changes that tell this run from the others."""
    labels: Mapping[str, Any] = field(default_factory=dict)
    """More columns for its row."""
    name: str | None = None

    def changed(self, *changes: Override) -> "RunSpec":
        return replace(self, changes=(*self.changes, *changes))

    def varied(self, change: Override, shown: Any) -> "RunSpec":
        """Changes to the keys inside this one come after it, or it would wipe them."""
        inner = [other for other in self.changes if other.key.startswith(f"{change.key}.")]
        changes = (*(other for other in self.changes if other not in inner), change, *inner)
        return replace(self, changes=changes, set={**self.set, change.key: shown})

    def labelled(self, **labels: Any) -> "RunSpec":
        return replace(self, labels={**self.labels, **labels})

    def seeded(self, seeds: int | None) -> list["RunSpec"]:
        """Once for each seed from 1, or else with the scenario's own."""
        return [self.changed(Override("seed", seed, "--seeds")) for seed in range(1, (seeds or 0) + 1)] or [self]

    def prepared(self) -> Prepared:
        held = self.algorithm if isinstance(self.algorithm, HeldClass) else None
        prepared = prepare(self.source, self.changes, held.agent if held else cast(str | None, self.algorithm))
        varied = {**self.set, **{key.replace("_", " "): v for key, v in self.labels.items() if isinstance(v, str)}}
        shown = {key: portable(written(value)) for key, value in varied.items()}
        return replace(prepared, name=self.name or prepared.name, varied=shown, pickled_agent=held and held.pickled)

    @property
    def algorithm_name(self) -> str | None:
        return self.algorithm.agent.__name__ if isinstance(self.algorithm, HeldClass) else self.algorithm


def has_users_algorithm(prepared: Prepared) -> bool:
    return bool(prepared.own_files or prepared.pickled_agent) or prepared.agent.partition(".")[0] not in OURS


def written(value: Any) -> str:
    """A varied value, as a scenario would write it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")


@dataclass(frozen=True)
class RunResult:
    spec: RunSpec
    folder: Path | None
    """None if it could not even start."""
    result: dict[str, Any]
    """What `result.json` holds. For a run that left none: its algorithm, seed, verdict and reason."""

    @property
    def epochs(self) -> list[dict[str, Any]]:
        return list(self.result["epochs"])

    @property
    def last(self) -> dict[str, Any]:
        return self.epochs[-1] if self.result["complete"] else {}

    @property
    def ending(self) -> tuple[str, str]:
        """The last epoch's verdict and reason. A run that was cut short has only its own."""
        if not self.last:
            return self.result["verdict"], self.result["reason"]
        return self.last["verdict"] or "unsettled", self.last["reason"]

    @property
    def deciding_epoch(self) -> int | None:
        """The one that gave the run its verdict, counted from 1. Of several that are as bad, it is the last."""
        if not self.last:
            return None
        verdict, epochs = self.result["verdict"], dict(enumerate(self.epochs, 1))
        judged = [number for number, epoch in epochs.items() if epoch["verdict"] == verdict]
        # An epoch with no verdict of its own can still leave the run unsettled.
        unjudged = [number for number, epoch in epochs.items() if epoch["verdict"] is None and verdict == "unsettled"]
        quoted = [number for number in judged + unjudged if epochs[number]["reason"] in self.result["reason"]]
        return max(quoted or judged, default=unjudged[0] if len(unjudged) == 1 else None)

    @cached_property
    def record(self) -> Record:
        assert self.folder is not None
        return read_record(self.folder)

    @cached_property
    def gap_series(self) -> tuple[Floats, Floats]:
        """Times, and the gap at each. It is NaN where there is no optimum, or no finite gap."""
        assert self.folder is not None
        return read_gaps(self.folder)


def cut_off_in(epochs: Sequence[Mapping[str, Any]], key: str = "cut_off") -> list[str]:
    """The flows that are cut off in any of them."""
    return list(dict.fromkeys(flow for epoch in epochs for flow in epoch.get(key, ())))


def agent_raised(result: Mapping[str, Any]) -> bool:
    return result.get("failure_kind") == "agent"


def is_final(result: Mapping[str, Any]) -> bool:
    """Another try may go better after the machine's fault, such as lag or a full disk, but not after the agent's."""
    if not result["complete"]:
        return agent_raised(result)
    return bool(result["runtime"] == "virtual" or result["verdict"] != "inconclusive")


def without_result(algorithm: str | None, seed: int | None, reason: str, variant: str | None = None) -> dict[str, Any]:
    fate = {"verdict": "inconclusive", "reason": reason, "complete": False}
    return {"algorithm": algorithm, "variant": variant, "seed": seed, **fate, "epochs": []}
