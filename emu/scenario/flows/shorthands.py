"""Turns the short forms of `flows` into the list that they stand for."""

from typing import Any, NamedTuple

from emu.scenario.flows.matrices import flows_of, read_matrices
from emu.scenario.flows.scaling import Scaling
from emu.scenario.flows.series import Replay
from emu.scenario.limits import check_flows
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import DemandsSpec, GravitySpec
from emu.scenario.traffic import all_kinds, find_traffic
from emu.scenario.traffic.demands import Demands
from topologies.draft import Draft
from topologies.errors import InputError, counted
from topologies.model import Network
from topologies.objective import Objective
from topologies.paths.reach import Reach
from topologies.traffic.gravity import gravity_pairs

MOST_DEFAULT_FLOWS = 2000


class Listing(NamedTuple):
    """What a short form says that its list of flows does not."""

    scaling: Scaling = Scaling()
    replay: Replay | None = None
    """It sets the duration even where the matrices only name the flows, so that all algorithms get the same."""


def list_flows(
    document: Document, network: Network, draft: Draft, seed: int, objective: Objective, remarks: list[str]
) -> Listing:
    """`draft` is the network as its source gave it."""
    given = document.get("flows")
    if isinstance(given, list):
        return Listing()
    for kind in all_kinds():
        if kind.is_written(given) and (listed := kind.expand(document, network, seed, remarks)) is not None:
            document.data["flows"] = listed
            return Listing()
    named, fixed = Demands().is_written(given), find_traffic(objective.traffic).uses_given_rates
    spec = document.read(DemandsSpec, "flows") if named else DemandsSpec()
    matrices = read_matrices(document, spec, network, draft) if named or given is None else []
    with document.at("flows"):
        if matrices:
            flows = flows_of(matrices, spec, network, draft, remarks, fixed=fixed)
        elif idle := sorted(spec.model_fields_set - {"scale_to"}):
            raise InputError(f"there are no demands for `{idle[0]}` to apply to", "name their file under `flows.file`")
        else:
            pairs = _pairs(document, None if named else given, network, seed, remarks)
            flows = [{"from": source, "to": destination} for source, destination in pairs]
    if spec.scale_to and not fixed:
        remarks.append(f"`scale_to` plays no part: under the `{objective.problem}` problem the rates are elastic.")
    document.data["flows"] = flows
    replay = Replay(len(matrices), spec.every) if spec.every and len(matrices) > 1 else None
    return Listing(Scaling(spec.scale_to, by_default=given is None and bool(matrices)), replay)


def _pairs(document: Document, given: Any, network: Network, seed: int, remarks: list[str]) -> list[tuple[str, str]]:
    reach, drawn = Reach(network), None
    if given is None and reach.count > MOST_DEFAULT_FLOWS:
        remarks.append(
            f"No flows are given: drew {MOST_DEFAULT_FLOWS:,} of the {reach.count:,} pairs of nodes by the "
            "gravity model. Set `flows: all-pairs` for all of them."
        )
        drawn = MOST_DEFAULT_FLOWS
    elif given is None:
        remarks.append(f"No flows are given: assumed one for each of {counted(reach.count, 'pair')} of nodes.")
    elif isinstance(given, dict) and "from" not in given:
        drawn = document.read(GravitySpec, "flows").gravity
    elif given != "all-pairs":
        fix = "list them as `- {from: a, to: b}`, or write `all-pairs`, "
        fix += "`{gravity: 50}`, `{requests: 100}`, `{erlangs: 5}` or `{file: …}`"
        raise InputError("these are not flows", fix)
    check_flows((drawn or reach.count) + len(network.edges))
    return gravity_pairs(network, reach, drawn, seed) if drawn else reach.pairs()
