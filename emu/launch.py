"""One run from start to end: prepare it, emulate it, judge it, and write its folder."""

import errno
import gc
import math
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from agents.interface import Floats
from emu.core import network
from emu.json_values import json_safe
from emu.loading.directories import WorkingDirectories
from emu.loading.files import write_files
from emu.node.agent_loading import chosen_class, load_agent
from emu.node.config import NodeConfig
from emu.node.plane import find_plane
from emu.programs.command import Command
from emu.record import folder as names
from emu.record.failures import FailureKind
from emu.record.model import Record
from emu.record.reader import read_record
from emu.record.writer import Recorder
from emu.reopening import check_against, judgement, stored_result
from emu.runtime import warnings
from emu.runtime.control import SILENT, Control, Progress, RunError
from emu.runtime.coordinator.server import CoordinatorServer
from emu.runtime.cost import first_speed, virtual_speed
from emu.runtime.injection import Inbox
from emu.runtime.interruption import Interruption
from emu.runtime.placement import place, reserve_descriptors
from emu.runtime.realtime import run_in_real_time
from emu.runtime.supervision.fork import can_fork, run_in_fork
from emu.runtime.transport.event_loop import loop_is_running
from emu.runtime.virtual import run_virtual
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import Prepared
from topologies.errors import InputError

# A run that was cut short must end promptly. Epochs that this leaves no time for wait for `emu report`.
_JUDGING_AFTER_A_STOP = 3.0
# A live run in virtual time keeps to the clock, unless its scenario would then take longer than this.
_WATCHING_TIME = 120.0
_PIPES_OF_A_PROGRAM, _SPARE_PROGRAMS = 4, 16


@dataclass(frozen=True)
class Outcome:
    folder: Path
    result: dict[str, Any]
    unwritten: str | None
    """Why the result or the report could not be written, if so."""
    gaps: Floats | None = None
    """In each sample."""


Finish = Callable[[Path, Record, Callable[[], bool]], Outcome]
"""What may stand in for `conclude`."""


