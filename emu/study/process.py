"""The process in which a study's runs are emulated and judged, one after another.

It reads a folder's name from standard input, makes the run that is pickled there, and answers with a line.
"""

import os
import pickle
import shutil
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from emu.conduct import Launch, Outcome
from emu.judge.course import Course
from emu.judge.result import judge
from emu.node.plain import plain
from emu.record import folder as names
from emu.record.model import Record
from emu.scenario.prepare import Prepared
from emu.study.runner import ORDER, RUN


def main() -> None:
    # Whatever an agent reads or prints must not touch the pipes.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: SimpleQueue[Path] = SimpleQueue()

    def listen() -> None:
        """The pipe closes when the study ends, however it does."""
        scratch = None
        for line in orders:
            waiting.put(scratch := Path(os.fsdecode(line[:-1])))
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        carry_out(waiting.get())
        answers.write(b"\n")


def carry_out(scratch: Path) -> None:
    prepared: Prepared = pickle.loads((scratch / ORDER).read_bytes())
    own = prepared.own_file
    if own:
        # The user's own copy may be on another machine, or be edited meanwhile.
        (scratch / own.path.name).write_bytes(own.source)
        prepared = replace(prepared, own_file=own._replace(path=scratch / own.path.name))

    def finish(folder: Path, record: Record, hurry: Callable[[], bool]) -> Outcome:
        """A report would add 5 MB to every run. `emu report` writes one when it is wanted."""
        if own and record.failure:
            places = str(scratch / own.path.name), str(own.path)
            record.failure, record.details = record.failure.replace(*places), record.details.replace(*places)
        course = Course()
        result = judge(record, hurry, course)
        names.write_json(folder / names.GAPS, plain(vars(course)))
        names.write_json(folder / names.RESULT, result)
        return Outcome(folder, result, None)

    launch = Launch(prepared, scratch / RUN, None, ())
    launch.run(finish=finish)
    if launch.interruption.signal:
        # With no result, it will be made again.
        (scratch / RUN / names.RESULT).unlink()
        sys.exit(f"stopped by {launch.interruption.signal.name}")


if __name__ == "__main__":
    main()
