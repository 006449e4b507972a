"""The studies, as `import emu` offers them. Each takes its command's options as keywords, and returns a `Study`."""

import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, TypedDict, Unpack

import matplotlib

from emu.api import changes_from, keyword_errors
from emu.loading.transcript import literal
from emu.runtime.interruption import Interruption
from emu.scenario.events.stranding import StrandedFlowsWarning
from emu.scenario.parsing.overrides import from_options
from emu.scenario.parsing.sources import Source, as_plain_data
from emu.study.entrants import Entrant, entrants_of
from emu.study.grid import Axis, axis_from, axis_of
from emu.study.kinds.compare import Comparison
from emu.study.kinds.hunt import Hunt
from emu.study.kinds.margin import Margin, range_from
from emu.study.kinds.margin_curve import MarginCurve, margin_for
from emu.study.kinds.sweep import Sweep
from emu.study.output.publishing import publish
from emu.study.runner import Runner
from emu.study.runs import RunSpec
from emu.study.session import Options, Question, warning_for, watcher
from emu.study.stored import Study
from topologies.errors import InputError

Vary = Mapping[str, Any] | str | Sequence[str]
"""Dotted keys with their values, or texts as the command takes them."""

_LONGEST_CALL = 2000
_UNSET = ("None", "False", "()")


class Keywords(TypedDict, total=False):
    """Those that every study takes."""

    seeds: int | None
    set: Mapping[str, Any] | Iterable[str]
    duration: str | None
    runtime: str | None
    jobs: int | None
    time_limit: str | None
    scheduler: str | None
    out: str | PathLike[str] | None
    progress: bool


def sweep(
    scenario: Source,
    vary: Vary = (),
    *,
    each_link: bool = False,
    each_group: bool = False,
    algorithm: Any = None,
    **keywords: Unpack[Keywords],
) -> Study:
    """Run a scenario with every combination of values, seeds and failures: `vary={"algorithm.eta": [0.1, 1]}`."""
    own = {"vary": vary, "each_link": each_link, "each_group": each_group, "algorithm": algorithm}

    def question(base: RunSpec, seeds: int | None) -> Sweep:
        return Sweep(base, _axes(vary, "--vary"), seeds, each_link=each_link, each_group=each_group)

    return _conduct("sweep", scenario, own, keywords, question)


def compare(scenario: Source, algorithms: Iterable[Any], *, vary: Vary = (), **keywords: Unpack[Keywords]) -> Study:
    """Run several algorithms on equal terms. Each is a name, a class, or a mapping of `name` and parameters."""
    if isinstance(algorithms, str):
        algorithms = [name.strip() for name in algorithms.split(",") if name.strip()]
    given = (
        list(algorithms) if isinstance(algorithms, Iterable) and not isinstance(algorithms, Mapping) else [algorithms]
    )

    def question(base: RunSpec, seeds: int | None) -> Comparison:
        return Comparison(base, entrants_of(given, "--algorithms"), seeds, _axes(vary, "--vary"))

    return _conduct("compare", scenario, {"algorithms": given, "vary": vary}, keywords, question)


def margin(
    scenario: Source, vary: Vary, *, over: Vary = (), algorithm: Any = None, **keywords: Unpack[Keywords]
) -> Study:
    """Find where convergence ends: `vary={"algorithm.eta": (0.1, 10)}`. With `over`, at each value of another key."""

    def question(base: RunSpec, seeds: int | None) -> Margin | MarginCurve:
        spans, axes = [range_from(text) for text in _ranges(vary)], _axes(over, "--over")
        return margin_for(base, spans, axes, seeds)

    return _conduct("margin", scenario, {"vary": vary, "over": over, "algorithm": algorithm}, keywords, question)


def hunt(scenario: Source, *, runs: int = 100, algorithm: Any = None, **keywords: Unpack[Keywords]) -> Study:
    """Search so many fault schedules for one from which the algorithm does not recover, and shrink it."""
    own = {"runs": runs, "algorithm": algorithm}
    return _conduct("hunt", scenario, own, keywords, lambda base, seeds: Hunt(base, runs, seeds))


def _axes(vary: Vary, option: str) -> list[Axis]:
    if isinstance(vary, Mapping):
        return [axis_of(key, values, f"{option}[{key!r}]") for key, values in vary.items()]
    return [axis_from(text, option) for text in _texts(vary, option)]


