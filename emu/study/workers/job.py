"""Emulates and judges one run of a study."""

import json
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from emu.installation import versions
from emu.json_values import json_safe
from emu.judge.answers import Answers
from emu.judge.evaluator import evaluator_of
from emu.judge.gap_series import MeanGaps, SampleGaps
from emu.judge.result import judge
from emu.launch import Launch, Outcome, load_compiled_code
from emu.node.agent_loading import hold
from emu.programs.command import Command
from emu.record import folder as names
from emu.record.model import Record
from emu.report.pages.html import environment, render, shared_files
from emu.report.presentation import presentation_of
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import Prepared
from emu.study.cache import manifest
from emu.study.cache.folder import ASSETS
from emu.study.cache.inputs import Inputs
from emu.study.cache.observer import Observer
from emu.study.runs import has_users_algorithm
from emu.study.workers.supervisor import RUN

_answers = Answers()


def leaves_no_trace(prepared: Prepared) -> bool:
    """Whether another run may follow it in one process: it has none of a user's code, and no sockets or children."""
    scenario = prepared.scenario
    return scenario.runtime == "virtual" and not (has_users_algorithm(prepared) or scenario.problem_code)


def load_for(prepared: Prepared) -> None:
    """Loads what every fork for such a run would otherwise load again. It runs none of a user's code."""
    scenario = prepared.scenario
    # The run will meet the same error, and report it as its own.
    with suppress(Exception):
        versions()
        shared_files()
        for name in environment("emu.report").list_templates():
            environment("emu.report").get_template(name)
        evaluator_of(scenario)
        if not leaves_no_trace(prepared) and "emu.solvers.convex.solver" in sys.modules:
            # The solver imports this when it first needs it, which would be once in every run.
            import_module("emu.solvers.convex.conic")
        presentation_of(scenario.objective.problem)
        load_compiled_code(node_configs(prepared)[0], is_virtual=scenario.runtime == "virtual")


def run_job(job: bytes, scratch: Path, emulated: Callable[[], None] = lambda: None) -> bool:
    """Leaves the run folder in `scratch`, and returns whether the run reached its end.

    `emulated` is called when only the judging is left.
    """
    prepared: Prepared = pickle.loads(job)
    if prepared.pickled_agent:
        agent = pickle.loads(prepared.pickled_agent)
        prepared = replace(prepared, agent=hold(agent))
    own, watching = prepared.own_files, ExitStack()
    observer = Observer(scratch) if has_users_algorithm(prepared) else None
    inputs = observer.inputs if observer else Inputs()
    if observer and (prepared.scenario.runtime == "processes" or isinstance(own, Command)):
        # The observer does not see into other processes.
        inputs.complete = False
    # The user's own files, which may read those beside them, unless they are on another machine or have been edited.
    if own and not own.are_in_place():
        own = own.copied_to(scratch / "algorithm")
        prepared = replace(prepared, own_files=own)

    def finish(folder: Path, record: Record, hurry: Callable[[], bool]) -> Outcome:
        watching.close()
        emulated()
        means, each = MeanGaps(), SampleGaps(record)
        result = judge(record, hurry, means, each, answers=_answers)
        names.write_whole(folder / names.GAPS, json.dumps(json_safe(vars(means))))
        names.write_json(folder / names.RESULT, result)
        names.write_whole(folder / names.REPORT, render(record, result, each.values, shared=f"../../{ASSETS}"))
        return Outcome(folder, result, None)

    launch = Launch(prepared, scratch / RUN, None, ())
    with watching:
        if observer:
            watching.enter_context(observer.watching())
        outcome = launch.run(finish=finish)
    if launch.interruption.signal:
        # With no result, it will be made again.
        (scratch / RUN / names.RESULT).unlink()
        sys.exit(f"stopped by {launch.interruption.signal.name}")
    if own and not own.are_in_place():
        inputs.complete = False
    manifest.write(scratch / RUN, inputs)
    return bool(outcome.result["complete"])
