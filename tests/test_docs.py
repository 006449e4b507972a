"""The manual names everything that users can write or read, and its examples work."""

import re
from dataclasses import fields

import pytest

from agents import registry
from emu.scenario.algorithms import built_in
from emu.scenario.events import reader as events
from emu.scenario.model import Tolerance
from emu.scenario.parsing import schema
from emu.scenario.prepare import prepare
from tests.support.command import ROOT
from tests.support.scenarios import pair
from tests.support.verdicts.pictures import draw

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "examples/README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def missing_from(page, names):
    written = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text_of(page)))))
    return set(names) - written


def keys_of(*sections):
    return [field.alias or name for section in sections for name, field in section.model_fields.items()]


def examples(language):
    pattern = rf"```{language}\n(.*?)```"
    return [block for page in PAGES for block in re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL)]


def test_every_key_is_documented():
    sections = [value for name, value in vars(schema).items() if name.endswith("Spec")]
    assert not missing_from("scenarios.md", [*keys_of(*sections), *(field.name for field in fields(Tolerance))])
    assert not missing_from("faults.md", keys_of(*(v for name, v in vars(events).items() if name.endswith("Spec"))))
    assert all(f", {kind}:" in text_of("faults.md") for kind in events.KINDS)


@pytest.mark.parametrize("name", [name for name in registry.CLASSES if name not in registry.BASELINES])
def test_every_parameter_is_documented(name):
    assert not missing_from(f"algorithms/{name}.md", keys_of(built_in(name).parameters))


def test_every_result_field_is_documented(run):
    result = run(pair(duration="4 s"), set={"flows.f.min": "11 Mb/s"}).result
    (epoch,) = result["epochs"]
    holders = [
        result,
        epoch,
        epoch["flows"]["f"],
        epoch["links"]["a->b"],
        *map(result.get, ["traffic", "messages", "fidelity"]),
    ]
    assert not missing_from("results.md", [name for holder in holders for name in holder])


@pytest.mark.parametrize("index", range(len(examples("yaml"))))
def test_the_example_scenarios_are_valid(tmp_path, index):
    (tmp_path / "example.yaml").write_text(examples("yaml")[index], encoding="utf-8")
    scenario = prepare(tmp_path / "example.yaml").scenario
    assert bool(scenario.events) == ("events:" in examples("yaml")[index])


def test_the_python_example_runs(run, capsys):
    (example,) = [block for block in examples("python") if "emu.run(" in block]
    exec(example, {})
    assert capsys.readouterr().out.startswith("converged")


@pytest.mark.slow
def test_the_python_example_of_a_study_runs_and_its_fields_are_documented(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (example,) = [block for block in examples("python") if "emu.sweep(" in block]
    exec(example, names := {})
    assert capsys.readouterr().out.startswith("algorithm.eta=0.25 is best")
    assert not missing_from("studies.md", [*names["study"].rows[0], *names["study"].result])


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w/.-]+\.md)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_field_of_an_admission_result_is_documented(run):
    result = run("dias-tiny", duration="4 s").result
    (epoch,) = result["epochs"]
    holders = [result, epoch, epoch["flows"]["A"], epoch["priorities"][0], result["waits"][0]]
    assert not missing_from("results.md", [name for holder in holders for name in holder])


def test_every_field_of_a_revenue_result_is_documented(run):
    (epoch,) = run(pair(duration="4 s"), algorithm="implied-costs").epochs
    assert not missing_from("results.md", [*epoch, *epoch["flows"]["f"]])


@pytest.mark.slow
def test_the_picture_has_a_run_for_each_verdict(tmp_path):
    assert draw(tmp_path / "verdicts.png") == [
        "converged",
        "oscillating",
        "suboptimal",
        "unsettled",
        "infeasible",
        "inconclusive",
    ]