def _texts(given: Any, option: str) -> list[str]:
    texts = [given] if isinstance(given, str) else given or []
    if not (isinstance(texts, Sequence) and all(isinstance(text, str) for text in texts)):
        raise InputError("these are not keys with values", 'write it like {"algorithm.eta": [0.1, 1]}', file=option)
    return list(texts)


def _ranges(vary: Vary) -> list[str]:
    if not isinstance(vary, Mapping):
        return _texts(vary, "--vary")
    for key, ends in vary.items():
        if not (".." in ends if isinstance(ends, str) else isinstance(ends, Iterable) and len(list(ends)) == 2):
            raise InputError("this is not a range", "give both ends, such as (0.1, 10)", file=f"--vary[{key!r}]")
    return [f"{key}={ends if isinstance(ends, str) else '..'.join(map(str, ends))}" for key, ends in vary.items()]


def _conduct(
    kind: str, scenario: Source, own: dict[str, Any], keywords: Keywords, ask: Callable[[RunSpec, int | None], Question]
) -> Study:
    if unknown := sorted(keywords.keys() - Keywords.__annotations__.keys()):
        raise TypeError(f"{kind}() got an unexpected keyword argument '{unknown[0]}'")
    get: Callable[..., Any] = keywords.get
    interruption = Interruption()
    # A study's figures set matplotlib's style, and the caller's own plots must get theirs back.
    with keyword_errors(), matplotlib.rc_context():
        changes = [*changes_from(get("set") or ()), *from_options(runtime=get("runtime"), duration=get("duration"))]
        out = Path(folder) if (folder := get("out")) else None
        seeds, jobs = (as_plain_data(get(key)) for key in ("seeds", "jobs"))
        options = Options(changes, seeds, jobs, get("time_limit"), get("scheduler"), out)
        base = RunSpec(scenario, options.changes)
        if own.get("algorithm") is not None:
            base = Entrant.of(own["algorithm"], "--algorithm").applied_to(base)
        question = ask(base, options.seeds)
        if warning := warning_for(question):
            warnings.warn(warning, StrandedFlowsWarning, stacklevel=3)
        watch = watcher(_display() if get("progress", True) else lambda *_: None, interruption.reason)
        try:
            with options.opened(kind, question.first.name) as (store, pool), interruption.catching():
                runner = Runner(store, pool, watch, options.seconds_for_a_run)
                summary = question.run(runner)
                watch(runner.counts)
                publish(store.folder, summary, _call(kind, scenario, {**own, **keywords}))
        except KeyboardInterrupt:
            if interruption.signal not in (None, signal.SIGINT):
                # The finished runs are filed now, so the caller's own handler may have the signal.
                signal.raise_signal(interruption.signal or signal.SIGTERM)
            raise
    return Study(store.folder)


def _call(kind: str, scenario: Source, keywords: Mapping[str, Any]) -> str:
    """The call that repeats the study, or nothing if that cannot be written down."""
    given = {"scenario": scenario} | {key: value for key, value in keywords.items() if literal(value) not in _UNSET}
    texts = {key: literal(str(value) if isinstance(value, Path) else value) for key, value in given.items()}
    call = f"emu.{kind}({', '.join(f'{key}={text}' for key, text in texts.items())})"
    return call if None not in texts.values() and len(call) < _LONGEST_CALL else ""


def _display() -> Callable[[int, int, str], None]:
    """A bar in a notebook, a line that is rewritten in a terminal, and nothing in a log."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    bar = None
    if hasattr(shell, "kernel"):
        bar = sys.modules["IPython.display"].display({"text/plain": ""}, raw=True, display_id=True)
    last = ""

    def show(done: int, expected: int, text: str) -> None:
        nonlocal last
        if text != last and bar:
            html = f'<progress value="{done}" max="{max(expected, 1)}"></progress> {escape(text)}'
            bar.update({"text/html": html, "text/plain": text}, raw=True)
        elif text != last and sys.stderr and sys.stderr.isatty():
            print(f"\r\x1b[K{text * (done < expected)}", end="", file=sys.stderr, flush=True)
        last = text

    return show
