"""Studies without their child processes, which take seconds to start."""

import tempfile
from concurrent.futures import Future
from pathlib import Path

from emu.scenario.parsing.overrides import from_text
from emu.study.cache.folder import StudyFolder
from emu.study.entrants import entrants_of
from emu.study.grid import axis_from
from emu.study.kinds.compare import Comparison
from emu.study.runner import Runner
from emu.study.runs import RunResult, RunSpec
from emu.study.workers.job import run_job
from emu.study.workers.supervisor import RUN, RunFiles, files_in


class Inline:
    version = "test"
    local = True

    def width(self):
        return 1

    def submit(self, job, time_limit):
        future = Future()
        with tempfile.TemporaryDirectory() as scratch:
            run_job(job, Path(scratch))
            future.set_result(RunFiles(files_in(Path(scratch, RUN)), None))
        return future

    def result(self, future):
        return future.result()


def study_in(folder):
    return Runner(StudyFolder(folder / "study", "test", "test"), Inline())


def spec_of(scenario, *settings, algorithm=None):
    return RunSpec(scenario, [from_text(text) for text in ("runtime=virtual", *settings)], algorithm)


def comparison_of(base, names, seeds, *vary):
    return Comparison(base, entrants_of(names, "--algorithms"), seeds, list(map(axis_from, vary)))


def made_up(spec, *epochs, **whole):
    """A finished run with these epochs of 8 s. Unless `whole` says otherwise, the last decides."""
    epochs = [
        {"start": 8 * index, "end": 8 * index + 8, "reason": f"Reason {index + 1}.", "cut_off": []} | epoch
        for index, epoch in enumerate(epochs)
    ]
    result = {"algorithm": "a", "variant": None, "seed": 1, "complete": True}
    result |= {"messages": {"sent": 0, "bytes": 0}, "epochs": epochs}
    return RunResult(spec, None, result | {key: epochs[-1][key] for key in ("verdict", "reason")} | whole)


def without_folders(rows):
    return [row | {"folder": None} for row in rows]
