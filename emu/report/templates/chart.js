// A chart with its list of series, which is also its legend. A series keeps its colour for as long as it is shown.

const MOST_LISTED = 150;
const SEARCHABLE_FROM = 7;

class Chart {
  #colours = null;
  #hasChosen = false;
  #zoom = { x: null, y: null };
  #listens = false;

  constructor(parent, heading, judged) {
    this.judged = judged;
    this.title = html(heading);
    this.caption = html("p", { class: "quiet" });
    this.plot = html("div", { class: "plot" });
    this.search = html("input", { type: "search", placeholder: "Find by name", "aria-label": "Find by name" });
    this.count = html("span", { class: "quiet" });
    this.list = html("div", { class: "choices" });
    this.finder = html("span", { class: "tools" }, this.search);
    this.finder.append(button("Show these", () => this.#choose(this.#found().slice(0, MOST_LISTED), true)));
    this.finder.append(button("Hide these", () => this.#choose(this.#found(), false)));
    const tools = html("div", { class: "tools" }, this.finder, button("Save SVG", () => this.#save()), this.count);
    this.section = html("section", { class: "chart" }, this.title, this.caption, this.plot, tools, this.list);
    parent.append(this.section);
    this.search.addEventListener("input", () => this.#relist());
    this.list.addEventListener("change", ({ target }) => this.#choose([{ name: target.value }], target.checked));
    onWidthChange(this.plot, () => this.#redraw());
  }

  show(chart, run) {
    this.chart = chart;
    this.run = run;
    this.series = seriesOf(chart);
    this.section.dataset.chart = chart.key;
    this.title.textContent = chart.title;
    // While a run goes on, nothing is judged.
    this.caption.textContent = this.judged || !chart.log ? chart.caption : chart.caption.replace(/ Dashed.*/, "");
    this.finder.hidden = chart.total < SEARCHABLE_FROM;
    this.#colours ??= new Map(this.series.slice(0, chart.shown).map(({ name }, rank) => [name, COLOURS[rank]]));
    // A list that reorders itself under the pointer cannot be used.
    if (!this.list.matches(":hover, :focus-within")) this.#relist();
    this.#redraw();
  }

  // What the reader has set, as plain data. A part that is null follows the data.
  get state() {
    return { chosen: this.#hasChosen ? [...this.#colours] : null, search: this.search.value, zoom: { ...this.#zoom } };
  }

  set state({ chosen = null, search = "", zoom = {} }) {
    this.#hasChosen = Boolean(chosen);
    this.#colours = chosen && new Map(chosen);
    this.search.value = search;
    this.#zoom = { x: zoom.x ?? null, y: zoom.y ?? null };
    if (this.chart) this.show(this.chart, this.run);
  }

  #changed() {
    this.section.dispatchEvent(new Event("chartchange", { bubbles: true }));
  }

  // Plotly tells only of the axes that have changed. A double click gives no ends.
  #zoomed(change) {
    const before = JSON.stringify(this.#zoom);
    for (const axis of ["x", "y"]) {
      const keys = Object.keys(change).filter((key) => key.startsWith(`${axis}axis.`));
      const hasEnds = keys.some((key) => key.endsWith("]"));
      if (keys.length) this.#zoom[axis] = hasEnds ? [...this.plot.layout[`${axis}axis`].range] : null;
    }
    this.#redraw();
    if (JSON.stringify(this.#zoom) !== before) this.#changed();
  }

  #found() {
    const sought = this.search.value.toLowerCase();
    return this.series.filter(({ name }) => name.toLowerCase().includes(sought));
  }

  #choose(some, shown) {
    for (const { name } of some) {
      if (!shown) {
        this.#colours.delete(name);
      } else if (!this.#colours.has(name)) {
        const uses = COLOURS.map((colour) => [...this.#colours.values()].filter((used) => used === colour).length);
        this.#colours.set(name, COLOURS[uses.indexOf(Math.min(...uses))]);
      }
    }
    this.#hasChosen = true;
    this.#tick();
    this.#redraw();
    this.#changed();
  }

  #relist() {
    const found = this.#found();
    const listed = found.filter(({ name }, rank) => rank < MOST_LISTED || this.#colours.has(name));
    // The order keeps changing in a live run, and what is drawn must stay in sight.
    if (!this.judged) listed.sort((one, other) => this.#colours.has(other.name) - this.#colours.has(one.name));
    const rows = listed.map(({ name, remark }) => {
      const box = html("input", { type: "checkbox", value: name });
      return html("label", {}, box, html("i"), html("span", {}, name), " ", html("small", {}, remark));
    });
    const limits = Object.keys(this.chart.limits).map((label) =>
      html("div", {}, html("i", { class: "limit", style: `color: ${limitColour(this.chart, label)}` }), label),
    );
    this.list.replaceChildren(...rows, ...limits);
    this.#tick();
    const [all, held, left] = [this.chart.total, this.series.length, found.length - listed.length];
    const kept = held < all ? `Only the first ${held.toLocaleString("en")} of ${all.toLocaleString("en")} are here. ` : "";
    const more = left ? `Search for the other ${left.toLocaleString("en")}.` : "";
    this.count.textContent = found.length ? kept + more : `${kept}No name matches.`;
  }

  #tick() {
    for (const box of this.list.querySelectorAll("input")) {
      box.checked = this.#colours.has(box.value);
      box.nextSibling.style.background = this.#colours.get(box.value) ?? "";
    }
  }

  #figure(width) {
    const shown = this.series.filter(({ name }) => this.#colours.has(name));
    const coloured = shown.map((series) => ({ series, colour: this.#colours.get(series.name) }));
    return plotOf(this.chart, this.run, coloured, width, this.judged, this.#zoom);
  }

  #redraw() {
    Plotly.react(this.plot, this.#figure(this.plot.clientWidth));
    if (!this.#listens) this.plot.on("plotly_relayout", (change) => this.#zoomed(change));
    this.#listens = true;
  }

  async #save() {
    const size = { width: 900, height: 420 }, figure = this.#figure(0.7 * size.width);
    figure.layout.showlegend = true;
    const address = await Plotly.toImage(figure, { format: "svg", ...size });
    saveFigure(this.chart.key, decodeURIComponent(address.slice(address.indexOf(",") + 1)));
  }
}

// Makes a chart for each key that is new.
class Charts {
  #byKey = new Map();
  #restored = {};

  constructor(judged) {
    this.judged = judged;
  }

  // Each chart's state by its key, fit for JSON. It may be set before the charts exist.
  // A `chartchange` event bubbles up to the document whenever the reader changes it.
  get state() {
    return { ...this.#restored, ...Object.fromEntries([...this.#byKey].map(([key, view]) => [key, view.state])) };
  }

  set state(states) {
    this.#restored = states ?? {};
    for (const [key, view] of this.#byKey) view.state = this.#restored[key] ?? {};
  }

  // It gives the browser a turn after each, so that the page answers meanwhile.
  async show(run, onlyInSight = false) {
    document.getElementById("exchanged").hidden &&= !run.notes.length;
    for (const [id, heading] of [["charts", "h2"], ["notes", "h3"]]) {
      for (const chart of run[id]) {
        if (!this.#byKey.has(chart.key)) {
          this.#byKey.set(chart.key, new Chart(document.getElementById(id), heading, this.judged));
          this.#byKey.get(chart.key).state = this.#restored[chart.key] ?? {};
        }
        const view = this.#byKey.get(chart.key), { top, bottom } = view.section.getBoundingClientRect();
        if (onlyInSight && view.chart && (bottom < 0 || top > innerHeight)) continue;
        view.show(chart, run);
        await new Promise((resolve) => setTimeout(resolve));
      }
    }
  }
}
