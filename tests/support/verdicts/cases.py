"""Turns a seed into a scripted run and its right verdicts."""

from typing import NamedTuple

from tests.support.verdicts import faults, good, objectives, parts
from tests.support.verdicts.draft import Draft

UTILITY, DELAY, ADMISSION, REVENUE = ("utility",), ("delay",), ("admission",), ("revenue",)
FLUID = UTILITY + DELAY

FAULTS = [
    (faults.starved_flow, FLUID),
    (faults.starved_flow, REVENUE),
    (faults.wrong_balance, FLUID),
    (faults.own_loss, FLUID),
    (faults.guarantee_broken_now_and_then, UTILITY),
    (faults.outages, FLUID + REVENUE),
    (faults.outages, ADMISSION),
    (faults.rare_bursts, FLUID),
    (faults.slow_trade, FLUID),
    (faults.slow_trade, REVENUE),
    (faults.trade_within_a_sample, UTILITY),
    (faults.swinging_load, UTILITY),
    (faults.wide_chatter, UTILITY),
    (faults.drift, FLUID),
    (faults.growing_gap, UTILITY + REVENUE),
    (faults.growing_swing, FLUID),
    (faults.slow_approach, FLUID + REVENUE),
    (faults.slowly_decaying_swing, FLUID),
    (faults.late_settling, FLUID),
    (faults.late_settling, ADMISSION + REVENUE),
    (faults.flap_at_the_ingress, FLUID + ADMISSION),
    (faults.flap_in_transit, FLUID),
    (faults.flap_beside_a_big_flow, FLUID),
    (faults.flows_swap_paths, FLUID + ADMISSION),
    (faults.calls_flap_on_idle_links, REVENUE),
    (faults.detour_under_queueing, DELAY),
    (faults.detour_under_the_barrier, DELAY),
    (faults.refused_request_that_fits, ADMISSION),
    (faults.cut_off_promise, FLUID),
    (faults.no_flow_left, FLUID + ADMISSION + REVENUE),
    (faults.ignored_short_failure, UTILITY),
]
GOOD = [
    (good.white_noise, UTILITY),
    (good.white_noise, DELAY + REVENUE),
    (good.ripple, FLUID + REVENUE),
    (good.fast_chatter, FLUID + REVENUE),
    (good.damped_start, FLUID + REVENUE),
    (good.early_approach, FLUID + REVENUE),
    (good.slight_offset, FLUID),
    (good.slight_drift, FLUID),
    (good.slight_trade, UTILITY),
    (good.slight_loss, FLUID),
    (good.guarantee_kept, UTILITY),
    (good.steady_split_in_transit, FLUID),
    (good.best_route_beside_a_hot_link, DELAY),
    (good.early_changes_of_lsps, ADMISSION),
    (good.request_that_does_not_fit, ADMISSION),
    (good.cheap_calls_refused_on_a_full_link, REVENUE),
    (good.cut_off_without_a_promise, UTILITY + ADMISSION),
]
KINDS = FAULTS + GOOD
"""Seeds take these in turn, and each kind's problems in turn, so any `len(KINDS)` seeds in a row cover every kind."""

FAIR, TOTAL, LOGS = ("max-min",), ("throughput",), ("own-logs",)
PEAKS, COSTS = ("max-utilisation", "own-peak"), ("latency", "fortz-thorup")
FIXED = PEAKS + COSTS
EVERY = FAIR + TOTAL + LOGS + FIXED
OBJECTIVE_FAULTS = [
    (faults.starved_flow, EVERY),
    (faults.wrong_balance, FAIR + LOGS),
    (faults.own_loss, EVERY),
    (faults.guarantee_broken_now_and_then, FAIR + LOGS),
    (faults.outages, EVERY),
    (faults.rare_bursts, EVERY),
    (faults.slow_trade, EVERY),
    (faults.swinging_load, FAIR + TOTAL + LOGS),
    (faults.growing_gap, FAIR + TOTAL + LOGS),
    (faults.slow_approach, FAIR + LOGS),
    (faults.late_settling, EVERY),
    (faults.flap_in_transit, EVERY),
    (faults.flows_swap_paths, EVERY),
    (faults.cut_off_promise, EVERY),
    (objectives.proportional_shares, FAIR),
    (objectives.room_left_at_a_higher_level, FAIR),
    (objectives.long_flow_displaces_short_ones, TOTAL),
    (objectives.more_than_its_demand, TOTAL),
    (objectives.peak_above_the_least, PEAKS),
    (objectives.peak_drifts_up, PEAKS),
    (objectives.more_than_fits, FIXED),
    (objectives.small_flow_by_satellite, ("latency",)),
    (objectives.beyond_a_kink, ("fortz-thorup",)),
]
OBJECTIVE_GOOD = [
    (good.white_noise, FAIR + TOTAL + LOGS),
    (good.early_approach, EVERY),
    (good.damped_start, FAIR + LOGS + COSTS),
    (good.slight_offset, FAIR + LOGS),
    (good.slight_loss, EVERY),
    (good.steady_split_in_transit, EVERY),
    (good.cut_off_without_a_promise, FAIR + TOTAL + LOGS),
    (objectives.fair_shares, FAIR),
    (objectives.any_division_of_a_full_link, TOTAL),
    (objectives.long_flow_left_out, TOTAL),
    (objectives.any_loads_below_the_peak, PEAKS),
    (objectives.all_by_fibre, ("latency",)),
    (objectives.any_split_between_kinks, ("fortz-thorup",)),
]
OBJECTIVE_KINDS = [(write, (each,)) for write, own in OBJECTIVE_FAULTS + OBJECTIVE_GOOD for each in own]
"""A second series of seeds, for the objectives of `draft.OBJECTIVES`. A kind is a script under one of them."""


class Case(NamedTuple):
    seed: int
    kind: str
    scenario: dict
    right: set[str]

    @property
    def is_good(self):
        return self.right == {"converged"}


def generate(seed, kinds=KINDS):
    turn, position = divmod(seed, len(kinds))
    write, problems = kinds[position]
    draft = Draft(seed, problems[(turn + position) % len(problems)])
    noise = draft.rng.choice([0, draft.rng.uniform(0.001, 0.005)])
    if write in dict(FAULTS + OBJECTIVE_FAULTS):
        draft.noise = noise
        right = write(draft)
    else:
        # A good script already goes to the edge of its margin, so only its bystanders get noise.
        write(draft)
        draft.noise, right = noise, {"converged"}
    if not draft.alone and draft.rng.random() < 0.75:
        parts.bystanders(draft)
    return Case(seed, f"{write.__name__}/{draft.objective}", draft.scenario(), right)
