// A chart with its list of series, which is also its legend. A series keeps its colour for as long as it is shown.

const MOST_LISTED = 150;
const SEARCHABLE_FROM = 7;
// While the reader types, so many of the matches are drawn.
const MOST_TRIED = 8;

class Chart {
  #colours = null;
  #hasChosen = false;
  // The choice from before a search, which comes back when the search is cleared.
  #aside = null;
  #zoom = { x: null, y: null };
  #listens = false;

  constructor(parent, heading, judged) {
    this.judged = judged;
    this.title = html(heading);
    this.caption = html("p", { class: "quiet" });
    this.plot = html("div", { class: "plot" });
    this.search = html("input", { type: "search", placeholder: "Find by name", "aria-label": "Find by name" });
    this.count = html("span", { class: "quiet" });
    this.legend = html("div", { class: "legend quiet" });
    this.list = html("div", { class: "choices" });
    this.finder = html("span", { class: "tools" }, this.search);
    this.finder.append(button("Show these", () => this.#settle([], true)));
    this.finder.append(button("Add these", () => this.#add()));
    this.finder.append(button("Hide these", () => this.#settle(this.#aside ?? this.#colours, false)));
    this.reset = button("Reset zoom", () => this.#zoomTo({ x: null, y: null }));
    const saving = [button("Save SVG", () => this.#save()), button("Save CSV", () => this.#saveCsv())];
    const tools = html("div", { class: "tools" }, this.finder, ...saving, this.reset, this.count);
    this.section = html("section", { class: "chart" }, this.title, this.caption, this.plot, this.legend, tools, this.list);
    parent.append(this.section);
    this.search.addEventListener("input", () => this.#searched());
    this.list.addEventListener("change", ({ target }) => this.#choose([{ name: target.value }], target.checked));
    onWidthChange(this.plot, () => this.#redraw());
    onThemeChange(() => this.#redraw());
    onFingerDrag(this.plot, (x) => this.#zoomTo({ x, y: null }));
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
    const chosen = this.#hasChosen ? [...this.#colours] : null;
    return { chosen, aside: this.#aside, search: this.search.value, zoom: { ...this.#zoom } };
  }

  set state({ chosen = null, aside = null, search = "", zoom = {} }) {
    this.#hasChosen = Boolean(chosen);
    this.#colours = chosen && new Map(chosen);
    this.#aside = aside;
    this.search.value = search;
    this.#zoom = { x: zoom.x ?? null, y: zoom.y ?? null };
    if (this.chart) this.show(this.chart, this.run);
  }

  #changed() {
    this.section.dispatchEvent(new Event("chartchange", { bubbles: true }));
  }

  // Plotly tells only of the axes that have changed. A double click gives no ends.
  #zoomed(change) {
    const zoom = { ...this.#zoom };
    for (const axis of ["x", "y"]) {
      const keys = Object.keys(change).filter((key) => key.startsWith(`${axis}axis.`));
      const hasEnds = keys.some((key) => key.endsWith("]"));
      if (keys.length) zoom[axis] = hasEnds ? [...this.plot.layout[`${axis}axis`].range] : null;
    }
    this.#zoomTo(zoom);
  }

  #zoomTo(zoom) {
    const isNew = JSON.stringify(zoom) !== JSON.stringify(this.#zoom);
    this.#zoom = zoom;
    this.#redraw();
    if (isNew) this.#changed();
  }

  #found() {
    return matching(this.series, this.search.value);
  }

  #searched() {
    const sought = this.search.value.trim(), before = this.#aside ?? [...this.#colours];
    this.#aside = sought ? before : null;
    this.#colours = new Map(sought ? [] : before);
    this.#choose(sought ? this.#found().slice(0, MOST_TRIED) : [], true);
    this.#relist();
  }

  // Makes a choice that outlasts the search: those `kept`, with the matches shown or hidden.
  #settle(kept, shown) {
    this.#colours = new Map(kept);
    this.#choose(shown ? this.#found().slice(0, MOST_LISTED) : this.#found(), shown, true);
    this.#relist();
  }

  #add() {
    const drawn = this.#shown();
    this.#colours = new Map(this.#aside ?? this.#colours);
    this.search.value = "";
    this.#choose(drawn, true, true);
    this.#relist();
  }

  #choose(some, shown, lasts = false) {
    for (const { name } of some) {
      if (!shown) {
        this.#colours.delete(name);
      } else if (!this.#colours.has(name)) {
        const uses = COLOURS.map((colour) => [...this.#colours.values()].filter((used) => used === colour).length);
        this.#colours.set(name, COLOURS[uses.indexOf(Math.min(...uses))]);
      }
    }
    this.#hasChosen = true;
    if (lasts) this.#aside = null;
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
    const entry = (kind, colour, label) => html("span", {}, html("i", { class: kind, style: `color: var(--${colour})` }), label);
    const limits = Object.keys(this.chart.limits).map((label) => entry("limit", limitTone(this.chart, label), label));
    const levels = hasLevels(this.series.slice(0, MOST_LISTED)) ? [entry("level", "quiet", this.chart.levelName)] : [];
    this.legend.replaceChildren(...levels, ...limits);
    this.list.replaceChildren(...rows);
    this.#tick();
    const [all, held, left] = [this.chart.total, this.series.length, found.length - listed.length];
    const kept = held < all ? `Only the first ${held.toLocaleString("en")} of ${all.toLocaleString("en")} are here. ` : "";
    const more = left ? `Search for the other ${left.toLocaleString("en")}.` : "";
    this.count.textContent = found.length ? kept + more : `${kept}No name matches.`;
  }

  #tick() {
    for (const box of this.list.querySelectorAll("input")) {
      box.checked = this.#colours.has(box.value);
      box.nextSibling.style.background = box.checked ? `var(--series-${this.#colours.get(box.value)})` : "";
    }
  }

  #shown() {
    return this.series.filter(({ name }) => this.#colours.has(name));
  }

  #figure(width) {
    const coloured = this.#shown().map((series) => ({ series, colour: this.#colours.get(series.name) }));
    return plotOf(this.chart, this.run, coloured, width, this.judged, this.#zoom);
  }

  #redraw() {
    this.reset.hidden = !(this.#zoom.x || this.#zoom.y);
    Plotly.react(this.plot, this.#figure(this.plot.clientWidth));
    if (!this.#listens) this.plot.on("plotly_relayout", (change) => this.#zoomed(change));
    this.#listens = true;
  }

  #saveCsv() {
    saveCsv(this.chart, this.run, this.#shown(), this.#zoom.x ?? [-Infinity, Infinity]);
  }

  async #save() {
    const size = { width: 900, height: 440 }, figure = onPaper(() => this.#figure(0.7 * size.width));
    if (hasLevels(this.#shown())) figure.data.push(onPaper(() => levelLegend(this.chart)));
    figure.layout.showlegend = true;
    figure.layout.title = { text: plotlyText(this.chart.title), x: 0.01, xanchor: "left", font: { size: 14 } };
    figure.layout.margin.t = 56;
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
