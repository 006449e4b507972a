// Lays a chart's series out for Plotly.

// The series' colours in page.css, by their numbers.
const COLOURS = [0, 1, 2, 3, 4, 5, 6, 7];
const shade = (colour) => tone(`series-${colour}`);
const PLOT_CONFIG = { responsive: true, displayModeBar: false, showTips: false };
const PIXELS_PER_LETTER = 7.5;

// Plotly reads tags, entities and %{…} in a label. It decodes these entities only after all that.
const plotlyText = (text) => text.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const unitOf = ({ unit }) => (unit && unit !== "%" ? ` ${plotlyText(unit)}` : "");
const hover = (chart, label) => `${plotlyText(label)}<br>%{y}${unitOf(chart)} at %{x} s<extra></extra>`;

function meanTrace(chart, series, colour) {
  return {
    x: series.times,
    y: series.values("mean"),
    name: plotlyText(series.name),
    showlegend: true,
    mode: series.times.length > 1 ? "lines" : "markers",
    line: { color: shade(colour), width: 1.3 },
    hovertemplate: hover(chart, series.name),
  };
}

// One closed outline for each unbroken stretch, as a fill between two lines would bridge the holes.
function bandTraces(series, colour) {
  const least = series.values("least"), greatest = series.values("greatest");
  if (!least) return [];
  const x = [], y = [];
  let stretch = [];
  [...least, null].forEach((value, point) => {
    if (value !== null) {
      stretch.push(point);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      x.push(...[...stretch, ...back].map((i) => series.times[i]), null);
      y.push(...stretch.map((i) => least[i]), ...back.map((i) => greatest[i]), null);
      stretch = [];
    }
  });
  const look = { mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: `${shade(colour)}38` };
  return [{ x, y, ...look, hoverinfo: "skip", showlegend: false }];
}

function levelTrace(chart, run, series, colour) {
  const levels = series.values("levels");
  // Equal optima are common, and dashes of one length would hide all but the last drawn.
  const gap = 5 + 2 * colour;
  return {
    x: levels.flatMap((_, i) => [run.epochs[i][chart.log ? "judgedFrom" : "start"], run.epochs[i].end, null]),
    y: levels.flatMap((level) => [level, level, null]),
    mode: "lines",
    showlegend: false,
    line: { color: shade(colour), width: 2.4, dash: `7px,${gap}px` },
    hovertemplate: hover(chart, `${series.name}, ${chart.levelName}`),
  };
}

// A tolerance has the colour that its series starts with.
function limitTone(chart, label) {
  const colour = chart.log ? chart.sheets[0].names.indexOf(label.split(" ")[0]) : -1;
  return colour < 0 ? "quiet" : `series-${colour}`;
}

const hasLevels = (shown) => shown.some((series) => series.values("levels").some((level) => level !== null));

// It draws nothing, and gives the dashed lines one entry in a saved figure's legend.
function levelLegend(chart) {
  const line = { color: tone("quiet"), width: 2.4, dash: "7px,5px" };
  return { x: [null], y: [null], name: plotlyText(chart.levelName), mode: "lines", line, showlegend: true };
}

// Traces, so that the axis always reaches them.
function limitTraces(chart, run) {
  return Object.entries(chart.limits).map(([label, level]) => ({
    x: [run.start, run.end],
    y: [level, level],
    name: plotlyText(label),
    legendrank: 2000,
    mode: "lines",
    line: { color: tone(limitTone(chart, label)), width: 1.3, dash: "dot" },
    hovertemplate: `${plotlyText(label)}<extra></extra>`,
  }));
}

function epochShapes(run, judged) {
  const shape = (paths, style) => ({ type: "path", path: paths.join(""), yref: "paper", layer: "below", ...style });
  const windows = run.epochs.map((e) => `M${e.judgedFrom},0L${e.judgedFrom},1L${e.end},1L${e.end},0Z`);
  const borders = shape(run.epochs.map((e) => `M${e.start},0L${e.start},1`), { line: { color: tone("quiet"), width: 1 } });
  return judged ? [shape(windows, { fillcolor: `${tone("quiet")}1c`, line: { width: 0 } }), borders] : [borders];
}

function epochLabels(run, width, [from, to]) {
  return run.epochs.flatMap((epoch, index) => {
    const start = Math.max(epoch.start, from), room = (width * (Math.min(epoch.end, to) - start)) / (to - from);
    const number = `${epoch.number ?? index + 1}`;
    const text = [`epoch ${number}`, number].find((choice) => PIXELS_PER_LETTER * (choice.length + 1) < room);
    return text ? [{ text, x: start, xanchor: "left", y: 1, yref: "paper", yanchor: "bottom", showarrow: false }] : [];
  });
}

// Whole decades, so that every line has a label below it.
function logAxis(traces) {
  const values = traces.flatMap(({ y }) => y).filter((value) => value !== null).map(Math.log10);
  const [low, high] = [Math.min, Math.max].map((bound) => values.reduce((a, b) => bound(a, b), -1));
  const range = [Math.floor(low + 1e-3) - 0.05, Math.max(0, high) + 0.1];
  return { type: "log", range, dtick: 1, tickformat: ",.3~%", hoverformat: ".3~%" };
}

function valueAxis(chart, traces) {
  if (chart.log) return logAxis(traces);
  const formats = chart.unit === "%" ? { tickformat: ".2~%", hoverformat: ".2%" } : { hoverformat: ".4~g" };
  return { rangemode: "tozero", exponentformat: "power", ...formats };
}

// `shown` holds {series, colour}.
function plotOf(chart, run, shown, width, judged, zoom) {
  const common = { gridcolor: tone("grid"), zeroline: false, automargin: true };
  const held = (range) => (range ? { range: [...range], autorange: false } : {});
  const data = [
    // First, so that it does not cover a link that is full.
    ...limitTraces(chart, run),
    ...shown.flatMap(({ series, colour }) => bandTraces(series, colour)),
    ...shown.map(({ series, colour }) => meanTrace(chart, series, colour)),
    ...shown.map(({ series, colour }) => levelTrace(chart, run, series, colour)),
  ];
  return {
    data,
    layout: {
      font: { family: FONT, size: 12, color: tone("quiet") },
      paper_bgcolor: tone("ground"),
      plot_bgcolor: tone("ground"),
      margin: { l: 62, r: 14, t: 22, b: 42 },
      showlegend: false,
      hovermode: "closest",
      // Plotly would keep a finger from scrolling past the chart. See touch.js.
      dragmode: usesFinger() ? false : "zoom",
      xaxis: { ...common, title: { text: "time (s)" }, range: [run.start, run.end], showgrid: false, ticks: "outside", ...held(zoom.x) },
      yaxis: { ...common, title: { text: plotlyText(chart.axis), standoff: 8 }, ...valueAxis(chart, data), ...held(zoom.y) },
      shapes: epochShapes(run, judged),
      annotations: epochLabels(run, width - 90, zoom.x ?? [run.start, run.end]),
    },
    // Plotly would take two quick swipes for a double click.
    config: { ...PLOT_CONFIG, doubleClick: usesFinger() ? false : "autosize" },
  };
}
