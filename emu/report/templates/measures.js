// What the map shows: the reader's choice, or else what says the most about the epoch.

const LOADS = { mean: "Mean load", greatest: "Peak load", optimal: "An optimal load" };
// A line below this share of the widest is drawn as idle.
const IDLE = 0.01;

function amount(value, unit) {
  const short = (number) => `${+number.toPrecision(3)}`;
  if (unit === "%") return `${short(100 * value)}%`;
  const [size, prefix] = (unit === "b/s" && [[1e12, "T"], [1e9, "G"], [1e6, "M"], [1e3, "k"]].find(([step]) => Math.abs(value) >= step)) || [1, ""];
  return `${short(value / size)} ${prefix}${unit}`.trim();
}

class MeasureChoice {
  #wanted = "auto";
  #options = "";
  #routes = null;

  constructor(onChange) {
    this.menu = document.getElementById("measure");
    this.search = document.getElementById("map-flow");
    const changed = (key) => {
      this.#wanted = key;
      onChange();
      this.menu.dispatchEvent(new Event("mapchange", { bubbles: true }));
    };
    this.menu.addEventListener("change", () => changed(this.menu.value));
    this.search.addEventListener("input", () => changed("routes"));
  }

  get state() {
    return { measure: this.#wanted, flow: this.search.value };
  }

  set state({ measure = "auto", flow = "" }) {
    [this.#wanted, this.search.value] = [measure, flow];
  }

  // Gives {key, title, span}. Unless it is a load, it also has {values, top, unit, words}, with a value for each link.
  shown(frame) {
    const { still } = frame, key = this.#offer(still) === "auto" ? still.story : this.menu.value;
    if (key in LOADS) return { key, title: `${LOADS[key]} over capacity`, span: [frame.start, frame.end] };
    if (key === "routes") return { key, span: still.span, unit: "b/s", ...this.#flow(still) };
    const measure = still.measure(key), isFirst = measure.words && measure.values.every((value) => value === null);
    return { ...measure, span: still.span, ...(isFirst ? { title: "No earlier epoch to compare with" } : {}) };
  }

  #flow(still) {
    const { flows, first, total } = still.routes, query = this.search.value.trim();
    const found = query ? matching(flows, query) : flows.filter(({ name }) => name === first);
    const held = flows.length < total ? ` among the ${flows.length.toLocaleString("en")} that this page holds` : "";
    const title = found.length === 1 ? `Routes of ${found[0].name}` : `Routes of the ${found.length} flows that match “${query}”`;
    return { ...still.ratesOf(found), title: found.length ? title : `No flow matches “${query}”${held}` };
  }

  // A live run gains measures as it goes. Returns the key that is in force.
  #offer({ measures, routes }) {
    const options = [["auto", "What says the most"], ...Object.entries(LOADS), ...measures.map(({ key, title }) => [key, title])];
    if (routes) options.push(["routes", "Routes of a flow"]);
    if (this.#options !== (this.#options = JSON.stringify(options))) {
      this.menu.replaceChildren(...options.map(([value, title]) => html("option", { value }, title)));
    }
    if (this.#routes !== (this.#routes = routes)) {
      this.search.hidden = !routes;
      this.search.list.replaceChildren(...(routes?.flows ?? []).slice(0, 2000).map(({ name }) => html("option", { value: name })));
    }
    const key = options.some(([offered]) => offered === this.#wanted) ? this.#wanted : "auto";
    // Setting it again would disturb a menu that is open.
    if (this.menu.value !== key) this.menu.value = key;
    return key;
  }
}
