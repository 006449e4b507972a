// Saves figures and numbers as files.

function save(name, type, content) {
  const address = URL.createObjectURL(new Blob([content], { type }));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 10_000);
}

// A figure travels without its page, so a line below it says whose law it shows.
function saveFigure(name, text) {
  const figure = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  const [width, above] = ["width", "height"].map((key) => parseFloat(figure.getAttribute(key)));
  const [ground, fill] = onPaper(() => [tone("ground"), tone("quiet")]);
  const style = { x: 6, y: above + 12, fill, "font-size": 11, "font-family": FONT };
  const line = svg("text", style, document.getElementById("algorithm").textContent);
  const strip = svg("rect", { y: above, width, height: 18, fill: ground });
  filled(figure, { height: above + 18, viewBox: `0 0 ${width} ${above + 18}` }, [strip, line]);
  save(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(figure));
}

// As in spreadsheet.py: a spreadsheet must not take a name for a formula.
function csvCell(value) {
  if (typeof value !== "string") return value === null ? "" : `${+value.toPrecision(9)}`;
  const text = /^([\t\r\n]|\s*[=+\-@])/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// A row for each point that is drawn between two times.
function saveCsv(chart, run, shown, [from, to]) {
  const unit = chart.unit === "%" ? "fraction" : chart.unit;
  const rows = [["time", "name", "value", "least", "greatest", chart.log ? "judged" : "optimal", "unit"]];
  for (const series of shown) {
    const [mean, least, greatest, levels] = ["mean", "least", "greatest", "levels"].map(series.values);
    series.times.forEach((time, i) => {
      if (time < from || time > to || mean[i] === null) return;
      const level = levels[run.epochs.findLastIndex(({ start }) => start <= time)] ?? null;
      // The page holds no more digits than these.
      const values = [mean[i], (least ?? mean)[i], (greatest ?? mean)[i], level].map((v) => v && +v.toPrecision(5));
      rows.push([time, series.name, ...values, unit]);
    });
  }
  save(`${chart.key}.csv`, "text/csv", rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join(""));
}
