"""The options that the commands of all studies share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from topologies.errors import InputError

if TYPE_CHECKING:
    from emu.scenario.overrides import Override

Seeds = Annotated[int | None, typer.Option(metavar="N", help="Repeat each run with the seeds 1 to N.")]
Runtime = Annotated[str | None, typer.Option(metavar="NAME", help="virtual (the default), asyncio or processes.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", help="How many runs at once: one per core, or in real time, one.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The study's folder. The same one resumes.")]


@dataclass(frozen=True)
class Options:
    seeds: int | None
    settings: list[str] | None
    runtime: str | None
    jobs: int | None
    scheduler: str | None
    out: Path | None
    as_json: bool

    def __post_init__(self) -> None:
        from emu.study.values import check_size

        for option, count in (("--seeds", self.seeds), ("--jobs", self.jobs)):
            if count is not None and count < 1:
                raise InputError(f"this cannot be {count}", "give a whole number from 1", file=option)
        check_size(self.seeds or 1)

    @property
    def changes(self) -> "list[Override]":
        from emu.scenario.overrides import from_options, from_text

        given = [*map(from_text, self.settings or []), *from_options(runtime=self.runtime)]
        if self.seeds and (seed := next((change for change in given if change.key == "seed"), None)):
            raise InputError("--seeds sets the seed too", "keep one of them", file=seed.option)
        return [*from_options(runtime="virtual"), *given]

    @property
    def real_time(self) -> bool:
        return bool([change.value for change in self.changes if change.key == "runtime"][-1] != "virtual")
