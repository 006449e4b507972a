"""Equal terms: at one point and seed, algorithms get one problem, one set of routes and one duration."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from emu.judge.wording import percent
from emu.scenario.model import Scenario
from emu.scenario.parsing.overrides import Override
from emu.study.runs import RunSpec
from topologies.errors import InputError
from topologies.units import exact_time

_EQUAL_TERMS = "equal terms"
_MOST_POINTS = 6


class Candidate(NamedTuple):
    spec: RunSpec
    scenario: Scenario
    """With the first seed."""
    seeds: int | None
    refusal: InputError | None = None
    """Why it could not take the scenario as that is written."""
    set_aside: str | None = None
    """The scenario's own problem, if it was given up for one that more can be judged on."""

    @classmethod
    def of(cls, spec: RunSpec, seeds: int | None) -> "Candidate":
        return cls(spec, spec.seeded(seeds and 1)[0].prepared().scenario, seeds)

    @classmethod
    def freed(cls, spec: RunSpec, seeds: int | None) -> "Candidate":
        """The scenario may insist on a problem or a routing that this algorithm does not have."""
        try:
            return cls.of(spec, seeds)
        except InputError as first:
            for keys in (("routing",), ("problem", "link_cost", "routing")):
                try:
                    # A row must not name a value that its run did not have.
                    if spec.set.keys().isdisjoint(keys):
                        unset = (Override(key, None, _EQUAL_TERMS) for key in keys)
                        return cls.of(spec.changed(*unset), seeds)._replace(refusal=first)
                except InputError:
                    continue
            raise first from None

    def given(self, key: str, value: Any) -> "Candidate":
        """Unchanged, if the algorithm refuses."""
        try:
            return Candidate.of(self.spec.changed(Override(key, value, _EQUAL_TERMS)), self.seeds)
        except InputError:
            return self

    def lasting(self, duration: str) -> "Candidate":
        if exact_time(self.scenario.duration) != duration:
            return self.given("duration", duration)
        # It has that with the first seed already, so there is nothing to check.
        return self._replace(spec=self.spec.changed(Override("duration", duration, _EQUAL_TERMS)))

    def longest_duration(self) -> float:
        """A network that is drawn from the seed may need longer with another."""
        later = self.spec.seeded(self.seeds)[1:] if "duration" in self.scenario.derived else []
        return max([self.scenario.duration, *(spec.prepared().scenario.duration for spec in later)])


def on_equal_terms(specs: Sequence[RunSpec | Candidate], seeds: int | None = None) -> list[Candidate]:
    """One problem, routing, link cost and duration, where the algorithms allow it. What an option sets, stays."""
    freed = candidates = [each if isinstance(each, Candidate) else Candidate.freed(each, seeds) for each in specs]
    willing = [c.scenario.objective.problem for c in freed if not c.refusal]
    if not willing and (refusal := freed[0].refusal):
        raise refusal
    fixed = {change.key for change in freed[0].spec.changes if change.value is not None}
    for key in ("problem", "link_cost"):
        candidates = candidates if key in fixed else _agreed(candidates, key)
    if "routing" not in fixed:
        # An algorithm that keeps to paths can be held to the best of all routes, but not the other way round.
        free = {c.scenario.objective.problem for c in candidates if c.scenario.objective.routing == "any"}
        candidates = [c.given("routing", "any") if c.scenario.objective.problem in free else c for c in candidates]
    longest = exact_time(max(c.longest_duration() for c in candidates))
    was_refused = any(change.key == "problem" and change.value is None for c in freed for change in c.spec.changes)
    is_kept = any(c.scenario.objective.problem == willing[0] for c in candidates)
    set_aside = willing[0] if was_refused and not is_kept else None
    return [c.lasting(longest)._replace(set_aside=set_aside) for c in candidates]


def _agreed(candidates: list[Candidate], key: str) -> list[Candidate]:
    """The value that most can take. Of equals, the one that most would choose, and then the first algorithm's."""

    def value_of(candidate: Candidate) -> Any:
        return getattr(candidate.scenario.objective, key)

    problems = (candidate.scenario.problem for candidate in candidates)
    if key == "link_cost" and any(problem.link_costs and not problem.default_link_cost for problem in problems):
        # Where a link cost is optional, one would change what the others are asked to find, and they would not know.
        return candidates
    offers = {
        value: [c if value_of(c) == value else c.given(key, value) for c in candidates]
        for value, _ in Counter(map(value_of, candidates)).most_common()
    }
    return offers[max(offers, key=lambda value: sum(value_of(c) == value for c in offers[value]))]


def describe_terms(names: Sequence[str], candidates: Sequence[Candidate]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for name, candidate in zip(names, candidates, strict=True):
        groups.setdefault(_terms(candidate.scenario), []).append(name)
    if len(groups) == 1:
        why = f" Not all could be judged on the scenario's {own}." if (own := candidates[0].set_aside) else ""
        return [f"All are judged on {next(iter(groups))}.{why}"]
    unequal = "These algorithms do not allow the same terms, so gaps and verdicts compare only within each group."
    return [unequal, *(f"{', '.join(them)}: judged on {terms}." for terms, them in groups.items())]


def at_points(said: Sequence[tuple[str, list[str]]]) -> list[str]:
    """The terms of several points, each with its name, or once if they are all the same."""
    if all(sentences == said[0][1] for _, sentences in said):
        return said[0][1]
    # Unequal terms must not be among those that are left out.
    chosen = sorted(said, key=lambda point: len(point[1]) == 1)[:_MOST_POINTS]
    rest = [f"Each row has the terms of the other {len(said) - _MOST_POINTS:,} points."] * (len(said) > _MOST_POINTS)
    return [*(f"At {name}: {' '.join(sentences)}" for name, sentences in chosen), *rest]


def _terms(scenario: Scenario) -> str:
    objective = scenario.objective
    cost = f" with the {objective.link_cost} cost" if objective.link_cost else ""
    routes = "any route" if objective.routing == "any" else "the flows' paths"
    tolerance = ", ".join(f"{name} {percent(value)}" for name, value in asdict(scenario.tolerance).items() if value < 1)
    return (
        f"the {objective.problem} problem{cost}, over {routes}, for {exact_time(scenario.duration)}, within {tolerance}"
    )
