"""The report's page: the templates, filled in, with everything they need inlined."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from emu.record.model import Record
from emu.report import wording
from emu.report.charts import charts
from emu.report.facts import facts
from emu.report.tables import epoch_tables, ratios_of
from topologies.errors import counted


def render(record: Record, result: dict[str, Any]) -> str:
    """`result` is what `result.json` holds."""
    page = environment("emu.report").get_template("page.html")
    return page.render(
        name=record.name or "run",
        result=result,
        expected=record.scenario.expect,
        facts=facts(record, result),
        remarks=record.remarks,
        ratios=ratios_of(result["problem"]),
        epochs=epoch_tables(result),
        charts=charts(record, result),
        plotly=_plotly_js(),
    )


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
        share=wording.share, rate=wording.rate, time=wording.time, amount=wording.amount, counted=counted
    )
    environment.filters.update(admission=wording.admission, waits=wording.waits)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


@cache
def _plotly_js() -> str:
    """Found without importing plotly, which takes as long as the whole page."""
    bundle = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    source = Path(str(bundle)).read_text(encoding="utf-8")
    # In a script's strings the backslash changes nothing, and it stops HTML from ending the script there.
    return source.replace("</script", r"<\/script")
