// Undoes what payload.py packed.

const NO_VALUE = 65535;
const DOWN = 255;
const FULL = 32767;

function bytes(base64) {
  const text = atob(base64), array = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) array[i] = text.charCodeAt(i);
  return array;
}

// A chart's series, worst first. Their values are unpacked only when they are drawn.
function seriesOf(chart) {
  return chart.sheets.flatMap((sheet) => {
    const [low, step] = [sheet.low, sheet.step].map((text) => new Float64Array(bytes(text).buffer));
    const tables = {};

    function values(table, index) {
      if (sheet[table] === undefined) return null;
      const all = (tables[table] ??= new Uint16Array(bytes(sheet[table]).buffer));
      const length = all.length / sheet.names.length;
      return Array.from(all.subarray(index * length, (index + 1) * length), (steps) => {
        if (steps === NO_VALUE) return null;
        const value = low[index] + steps * step[index];
        return chart.log ? 10 ** value : value;
      });
    }

    return sheet.names.map((name, index) => ({
      name,
      remark: sheet.remarks[index],
      times: sheet.times,
      values: (table) => values(table, index),
    }));
  });
}

// The map's measures other than loads. See map_payload.py.
function stillsOf({ spans, stories, measures, routes: packed }, { links: { length } }) {
  const steps = (holder) => (holder.steps ??= new Int16Array(bytes(holder.values).buffer));
  let end = 0;
  const flows = packed?.names.map((name, i) => ({ name, top: packed.tops[i], from: end, to: (end += packed.sizes[i]) }));
  const routes = packed && { flows, first: packed.first, total: packed.total };
  return spans.map((span, row) => ({
    span,
    story: stories[row],
    measures,
    routes,
    measure(key) {
      const measure = measures.find((one) => one.key === key), top = measure.tops[row];
      const own = steps(measure).subarray(row * length, (row + 1) * length);
      return { ...measure, top, values: Array.from(own, (step) => (step < -FULL ? null : (top * step) / FULL)) };
    },
    ratesOf(some) {
      const values = new Array(length).fill(0), all = steps(packed);
      for (const { top, from, to } of some) {
        for (let i = from; i < to; i++) values[packed.links[i]] += (top * all[row * end + i]) / FULL;
      }
      return { values, top: values.reduce((a, b) => Math.max(a, b)) };
    },
  }));
}

// The map's frames. Each of a frame's arrays has an entry for each link, but `status` one for each node.
function framesOf(frames, network) {
  const [mean, least, greatest, optimal, status] = ["mean", "least", "greatest", "optimal", "status"].map((key) =>
    bytes(frames[key]),
  );
  const row = (table, index, { length } = network.links) => table.subarray(index * length, (index + 1) * length);
  const stills = stillsOf(frames.stills, network);
  return frames.optimalRow.map((optimalRow, index) => ({
    start: frames.edges[index],
    end: frames.edges[index + 1],
    mean: row(mean, index),
    least: row(least, index),
    greatest: row(greatest, index),
    optimal: row(optimal, optimalRow),
    status: row(status, index, network.nodes),
    still: stills[frames.stills.ofFrame[index]],
    overloadAbove: frames.overloadAbove,
  }));
}
