"""The generated cases, with packets in place of the fluid. The scripts and their right verdicts stay as they are."""

from random import Random

from tests.support.verdicts.cases import ADMISSION, KINDS, REVENUE, generate

# Packets a second, when a flow fills the narrowest link of its paths.
FEWEST, MOST = 2_000, 40_000


def on_packets(seed, source, kinds=KINDS):
    """None for a problem that has no packets."""
    case, rng = generate(seed, kinds), Random(f"{seed}/packets")
    # The latency cost takes one packet size for all flows.
    if case.scenario["problem"] in ADMISSION + REVENUE or case.scenario.get("link_cost") == "latency":
        return None
    capacity = {(link["from"], link["to"]): rate(link["capacity"]) for link in case.scenario["topology"]["links"]}
    count = FEWEST * (MOST / FEWEST) ** rng.random()
    flows = []
    for flow in case.scenario["flows"]:
        most = min(widest(capacity, flow["from"], flow["to"]), rate(flow.get("demand") or flow.get("max") or "inf"))
        flows.append(flow | {"packet_size": f"{min(max(1, round(most / count / 8)), 10**6)} B"})
    splitting = "random" if source == "poisson" else "deterministic"
    keys = {"plane": "packets", "source": source, "splitting": splitting, "flows": flows}
    return case._replace(scenario=case.scenario | keys)


def rate(text):
    return float(text.split()[0])


def widest(capacity, start, end):
    """The generated networks have no cycles."""
    if start == end:
        return float("inf")
    onward = (min(own, widest(capacity, head, end)) for (tail, head), own in capacity.items() if tail == start)
    return max(onward, default=0.0)
