"""A problem and a plane are each one module and one registration, and nothing else knows their names."""

import ast
import re
from pathlib import Path

import pytest

import emu
from emu import registry
from emu.cli.summary import present
from emu.launch import Outcome

SOURCE = Path(emu.__file__).parent


@pytest.fixture
def toys(monkeypatch):
    monkeypatch.setitem(registry.PROBLEMS, "toy", "tests.support.toy_problem:PROBLEM")
    monkeypatch.setitem(registry.PLANES, "toy", "tests.support.toy_plane:PLANE")


def two_links(*pairs, **keys):
    links = [{"between": list(ends), "capacity": "10 Mb/s", "delay": "1 ms"} for ends in ("ab", "bc")]
    flows = [{"from": source, "to": destination} for source, destination in pairs]
    return {"topology": {"links": links}, "flows": flows, "problem": "toy", "duration": "20 s"} | keys


@pytest.mark.parametrize("plane", ["fluid", "toy"])
@pytest.mark.parametrize(
    ("pairs", "verdict", "gap"),
    # A fair share for the long flow is a third of a link, and costs the others twice that.
    [(["ab", "bc"], "converged", 0), (["ab", "bc", "ac"], "suboptimal", 1 / 6)],
)
def test_a_toy_problem_gets_its_own_verdict(toys, run, plane, pairs, verdict, gap):
    (epoch,) = run(two_links(*pairs, plane=plane)).epochs
    assert (epoch["verdict"], epoch["optimum"]) == (verdict, pytest.approx(20e6))
    assert epoch["gap"] == pytest.approx(gap, abs=0.02)


def test_the_toys_are_reported_stored_and_opened_again(toys, run, capsys):
    made = run(two_links("ab", "bc", "ac", plane="toy"))
    page = (made.folder / "report.html").read_text(encoding="utf-8")
    unused = f"{made.epochs[0]['unused_rate']:.6g} Mb/s"
    assert f">{unused}</td>" in page
    assert "<i>Unused rate</i> is how much more the flows could have together." in page
    assert "Traffic is a toy fluid that no link can buffer" in page

    assert present(Outcome(made.folder, made.result, None), "suboptimal", as_json=False) == 0
    assert unused in capsys.readouterr().out

    opened = emu.load(made.folder)
    assert (opened.result["problem"], opened.result["tolerance"]["gap"]) == ("toy", 0.05)
    assert opened.series("gap").values[-50:].mean() == pytest.approx(1 / 6, abs=0.02)
    assert run(made.folder / "scenario.yaml").epochs == made.epochs


def names_tested(text):
    """The names of problems and planes that Python source compares with, matches or maps from."""
    names = {*registry.PROBLEMS, *registry.PLANES}
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Compare | ast.MatchValue):
            yield from (part.value for part in ast.walk(node) if getattr(part, "value", None) in names)
        elif isinstance(node, ast.Dict):
            # One alone is a link's `delay`, or a kind of traffic.
            keys = [key.value for key in node.keys if getattr(key, "value", None) in names]
            yield from keys if keys[1:] else ()


def test_the_search_for_names_finds_them():
    text = 'a == "delay"\nb not in ("fluid", "other")\n{"utility": 1, "revenue": 2}\n{"delay": 1}'
    assert list(names_tested(text)) == ["delay", "fluid", "utility", "revenue"]


def test_only_their_own_folders_know_problems_and_planes_by_name():
    found = {}
    for path in SOURCE.rglob("*.py"):
        if path.relative_to(SOURCE).parts[0] not in ("problems", "planes", "claims", "registry.py"):
            found[path] = list(names_tested(path.read_text(encoding="utf-8")))
    for path in (*SOURCE.rglob("*.html"), *SOURCE.rglob("*.js")):
        found[path] = re.findall(r"\b(?:problem|plane) *(?:[=!]=|in\b|not in\b)", path.read_text(encoding="utf-8"))
    assert not {path: names for path, names in found.items() if names}
