"""The report's page and a notebook's view: the templates, filled in, and the files that a study's reports share."""

import base64
import hashlib
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from emu.node.plane import find_plane
from emu.record.model import Record
from emu.report import wording
from emu.report.export import Export
from emu.report.pages.diagnosis import diagnose
from emu.report.pages.facts import delay_rows, facts, parameter_rows, repeating_command
from emu.report.pages.payload import REPORT_BUDGET, STUDY_BUDGET, network_payload, run_payload, service_payload
from emu.report.pages.tables import epoch_tables
from emu.report.presentation import presentation_of
from emu.report.series.routes import FlowRoutes
from emu.report.series.targets import Targets
from emu.solvers.arrays import Floats
from topologies.errors import counted

_LONGEST_ENCLOSED_SCENARIO = 500_000


def render(record: Record, result: dict[str, Any], gaps: Floats, shared: str | None = None) -> str:
    """`result` is what `result.json` holds, and `gaps` has the gap in each sample.

    The page stands alone, unless `shared` gives the relative path of a folder with `shared_files`.
    """
    budget = REPORT_BUDGET if shared is None else STUDY_BUDGET
    encloses = shared is None and len(record.scenario_text) <= _LONGEST_ENCLOSED_SCENARIO
    page = environment("emu.report").get_template("page.html")
    targets, data = Targets(record, result["epochs"]), None
    if result["epochs"] and len(record.load):
        run = run_payload(targets, gaps, budget, FlowRoutes(record))
        run["charts"] += service_payload(targets, budget)
        data = {
            "network": network_payload(record.scenario.network),
            "run": run,
            "scenario": record.scenario_text if encloses else "",
        }
    diagnoses, failed = diagnose(targets)
    return page.render(
        name=record.name or "run",
        result=result,
        deciding=_deciding_epoch(result),
        expected=record.scenario.expect,
        facts=facts(record, result),
        parameters=parameter_rows(record),
        plane=find_plane(record.scenario.plane),
        has_fixed_demands=targets.has_fixed_demands,
        is_random=record.scenario.traffic.is_random,
        remarks=record.remarks,
        presentation=targets.presentation,
        epochs=epoch_tables(targets, result["tolerance"], budget.rows),
        diagnoses=diagnoses,
        failed=failed,
        delays=delay_rows(record),
        versions=record.versions,
        command=repeating_command(record),
        data=data,
        varied=record.varied,
        shared=None if shared is None else [f"{quote(shared.rstrip('/') or '.')}/{name}" for name in _shared()],
        plotly=plotly_js() if shared is None else "",
    )


def shared_files() -> dict[str, bytes]:
    """The styles and scripts of a study's reports, by file name."""
    return dict(_shared())


@cache
def _shared() -> dict[str, bytes]:
    """Each name holds a digest, so that a page never meets the scripts of another version."""
    templates = environment("emu.report", html=False)
    texts = {
        ("page", "css"): templates.get_template("page.css").render(),
        ("plotly", "js"): plotly_js(),
        ("report", "js"): templates.get_template("shared.js").render(),
    }
    contents = {name: text.encode() for name, text in texts.items()}
    return {f"{stem}-{hashlib.sha256(data).hexdigest()[:8]}.{kind}": data for (stem, kind), data in contents.items()}


def _deciding_epoch(result: dict[str, Any]) -> int | None:
    """The one whose reason is the run's, if there are several."""
    numbers = [number for number, epoch in enumerate(result["epochs"], 1) if epoch["reason"] == result["reason"]]
    return numbers[-1] if numbers and len(result["epochs"]) > 1 else None


@cache
def environment(package: str, *, html: bool = True) -> Environment:
    """For that package's templates, which may include the report's."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("emu.report")]),
        autoescape=html,
        keep_trailing_newline=not html,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        share=wording.share,
        rate=wording.rate,
        time=wording.time,
        amount=wording.amount,
        number=wording.number,
        counted=counted,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


@cache
def plotly_js() -> str:
    """Found without importing plotly, which takes as long as the whole page."""
    bundle = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    source = Path(str(bundle)).read_text(encoding="utf-8")
    # In a script's strings the backslash changes nothing, and it stops HTML from ending the script there.
    return source.replace("</script", r"<\/script")


def notebook_html(result: dict[str, Any], export: Export) -> str:
    """It has no script, so that it survives in an untrusted or a published notebook."""
    drawn = [name for name in ("gap", "map") if name in export.figure_names]
    figures = {name: base64.b64encode(export.svg(name).encode()).decode() for name in drawn}
    page = environment("emu.report").get_template("notebook.html")
    metrics = presentation_of(result["problem"]).metrics
    return page.render(result=result, algorithm=export.algorithm, metrics=metrics, figures=figures)
