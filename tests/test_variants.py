"""The published law and our variant: how each is asked for, and that every output tells them apart."""

import csv
import io

import pytest

import emu
from agents import registry
from emu.cli.catalogue import catalogue
from emu.report.figures.style import saved
from emu.scenario.parsing.overrides import from_text
from emu.scenario.prepare import prepare
from emu.scenario.store import as_data
from emu.study.grid import axis_from
from emu.study.kinds.sweep import Sweep
from tests.support.scenarios import triangle
from tests.support.studies import comparison_of, spec_of, study_in

SCENARIOS = {
    "sliding-mode": "parking-lot",
    "node-prices": "parking-lot",
    "opiate": "sndlib/abilene",
    "subgradient": "dias-tiny",
    "implied-costs": "triangles",
}
OURS, PUBLISHED = "sliding-mode (emu's variant)", "sliding-mode:paper (Lagoa et al. 2004)"


def prepared(scenario, name=None, *settings):
    return prepare(scenario, list(map(from_text, settings)), name)


@pytest.mark.parametrize("name", registry.AUTHORS)
def test_the_suffix_is_the_same_as_the_mode_and_is_stored(name):
    scenario = SCENARIOS[name]
    by_suffix, by_mode = prepared(scenario, f"{name}:paper"), prepared(scenario, name, "algorithm.mode=paper")
    stored = as_data(by_suffix.scenario)
    assert stored == as_data(by_mode.scenario)
    assert (by_suffix.variant, prepared(stored).variant) == ("published", "published")
    assert prepared(stored, f"{name}:emu").variant == "emu"
    ours = prepared(scenario, f"{name}:emu")
    assert (ours.variant, prepared(as_data(ours.scenario), f"{name}:paper").variant) == ("emu", "published")


def test_a_baseline_has_no_variant():
    assert prepared(triangle(), "shortest-path").variant is None


def test_each_variant_can_have_parameters_of_its_own():
    given = {"sliding-mode": {"initial_rate": "1 Mb/s", "z": 0.1}, "sliding-mode:paper": {"z": 0.2}}
    scenario = triangle(algorithm="sliding-mode", algorithms=given)
    ours, published = (prepared(scenario, name).parameters for name in (None, "sliding-mode:paper"))
    assert (ours["z"], published["z"], published["initial_rate"]) == (0.1, 0.2, 1e6)


def test_an_option_wins_over_the_file():
    static = triangle(algorithm={"name": "sliding-mode", "mode": "static"})
    assert prepared(static, "sliding-mode:paper").variant == "published"
    assert prepared(triangle(algorithm="sliding-mode:paper"), None, "algorithm.mode=static").variant == "emu"
    assert prepared(triangle(algorithm="sliding-mode:paper"), "sliding-mode").variant == "emu"


@pytest.mark.parametrize(
    ("algorithm", "words"),
    [
        ({"name": "sliding-mode:paper", "mode": "static"}, "cannot have `mode: static`"),
        ("sliding-mode:published", "write sliding-mode:paper for the published law"),
        ("ecmp:paper", "ecmp is a baseline"),
        ("opiat:paper", "did you mean 'opiate:paper'"),
    ],
)
def test_a_wrong_name_says_what_is_meant(algorithm, words):
    with pytest.raises(emu.InputError, match=words):
        prepared(triangle(algorithm=algorithm))


@pytest.mark.parametrize(
    ("name", "variant", "label"), [("sliding-mode", "emu", OURS), ("sliding-mode:paper", "published", PUBLISHED)]
)
def test_every_output_of_a_run_names_the_variant(cli, tmp_path, name, variant, label):
    options = ["--algorithm", name, "--runtime", "virtual", "--duration", "2s", "--set", "algorithm.period=20ms"]
    command = cli("run", "parking-lot", *options, "--out", tmp_path / "out")
    assert f"Running {label}" in command.err
    assert f"Algorithm: {label}" in command.out
    run = emu.load(tmp_path / "out")
    assert (run.result["algorithm"], run.result["variant"]) == ("sliding-mode", variant)
    page = run.report.read_text(encoding="utf-8")
    assert "<dt>period</dt><dd>20 ms</dd>" in page
    for text in (page, run._repr_html_(), run.svg("gap"), run.svg("map")):
        assert label in text.replace("&#39;", "'")


def test_a_comparison_tells_them_apart_even_where_the_scenario_says_paper(tmp_path):
    base = spec_of("parking-lot", "duration=2 s", "algorithms.sliding-mode.mode=paper")
    summary = comparison_of(base, ["sliding-mode", "sliding-mode:paper"], None).run(study_in(tmp_path))
    both = [("sliding-mode", "emu"), ("sliding-mode:paper", "published")]
    assert [(row["algorithm"], row["variant"]) for row in summary.rows] == both
    assert [tuple(cells[:2]) for cells in summary.table.cells] == both
    points = csv.DictReader(io.StringIO(summary.files["convergence.csv"].decode()))
    assert {(point["algorithm"], point["variant"]) for point in points} == set(both)
    assert all(label in saved(summary.plots[1].figure, "svg").decode() for label in (OURS, PUBLISHED))


def test_a_sweep_over_the_mode_tells_them_apart(tmp_path):
    axes = [axis_from("algorithm.mode=auto,paper")]
    summary = Sweep(spec_of("parking-lot", "duration=2 s"), axes, None, each_link=False).run(study_in(tmp_path))
    assert [cells[summary.table.headings.index("variant")] for cells in summary.table.cells] == ["emu", "published"]
    assert all(label in saved(summary.plots[0].figure, "svg").decode() for label in (OURS, PUBLISHED))


def test_the_list_gives_the_authors_only_with_the_published_law():
    listed = catalogue()["algorithms"]
    for name, authors in registry.AUTHORS.items():
        ours, published = listed[name], listed[f"{name}:paper"]
        assert (ours["variant"], published["variant"]) == ("emu", "published")
        assert authors in published["summary"]
        assert authors.split()[0] not in ours["summary"]
