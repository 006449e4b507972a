"""An algorithm as a study names it: `NAME`, `NAME@KEY=VALUE`, or from Python a class or a mapping."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import Any

from emu.scenario import classes
from emu.scenario.parsing.overrides import Override, from_text
from emu.scenario.parsing.sources import as_plain_data
from emu.study.runs import HeldClass, RunSpec
from topologies.errors import InputError
from topologies.model import numbered

_PARAMETER = re.compile(r"@(?=\w+=)")


@dataclass(frozen=True)
class Entrant:
    name: str
    """As tables show it."""
    algorithm: str | HeldClass
    parameters: Sequence[Override] = ()

    @classmethod
    def of(cls, given: Any, option: str) -> "Entrant":
        if isinstance(given, Mapping):
            if "name" not in given:
                raise InputError("this algorithm has no `name`", "add one beside its parameters", file=option)
            bare, values = cls.of(given["name"], option), {k: as_plain_data(v) for k, v in given.items() if k != "name"}
            name = bare.name + "".join(f"@{key}={value}" for key, value in values.items())
            own = [Override(f"algorithm.{key}", value, option) for key, value in values.items()]
            return cls(name, bare.algorithm, [*bare.parameters, *own])
        if isinstance(given, str | PathLike):
            algorithm, *texts = _PARAMETER.split(name := fspath(given))
            return cls(name, algorithm, [from_text(f"algorithm.{text}")._replace(option=option) for text in texts])
        if isinstance(choice := classes.choose(given), str):
            return cls(given.__name__ if ":" in choice else choice, choice)
        return cls(given.__name__, HeldClass.of(given))

    def applied_to(self, spec: RunSpec) -> RunSpec:
        """As with --algorithm, the parameters beside another algorithm's name are not meant for this one."""
        return replace(spec, algorithm=self.algorithm).changed(*self.parameters)


def entrants_of(given: Sequence[Any], option: str) -> list[Entrant]:
    """Each only once."""
    return distinct_names([Entrant.of(each, option) for index, each in enumerate(given) if each not in given[:index]])


def distinct_names(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Two classes may have one name."""
    return [replace(each, name=name) for each, name in zip(entrants, numbered([e.name for e in entrants]), strict=True)]
