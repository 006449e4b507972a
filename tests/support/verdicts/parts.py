"""Small networks whose optimum has a closed form. A formula says how far the script departs from it."""

from collections.abc import Callable
from typing import NamedTuple

from tests.support.verdicts.draft import WIDEST
from tests.support.verdicts.limits import ERROR, FLOW, GAP, INSIDE, OUTSIDE, SWING


class Balance(NamedTuple):
    """Two flows on one link, or one flow on two equal paths. One side has 1 + s times its optimum."""

    set: Callable[[str], None]
    """Takes a formula for s. The other side makes up the difference."""
    inside: float
    outside: float
    """A steady s up to `inside` is right by every figure, and one from `outside` is wrong by at least one."""
    swing_inside: float
    swing_outside: float
    """Likewise for the amplitude of its short means."""


def link(draft, capacity):
    path = draft.nodes(2)
    draft.connect(path, capacity)
    return path


def diamond(draft, capacity):
    source, upper, lower, sink = draft.nodes(4)
    paths = [[source, upper, sink], [source, lower, sink]]
    for path in paths:
        draft.connect(path, capacity)
    return paths


def elastic_flows(draft, path, rates):
    """Their weights make `rates` the optimum of the link that they fill."""
    return [draft.flow([path], rate, weight=(rate / max(rates)) ** draft.fairness) for rate in rates]


def shared_link(draft):
    """Up to twelve flows, all served in full on one link. Returns each one's optimal rate by its name."""
    rng = draft.rng
    spread = rng.choice([1, 3, 100 ** (1 / draft.fairness)])
    sizes = [draft.log_uniform(1, spread) for _ in range(rng.choice([1, 2, 3, rng.randint(4, 12)]))]
    if draft.problem == "revenue":
        # At most half of the circuits are in use, so hardly a call is blocked.
        capacity, fill = draft.circuit * rng.randint(30, 150), rng.uniform(0.1, 0.5)
    else:
        capacity = draft.capacity()
        fill = {"utility": 1, "delay": rng.uniform(0.05, 0.9), "admission": rng.uniform(0.3, 0.99)}[draft.problem]
    path, rates = link(draft, capacity), [fill * capacity * size / sum(sizes) for size in sizes]
    if draft.problem == "utility":
        names = elastic_flows(draft, path, rates)
    else:
        rates = [max(1, int(rate)) for rate in rates]
        names = [draft.flow([path], rate) for rate in rates]
    for name, rate in zip(names, rates, strict=True):
        draft.send(name, rate)
    return dict(zip(names, rates, strict=True))


def one_flow(draft, factor):
    """One flow of a shared link sends `factor` times its optimal rate."""
    name, rate = draft.rng.choice(list(shared_link(draft).items()))
    draft.send(name, f"{rate} * ({factor})")


def every_flow(draft, factor):
    for name, rate in shared_link(draft).items():
        draft.send(name, f"{rate} * ({factor})")


def balance(draft):
    return _trade(draft) if draft.problem == "utility" else _split(draft)


def _trade(draft):
    capacity = draft.capacity()
    small = capacity * draft.rng.choice([0.5, draft.log_uniform(0.005 ** (1 / draft.fairness), 0.5)])
    first, second = elastic_flows(draft, link(draft, capacity), [small, capacity - small])

    def send(s):
        draft.send(first, f"{small} * (1 + ({s}))")
        draft.send(second, f"{capacity - small} - {small} * ({s})")

    # Under `max-min`, the gap is the shortfall of whichever flow loses.
    most = GAP["utility"] if draft.objective == "max-min" else FLOW
    inside = INSIDE * min(most, ERROR["utility"] * capacity / (2 * small))
    return Balance(send, inside, OUTSIDE * FLOW, inside, OUTSIDE * FLOW)


def _split(draft):
    capacity = draft.circuit * draft.rng.randint(20, 60) if draft.problem == "revenue" else draft.capacity()
    utilisation = draft.rng.uniform(0.3, 0.6)
    half = round(utilisation * capacity)
    name = draft.flow(diamond(draft, capacity), 2 * half)

    def send(s):
        if draft.noise:
            s = f"{s} + {draft.noise:.4f} * noise({draft.key()})"
        draft.send(name, f"{half} * (1 + ({s}))", f"{half} * (1 - ({s}))")

    if draft.problem == "revenue":
        # No tolerance is stated for a split of calls, so these are far from any that would make sense.
        return Balance(send, 0.02, 0.4, 0.02, 0.4)
    # A swing is a range, which is twice the amplitude.
    offset, swing = ERROR["delay"] / utilisation, SWING["delay"] / 2 / utilisation
    return Balance(send, INSIDE * offset, OUTSIDE * offset, INSIDE * swing, OUTSIDE * swing)