class Launch:
    """Making one checks all that can be checked, creates the folder, and starts nothing."""

    def __init__(
        self,
        prepared: Prepared,
        out: Path | None,
        workers: int | None,
        traced: Sequence[str],
        server: CoordinatorServer | None = None,
        *,
        watched: bool = False,
        guarded: bool = False,
    ) -> None:
        """If `guarded`, a user's agents run in a fork, wherever they would otherwise run in this process."""
        scenario = prepared.scenario
        if workers is not None and not (isinstance(workers, int) and workers >= 1):
            raise InputError(f"there cannot be {workers!r} workers", "give a whole number from 1", file="--workers")
        try:
            nodes = {scenario.network.node(name) for name in traced}
        except InputError as error:
            error.file = "--trace"
            raise
        self._prepared, self._watched = prepared, watched
        self._configs = node_configs(prepared, nodes)
        self.server, self._workers = server, workers
        self.placement = None if server or scenario.runtime == "virtual" else place(scenario, workers)
        if self.placement:
            reserve_descriptors(self.placement.descriptors)
        here = not (server or (self.placement and self.placement.own_processes))
        if here and isinstance(prepared.own_files, Command):
            pipes = _PIPES_OF_A_PROGRAM * (len(self._configs) + _SPARE_PROGRAMS)
            reserve_descriptors(pipes + (self.placement.descriptors if self.placement else 0))
        source = b"".join(prepared.own_files.contents.values()) if prepared.own_files else b""
        self._in_fork = guarded and here and self._configs[0].users_own and can_fork(source)
        self.folder = names.create(out, prepared.name)
        self.interruption = Interruption()

    def warning_of_length(self) -> str | None:
        scenario = self._prepared.scenario
        virtual = virtual_speed(scenario)
        if self.placement:
            held = first_speed(scenario, self.placement)
            if warning := warnings.of_packets(scenario, held, virtual):
                return warning
        if self.server:
            # Its hosts have yet to say how many cores they have.
            speed = scenario.speed or 1.0
        elif self.placement:
            speed = scenario.speed or held
        else:
            speed = min(self._top_speed(), virtual)
        return None if self._prepared.forever else warnings.of_length(scenario, speed, virtual)

    def run(self, progress: Progress = SILENT, finish: Finish | None = None) -> Outcome:
        """Raises RunError only if not even the start of the record could be written."""
        with self.interruption.catching():
            if self.placement and not self._in_fork and loop_is_running():
                with ThreadPoolExecutor(1) as pool:
                    emulation = pool.submit(self._emulate, progress)
                    while not wait([emulation], timeout=0.1).done:
                        pass
                complete = emulation.result()
            else:
                complete = self._emulate(progress)
            ended = time.monotonic()

            def hurry() -> bool:
                stopped = not complete or self.interruption.signal is not None
                return stopped and time.monotonic() > max(ended, self.interruption.at) + _JUDGING_AFTER_A_STOP

            record = read_record(self.folder)
            # Only the code that this run was given may be run, and none that is read from a folder.
            record.scenario = replace(record.scenario, problem_code=self._prepared.scenario.problem_code)
            return (finish or conclude)(self.folder, record, hurry)

    def _emulate(self, progress: Progress) -> bool:
        prepared, began = self._prepared, time.monotonic()
        recorder, inbox = Recorder(self.folder.absolute(), self._configs), Inbox(self.folder.absolute())
        parts = (recorder, inbox, self.interruption, progress)
        control = Control(prepared.scenario, self._configs, *parts, prepared.forever)
        try:
            recorder.begin(prepared, self._workers)
        except OSError as error:
            recorder.end("system", _refusal(error), "", {})
            raise RunError("system", f"the run could not start: {_refusal(error)}") from None
        kind: FailureKind | None = "interrupted"
        failure: str | None = "it was interrupted"
        details = ""
        try:
            if not self.server:
                load_compiled_code(self._configs[0], is_virtual=not self.placement)
                began = time.monotonic()
            # The emulation would file what the last run's judge has left among the oldest objects, where it stays.
            gc.collect(1)
            if self._in_fork:
                run_in_fork(control, partial(self._run_nodes, control))
            else:
                self._run_nodes(control)
            kind = failure = None
        except RunError as error:
            kind, failure, details = error.kind, str(error), error.details
        except OSError as error:
            kind, failure = "system", _refusal(error)
        finally:
            if kind in ("agent", "memory"):
                # The agents may have taken the memory that the judge needs.
                gc.collect()
            recorder.end(kind, failure, details, control.fidelity | {"wall_time": round(time.monotonic() - began, 3)})
            inbox.close()
        return failure is None

    def _run_nodes(self, control: Control) -> None:
        """Raises RunError, whatever has gone wrong."""
        own_files, directories = self._prepared.own_files, WorkingDirectories()
        try:
            control.recorder.make_room()
            if own_files:
                write_files(self.folder, own_files.copies)
            control.inbox.open()
            if self.server:
                self.server.run(control, self._workers, own_files)
            elif self.placement:
                run_in_real_time(control, self.placement)
            else:
                run_virtual(control, self._top_speed())
        except RunError:
            raise
        except OSError as error:
            raise RunError("system", _refusal(error)) from None
        except MemoryError:
            node = control.watchdog.latest
            cause = "MemoryError: there is no memory left" + f", and the agent at '{node}' ran last" * bool(node)
            raise RunError("memory", cause, traceback.format_exc()) from None
        except Exception as error:
            cause = f"emu itself failed ({type(error).__name__}: {error})"
            raise RunError("emulator", cause, traceback.format_exc()) from None
        finally:
            if self._configs[0].users_own:
                directories.leave("", keep=False)

    def _top_speed(self) -> float:
        scenario = self._prepared.scenario
        return scenario.speed or max(1.0, scenario.full_time / _WATCHING_TIME) if self._watched else math.inf


def load_compiled_code(config: NodeConfig, *, is_virtual: bool) -> None:
    """Before any fork or worker, so that it is compiled only once, and this process's next run finds it loaded.

    That of a user's algorithm has been loaded when the scenario was prepared.
    """
    find_plane(config.plane).load()
    if is_virtual and network.runs_plane(config.plane):
        network.load()
    if not config.users_own:
        chosen_class(load_agent(config.agent, config.agent_file), config)


def conclude(folder: Path, record: Record, hurry: Callable[[], bool] = lambda: False) -> Outcome:
    """Judge a record, and write its result and its report."""
    # The solvers take a second to load, for which the start of a run should not wait.
    from emu.report.pages.html import render

    result, gaps = judgement(folder, record, hurry)
    if record.failure:
        # A run that was still going on may have ended meanwhile.
        check_against(stored_result(folder), record, folder)
    try:
        if not (folder / names.SCENARIO).exists():
            names.write_whole(folder / names.SCENARIO, record.scenario_text)
        if (code := record.scenario.problem_code) and code.may_run:
            names.write_json(folder / names.GAPS, json_safe({"times": record.times.tolist(), "gaps": gaps.tolist()}))
        names.write_json(folder / names.RESULT, result)
        names.write_whole(folder / names.REPORT, render(record, result, gaps))
    except OSError as error:
        return Outcome(folder, result, _refusal(error))
    return Outcome(folder, result, None, gaps)


def _refusal(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"the disk is full ({error.strerror})"
    return f"the system refused: {error}"
