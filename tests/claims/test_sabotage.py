"""Claims are computed from what the agents do, so a broken law must show."""

import shutil

import pytest

from tests.support.command import ROOT, Command
from tests.support.marks import sweep

BREAKS = {
    # Links charge half their implied costs.
    "implied-costs/P1": ("implied_costs/links.py", "rise * at_stake[link, other]", "rise * at_stake[link, other] / 2"),
    # A congested link costs half of α.
    "sliding-mode/C11": ("sliding_mode/published/law.py", "self.alpha * path.b +", "self.alpha * path.b / 2 +"),
    # No anticipation.
    "node-prices/P4": ("node_prices/published/splits.py", "(prices + nu * change)", "(prices)"),
    # Every flow splits evenly, whatever the adverts say.
    "opiate/P2": ("opiate/published.py", "(solver.shares * v[hops.pair])", "(v[hops.pair] / 2)"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sweep(BREAKS))
def test_a_claim_that_holds_fails_once_its_algorithm_is_broken(tmp_path, name):
    source = tmp_path / "source"
    for package in ("agents", "emu", "topologies"):
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))

    def outcome():
        # Both times in one folder, where the sound runs must not be taken for finished ones.
        words = ("claims", name, "--seeds", 1, "--out", "study", "--json")
        command = Command(tmp_path, *words, env={"PYTHONPATH": str(source)}).finish()
        assert command.status == 0, command.err
        return command.json["claims"][0]["outcome"]

    assert outcome() in ("holds", "holds-with-limits")
    file, sound, broken = BREAKS[name]
    text = (source / "agents" / file).read_text(encoding="utf-8")
    assert text.count(sound) == 1
    (source / "agents" / file).write_text(text.replace(sound, broken), encoding="utf-8")
    assert outcome() == "fails"
