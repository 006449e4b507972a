import pytest

import emu
from tests.support.scenarios import triangle


def test_run_and_load_give_the_same_run(run):
    made = run(triangle(), duration="8 s", set={"flows.f.max": "12 Mb/s", "tolerance.gap": 0.01}, seed=3)
    loaded = emu.load(str(made.folder))
    assert (loaded.result, loaded.verdict, loaded.report.is_file()) == (made.result, "converged", True)
    assert (loaded.result["seed"], loaded.result["tolerance"]["gap"]) == (3, 0.01)
    window = loaded.times > 6
    assert loaded.rate("f")[window].mean() == pytest.approx(made.epochs[0]["flows"]["f"]["rate"]) == pytest.approx(12e6)
    assert loaded.load("a->b")[window].mean() == pytest.approx(made.epochs[0]["links"]["a->b"]["load"])


def test_bad_input_raises_and_starts_nothing(run, tmp_path):
    with pytest.raises(emu.InputError, match="no unit"):
        run("abilene", duration=30)
    assert not list(tmp_path.iterdir())


def test_the_callers_scenario_is_left_as_it_was(run):
    scenario = triangle(duration="0.1 s")
    run(scenario, set=["flows.f.weight=2"])
    assert scenario == triangle(duration="0.1 s")
