// Draws what charts.py laid out. Plotly is given a series' `label`, which is escaped, and never its `name`.
"use strict";

const data = JSON.parse(document.getElementById("chart-data").textContent);
const end = data.epochs.at(-1).end;

// Okabe and Ito's colours, with wine in place of a yellow that is faint on white.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255"];
const GREY = "#5a626b";
const NARROWEST_LABELLED_EPOCH = 0.03;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
};
const SHARES = { tickformat: ".2~%", hoverformat: ".2%" };

function hover(label) {
  return `${label}<br>%{y} at %{x} s<extra></extra>`;
}

function meanTrace(series, colour, label) {
  return {
    x: data.times,
    y: series.mean,
    mode: data.times.length > 1 ? "lines" : "markers",
    line: { color: colour, width: 1.3 },
    hovertemplate: hover(label),
  };
}

// One closed outline for each unbroken stretch, as a fill between two lines would bridge the holes.
function bandTraces(series, colour) {
  if (!series.least) return [];
  const x = [], y = [];
  let stretch = [];
  [...series.least, null].forEach((least, point) => {
    if (least !== null) {
      stretch.push(point);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      x.push(...[...stretch, ...back].map((i) => data.times[i]), null);
      y.push(...stretch.map((i) => series.least[i]), ...back.map((i) => series.greatest[i]), null);
      stretch = [];
    }
  });
  return [{ x, y, mode: "lines", line: { width: 0 }, fill: "toself", fillcolor: `${colour}38`, hoverinfo: "skip" }];
}

function levelTrace(series, colour, label, from = "start") {
  // Equal optima are common, and dashes of one length would hide all but the last drawn.
  const gap = 5 + 2 * COLOURS.indexOf(colour);
  return {
    x: data.epochs.flatMap((epoch) => [epoch[from], epoch.end, null]),
    y: series.levels.flatMap((level) => [level, level, null]),
    mode: "lines",
    line: { color: colour, width: 2.4, dash: `7px,${gap}px` },
    hovertemplate: hover(label),
  };
}

// A trace, so that the axis always reaches it.
function limitTrace(level, label) {
  return {
    x: [0, end],
    y: [level, level],
    mode: "lines",
    line: { color: GREY, width: 1.3, dash: "dot" },
    hovertemplate: `${label}: %{y}<extra></extra>`,
  };
}

function epochShapes() {
  const shape = (paths, style) => ({ type: "path", path: paths.join(""), yref: "paper", layer: "below", ...style });
  const windows = data.epochs.map((e) => `M${e.judged_from},0L${e.judged_from},1L${e.end},1L${e.end},0Z`);
  const borders = data.epochs.map((e) => `M${e.start},0L${e.start},1`);
  return [
    shape(windows, { fillcolor: "rgba(90,98,107,0.11)", line: { width: 0 } }),
    shape(borders, { line: { color: GREY, width: 1 } }),
  ];
}

function epochLabels() {
  return data.epochs.flatMap((epoch, index) => {
    const width = (epoch.end - epoch.start) / end;
    if (width < NARROWEST_LABELLED_EPOCH) return [];
    const text = `${data.epochs.length <= 3 ? "epoch " : ""}${index + 1}`;
    return [{ text, x: epoch.start, xanchor: "left", y: 1, yref: "paper", yanchor: "bottom", showarrow: false }];
  });
}

function draw(id, traces, title, axis, limit) {
  const annotations = epochLabels();
  if (limit) {
    const place = { x: 1, xref: "paper", xanchor: "right", y: limit.level, yanchor: "bottom" };
    annotations.push({ text: limit.label, showarrow: false, bgcolor: "rgba(255,255,255,0.7)", ...place });
    traces = [limitTrace(limit.level, limit.label), ...traces];
  }
  const common = { gridcolor: "#e9ebee", zeroline: false, automargin: true };
  const layout = {
    font: { family: "system-ui, sans-serif", size: 12, color: GREY },
    margin: { l: 62, r: 12, t: 44, b: 42 },
    showlegend: false,
    hovermode: "closest",
    // Keeps the zoom when the choice of series changes.
    uirevision: id,
    xaxis: { ...common, title: { text: "time (s)" }, range: [0, end], showgrid: false, ticks: "outside" },
    yaxis: { ...common, title: { text: title }, rangemode: "tozero", ...axis },
    shapes: epochShapes(),
    annotations,
  };
  Plotly.react(id, traces, layout, CONFIG);
}

// The list of tick boxes is also the legend. A series keeps its colour for as long as it is shown.
function pickable(kind, title, axis, limit) {
  const picker = document.getElementById(`${kind}-picker`);
  const choices = [...picker.querySelectorAll("label")].map((row, index) => ({
    row,
    box: row.querySelector("input"),
    series: data[kind].series[index],
    colour: null,
  }));

  function leastUsedColour() {
    const uses = COLOURS.map((colour) => choices.filter((choice) => choice.colour === colour).length);
    return COLOURS[uses.indexOf(Math.min(...uses))];
  }

  function redraw() {
    for (const choice of choices) {
      choice.colour = choice.box.checked ? (choice.colour ?? leastUsedColour()) : null;
      choice.row.querySelector("i").style.background = choice.colour ?? "";
    }
    const shown = choices.filter((choice) => choice.colour);
    const traces = [
      ...shown.flatMap(({ series, colour }) => bandTraces(series, colour)),
      ...shown.map(({ series, colour }) => meanTrace(series, colour, series.label)),
      ...shown.map(({ series, colour }) => levelTrace(series, colour, `${series.label}, optimal`)),
    ];
    draw(`${kind}-chart`, traces, title, axis, limit);
  }

  picker.querySelector(".choices").addEventListener("change", redraw);
  picker.querySelector("[type=search]").addEventListener("input", ({ target }) => {
    const sought = target.value.toLowerCase();
    for (const { row, series } of choices) row.hidden = !series.name.toLowerCase().includes(sought);
  });
  for (const button of picker.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      for (const { row, box } of choices) if (!row.hidden) box.checked = button.value === "show";
      redraw();
    });
  }
  redraw();
}

draw(
  "distance-chart",
  [
    ...bandTraces(data.distance, COLOURS[0]),
    meanTrace(data.distance, COLOURS[0], "distance"),
    levelTrace(data.distance, COLOURS[1], `judged ${data.figure}`, "judged_from"),
  ],
  "distance",
  SHARES,
  { level: data.tolerance, label: `tolerance ${+(100 * data.tolerance).toPrecision(3)}%` },
);
pickable("flows", `delivered rate (${data.flows.unit})`, { hoverformat: ".4~g", exponentformat: "e" });
pickable("links", "utilisation", SHARES, { level: 1, label: "capacity" });
