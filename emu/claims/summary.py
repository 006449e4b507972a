"""The findings as JSON, as a table, and as the page that `docs/claims.md` is a copy of."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any, get_args

from emu.claims.ledger import Claim, Kind
from emu.claims.outcomes import Finding, Outcome
from emu.json_values import json_safe
from emu.report.pages.html import environment
from emu.study.output import plots
from emu.study.output.rows import label_of
from emu.study.output.summary import Plot, Summary, Table
from topologies.errors import counted

MANUAL_PAGE = "claims.md"
_WHOSE = {"paper": "", "inferred": "Not the paper's claim, but often inferred: ", "ours": "Our own claim: "}
_KINDS: dict[Kind, str] = {
    "within-assumptions": "The papers' claims, under their own assumptions",
    "beyond-assumptions": "The papers' claims, in experiments that break their assumptions",
    "ours": "Claims that the papers do not make",
}

Entry = dict[str, Any]


def summarise(findings: Sequence[Finding], skipped: Sequence[tuple[Claim, str]], options: str) -> Summary:
    """`options` are those of the command that can change an outcome."""
    entries = [_entry(finding, options) for finding in findings]
    left = [{"id": claim.id, "claim": claim.spec.says, "why": why} for claim, why in skipped]
    kinds = {title: own for kind, title in _KINDS.items() if (own := [e for e in entries if e["kind"] == kind])}
    says = [f"{title}: {_tally(own)}." for title, own in kinds.items()]
    says += [f"{counted(len(left), 'claim')} skipped."] * bool(left)

    papers = [(name, list(own)) for name, own in groupby(entries, lambda entry: entry["algorithm"])]
    page = environment("emu.claims", html=False).get_template(MANUAL_PAGE)
    tables = [(title, _tally(own), own) for title, own in kinds.items()]
    text = page.render(tables=tables, papers=papers, skipped=left, options=options)
    cells = [[e["id"], e["outcome"], f"{e['claim']} ({e['where']})", _account(e)] for e in entries]
    cells += [[entry["id"], "skipped", entry["claim"], entry["why"]] for entry in left]
    headings = ("id", "outcome", "claim", "observed")
    return Summary(
        "The papers' claims",
        says,
        Table(headings, cells, headings),
        [row for finding in findings for row in finding.rows],
        {"claims": entries, "skipped": left},
        [_plot(title, own) for title, own in kinds.items()],
        {MANUAL_PAGE: text.encode()},
    )


def _tally(entries: Sequence[Entry]) -> str:
    counts = Counter(entry["outcome"] for entry in entries)
    outcomes = ", ".join(f"{counts[outcome]} {outcome}" for outcome in get_args(Outcome) if counts[outcome])
    return f"{len(entries)} tested, {outcomes}"


def _plot(title: str, entries: Sequence[Entry]) -> Plot:
    papers = groupby(entries, lambda entry: entry["algorithm"])
    bars = {name: Counter(entry["outcome"] for entry in own) for name, own in papers}
    return Plot(entries[0]["kind"], f"{title}.", plots.tallies(bars, "claims"))


def _account(entry: Entry) -> str:
    reported = [f"The authors: {entry['reported']}"] * bool(entry["reported"])
    return " ".join([entry["observed"], *reported, entry["basis"], entry["assumptions"], *entry["caveats"]])


def _basis(finding: Finding) -> str:
    """What was run, from the rows themselves, since an option can change what the ledger asks for."""
    if not finding.rows:
        return "Computed centrally, with no emulated run."
    parts = []
    for label in dict.fromkeys(map(label_of, finding.rows)):
        rows = [row for row in finding.rows if label_of(row) == label]
        seeds = Counter((row["part"], repr(row["set"])) for row in rows).values()
        each = f"{min(seeds)} to {max(seeds)} seeds" if min(seeds) < max(seeds) else counted(max(seeds), "seed")
        parts.append(f"{counted(len(rows), 'run')} of {label}, with {each} for each setting.")
    return " ".join([*parts, finding.claim.spec.one_seed]).strip()


def _entry(finding: Finding, options: str) -> Entry:
    claim, spec = finding.claim, finding.claim.spec
    assert spec.assumptions is not None
    kept = "held" if spec.assumptions.held else "did not hold"
    return {
        "id": claim.id,
        "algorithm": claim.algorithm,
        "claim": _WHOSE[spec.whose] + spec.says,
        "paper": claim.paper,
        "where": spec.where,
        "whose": spec.whose,
        "kind": claim.kind,
        "reported": spec.reported,
        "experiment": spec.experiment,
        "criteria": spec.holds,
        "limits": spec.limits,
        "outcome": finding.outcome,
        "observed": finding.observed,
        "figures": json_safe(dict(finding.measured)),
        "unmet": finding.unmet,
        "assumptions_held": spec.assumptions.held,
        "assumptions": f"The paper's assumptions {kept}. {spec.assumptions.why}",
        "caveats": spec.caveats,
        "basis": _basis(finding),
        "runs": len(finding.rows),
        "command": f"emu claims {claim.id} {options if spec.runs else ''}".strip(),
    }
