"""Emulates and judges one run of a study."""

import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from emu.json_values import json_safe
from emu.judge.gap_series import MeanGaps, SampleGaps
from emu.judge.result import judge
from emu.launch import Launch, Outcome
from emu.loading.sources import OURS
from emu.node.agent_loading import hold
from emu.programs.command import Command
from emu.record import folder as names
from emu.record.model import Record
from emu.report.pages.html import render
from emu.scenario.prepare import Prepared
from emu.study.cache import manifest
from emu.study.cache.folder import ASSETS
from emu.study.cache.observer import Observer
from emu.study.workers.supervisor import RUN


def run_job(job: bytes, scratch: Path, emulated: Callable[[], None] = lambda: None) -> None:
    """Leaves the run folder in `scratch`. `emulated` is called when only the judging is left."""
    prepared: Prepared = pickle.loads(job)
    if prepared.pickled_agent:
        agent = pickle.loads(prepared.pickled_agent)
        prepared = replace(prepared, agent=hold(agent))
    observer, watching = Observer(scratch), ExitStack()
    own = prepared.own_files
    users_own = own or prepared.agent.partition(".")[0] not in OURS
    if users_own and (prepared.scenario.runtime == "processes" or isinstance(own, Command)):
        # The observer does not see into other processes.
        observer.inputs.complete = False
    # The user's own files, which may read those beside them, unless they are on another machine or have been edited.
    if own and not own.are_in_place():
        own = own.copied_to(scratch / "algorithm")
        prepared = replace(prepared, own_files=own)

    def finish(folder: Path, record: Record, hurry: Callable[[], bool]) -> Outcome:
        watching.close()
        emulated()
        means, each = MeanGaps(), SampleGaps(record)
        result = judge(record, hurry, means, each)
        names.write_json(folder / names.GAPS, json_safe(vars(means)))
        names.write_json(folder / names.RESULT, result)
        names.write_whole(folder / names.REPORT, render(record, result, each.values, shared=f"../../{ASSETS}"))
        return Outcome(folder, result, None)

    launch = Launch(prepared, scratch / RUN, None, ())
    with watching:
        if users_own:
            watching.enter_context(observer.watching())
        launch.run(finish=finish)
    if launch.interruption.signal:
        # With no result, it will be made again.
        (scratch / RUN / names.RESULT).unlink()
        sys.exit(f"stopped by {launch.interruption.signal.name}")
    if own and not own.are_in_place():
        observer.inputs.complete = False
    manifest.write(scratch / RUN, observer.inputs)
