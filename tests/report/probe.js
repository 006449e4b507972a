// Added to a report by the browser test: uses the page as a reader would, and writes down what it saw.
(async () => {
  const seen = { drawn: {}, hovers: [] };
  const lines = (id) => document.querySelectorAll(`#${id} .scatterlayer path.js-line[d*="L"]`).length;
  const settle = () => new Promise((resolve) => setTimeout(resolve, 100));
  await settle();
  for (const chart of document.querySelectorAll(".chart")) seen.drawn[chart.id] = lines(chart.id);

  for (const kind of ["flows", "links"]) {
    document.querySelector(`#${kind}-picker [value=show]`).click();
    await settle();
    const chart = document.getElementById(`${kind}-chart`);
    for (const [curveNumber, trace] of chart.data.entries()) {
      if (trace.hoverinfo === "skip") continue;
      Plotly.Fx.hover(chart, [{ curveNumber, pointNumber: 0 }]);
      await settle();
      seen.hovers.push(chart.querySelector(".hovertext .line")?.textContent);
    }
  }

  const picker = document.getElementById("flows-picker");
  const search = picker.querySelector("[type=search]");
  picker.querySelector("[value=hide]").click();
  search.value = "%{Y";
  search.dispatchEvent(new Event("input"));
  picker.querySelector("[value=show]").click();
  await settle();
  seen.linesOfOneFlow = lines("flows-chart");
  seen.colours = document.getElementById("flows-chart").data.map((trace) => trace.line.color);

  seen.injected = document.querySelectorAll("img, main a[href], .hoverlayer a").length;
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  seen.troubles = troubles;
  const out = Object.assign(document.createElement("pre"), { id: "seen", textContent: JSON.stringify(seen) });
  document.body.append(out);
})();
