"""Made-up records, in which a test decides exactly what the judge sees."""

import numpy as np

from emu.record.model import Record
from emu.record.shares import Shares
from emu.scenario.prepare import prepare


def made_up(source, rates, loads, *, offered=None, spread=0.0):
    """`rates` and `loads` map flows and links to functions from time to Mb/s."""
    scenario = prepare(source).scenario
    times = (np.arange(scenario.steps // scenario.steps_per_sample) + 0.5) * scenario.sample_every

    def table(functions, names):
        columns = [functions[name](times) + 0 * times if name in functions else 0 * times for name in names]
        return (1e6 * np.column_stack(columns)).astype(np.float32)

    flows = [flow.name for flow in scenario.flows]
    load = table(loads, scenario.network.links)
    width = 1e6 * spread / 2 * (load > 0)
    delivered, sent = table(rates, flows), table(offered or rates, flows)
    return Record(
        scenario,
        load,
        load - width,
        load + width,
        0 * load,
        delivered,
        sent,
        delivered,
        sent,
        0 * times,
    )


def shares_of(per_cents):
    """From an array of samples, flows, links and figures. As in a run, only the changes are stored."""
    per_cents = np.asarray(per_cents, np.uint8)
    changed = np.diff(per_cents, axis=0, prepend=0).any(axis=3)
    flows, links = (np.arange(count) for count in per_cents.shape[1:3])
    shares = Shares(len(links))
    shares.add(0, links, (flows, np.packbits(changed), per_cents[changed]))
    return shares