def narrow_flow_on_wide_paths(draft):
    """Returns its two paths, its rate and their capacity. Its first link holds it to under 1% of that."""
    ratio = draft.log_uniform(120, 1000)
    narrow = min(draft.capacity(), round(WIDEST / ratio))
    wide = round(narrow * ratio)
    paths, (source,) = diamond(draft, wide), draft.nodes(1)
    draft.connect([source, paths[0][0]], narrow)
    rate = narrow if draft.problem == "utility" else round(narrow * draft.rng.uniform(0.2, 0.8))
    return [[source, *path] for path in paths], rate, wide


def split_in_transit(draft, share):
    """The ingress sends one label at one rate, and the next node's table gives `share` to the upper path."""
    (upper, lower), rate, _ = narrow_flow_on_wide_paths(draft)
    name = draft.flow([upper], rate)
    draft.send(name, rate)
    draft.rows[name, upper[1]] = {upper[2]: share, lower[2]: f"1 - ({share})"}
    draft.rows[name, lower[2]] = {lower[3]: 1}


def lossy_transit(draft, loss):
    """An elastic flow makes up for what the middle node drops, so only its loss is amiss."""
    path, capacity = draft.nodes(3), min(draft.capacity(), WIDEST // 4)
    draft.connect(path[:2], 4 * capacity)
    draft.connect(path[1:], capacity)
    rate = capacity if draft.problem == "utility" else capacity // 2
    name = draft.flow([path], rate)
    draft.send(name, rate / (1 - loss) if draft.problem == "utility" else rate)
    draft.rows[name, path[1]] = {path[2]: 1 - loss}


def guaranteed_flow(draft, s):
    """A flow whose `min` is above its fair share, and so is its optimum. It sends 1 + s times that."""
    capacity = draft.capacity()
    path, least = link(draft, capacity), round(capacity * draft.rng.uniform(0.05, 0.4))
    guaranteed = draft.flow([path], least, min=f"{least} b/s", weight=(least / capacity / 2) ** draft.fairness)
    draft.send(guaranteed, f"{least} * (1 + ({s}))")
    draft.send(draft.flow([path], capacity - least), f"{capacity - least} - {least} * ({s})")


def beside_a_hot_link(draft, link_cost, detour=None):
    """A flow with a direct link and three equal hops. `detour` is the share that takes those, or else the best."""
    draft.link_cost = link_cost
    capacity = draft.capacity()
    hot = round(capacity * draft.rng.uniform(0.85, 0.94))
    draft.send(draft.flow([link(draft, capacity)], hot), hot)

    capacity = draft.capacity()
    direct = link(draft, capacity)
    around = [direct[0], *draft.nodes(2), direct[1]]
    draft.connect(around, capacity)
    if link_cost == "queueing":
        # The direct link's marginal cost, 1 / (1 − ρ)², stays under the idle detour's 3.
        utilisation, best = draft.log_uniform(0.005, 0.3), 0
    else:
        # The marginal costs are equal where the direct ρ⁷ is three times the detour's.
        utilisation, best = draft.rng.uniform(0.25, 0.5), 1 / (1 + 3 ** (1 / 7))
    demand, share = round(utilisation * capacity), best if detour is None else detour
    draft.send(draft.flow([direct, around], demand), demand * (1 - share), demand * share)


def cut_off_flow(draft, *, guaranteed=False):
    """Its only link fails between two epochs, and it soon stops sending."""
    draft.epoch = draft.rng.randint(8, 10)
    draft.duration = 2 * draft.epoch
    capacity = 40 * draft.circuit if draft.problem == "revenue" else draft.capacity()
    path, rate = link(draft, capacity), capacity if draft.problem == "utility" else capacity // 2
    name = draft.flow([path], rate, **({"min": f"{rate // 3} b/s"} if guaranteed else {}))
    draft.send(name, f"{rate} * (t < {draft.epoch + 0.2})")
    draft.events.append({"at": f"{draft.epoch} s", "link_down": path})


def bystanders(draft):
    """Flows at their optimum, which dilute any figure that is a sum."""
    if draft.problem in ("delay", "revenue") and draft.link_cost == "queueing" and draft.rng.random() < 0.3:
        balance(draft).set("0")
    else:
        for _ in range(draft.rng.choice([1, 1, 2])):
            shared_link(draft)
