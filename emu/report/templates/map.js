// The network. Each line has a lane for each of its two links, with an arrow.

const LANE = 24;
const LABEL_SIZE = 12;
const MARGIN = 34;
const STATUSES = ["running", "paused", "crashed"];

class NetworkMap {
  #view = { zoom: 1, x: 0, y: 0 };
  #drag = null;
  #pointed = null;

  // `onChoose` gets {link, up} or {node, up}: what was clicked, and what it is not now.
  constructor(network, onChoose) {
    this.network = network;
    this.onChoose = onChoose;
    this.box = document.getElementById("map");
    this.element = this.box.querySelector("svg");
    this.tip = this.box.querySelector(".tip");
    this.choice = new MeasureChoice(() => this.#paint());
    this.box.classList.toggle("clickable", Boolean(onChoose));
    document.getElementById("map-tools").append(
      button("Zoom in", () => this.#zoom(1.6)),
      button("Zoom out", () => this.#zoom(1 / 1.6)),
      button("Save SVG", () => this.#save()),
    );
    this.#listen();
    this.#layOut();
    onWidthChange(this.box, () => this.#layOut());
    onThemeChange(() => this.#layOut());
  }

  // `epoch` is the frame's number, if the key is to name it.
  show(frame, epoch) {
    this.frame = frame;
    this.epoch = epoch;
    this.#paint();
  }

  // What the reader has chosen to see, fit for JSON. A `mapchange` event bubbles up when the reader changes it.
  get state() {
    return this.choice.state;
  }

  set state(state) {
    this.choice.state = state ?? {};
    this.#paint();
  }

  #save() {
    onPaper(() => this.#layOut());
    const text = new XMLSerializer().serializeToString(this.element);
    this.#layOut();
    saveFigure("map", text);
  }

  #layOut() {
    const { points, edges, nodes } = this.network, { zoom } = this.#view;
    const width = (this.width = this.box.clientWidth);
    const extent = [0, 1].map((axis) => points.reduce((most, point) => Math.max(most, point[axis]), 1e-6));
    const tallest = Math.max(240, Math.min(0.62 * innerHeight, 160 + 45 * nodes.length, 640));
    // A wide map leaves room for a name beside its outermost nodes.
    const fit = Math.min((width - 2 * Math.max(MARGIN, 0.085 * width)) / extent[0], (tallest - 2 * MARGIN) / extent[1]);
    const height = (this.height = zoom > 1 ? tallest : Math.max(150, fit * extent[1] + 2 * MARGIN));
    const [size, view] = [fit * zoom, this.#view];
    for (const [key, axis] of [["x", 0], ["y", 1]]) {
      view[key] = zoom > 1 ? Math.max(-extent[axis] / 2, Math.min(extent[axis] / 2, view[key])) : 0;
    }
    this.size = size;
    this.spots = points.map(([x, y]) => [
      width / 2 + (x - extent[0] / 2 - view.x) * size,
      height / 2 - (y - extent[1] / 2 - view.y) * size,
    ]);
    const lengths = edges.map(({ tail, head }) => Math.hypot(...[0, 1].map((i) => this.spots[tail][i] - this.spots[head][i])));
    this.scale = Math.max(0.3, Math.min(1, lengths.sort((a, b) => a - b)[lengths.length >> 1] / 70));
    this.lines = edges.map((edge, index) => this.#line(edge, index));
    this.marks = svg("g");
    this.key = svg("g", { transform: `translate(0,${height})` });
    const scene = svg("svg", { width, height }, ...this.lines.map((line) => line.group), ...this.#dots());
    scene.append(...this.#labels(), this.marks);
    this.element.replaceChildren(svg("rect", { width, height: "100%", fill: tone("ground") }), scene, this.key);
    this.keyHeight = 0;
    filled(this.element, { width, height, "font-family": FONT, "font-size": LABEL_SIZE }, []);
    this.box.classList.toggle("zoomed", zoom > 1);
    this.#paint();
  }

  #target(kind, index, name) {
    return { [`data-${kind}`]: index, ...(this.onChoose ? { tabindex: 0, role: "button", "aria-label": name } : {}) };
  }

  #line(edge, index) {
    const [a, b] = [this.spots[edge.tail], this.spots[edge.head]];
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]) || 1, along = [0, 1].map((i) => (b[i] - a[i]) / length);
    const aside = edge.bow * LANE * Math.max(this.scale, 0.5);
    const middle = [(a[0] + b[0]) / 2 + along[1] * aside, (a[1] + b[1]) / 2 - along[0] * aside];
    const bend = [0, 1].map((i) => 2 * middle[i] - (a[i] + b[i]) / 2);
    const lane = (link, from, to, sign) => {
      const [line, arrow] = [svg("path", { fill: "none", "data-link": link }), svg("path")];
      return { link, line, arrow, course: [from, bend, to], along: along.map((part) => sign * part), length };
    };
    const lanes = [lane(edge.forward, a, b, 1), ...(edge.back === null ? [] : [lane(edge.back, b, a, -1)])];
    const look = { fill: "none", stroke: tone("ink"), "stroke-opacity": 0, "stroke-width": Math.max(14, 22 * this.scale) };
    const reach = svg("path", { d: `M${a}Q${bend} ${b}`, ...look });
    const parts = lanes.flatMap(({ line, arrow }) => [line, arrow]);
    return { group: svg("g", this.#target("edge", index, edge.name), ...parts, reach), lanes, middle };
  }

  // The arrow is a barb on the lane's outer side, so that it never covers the other lane.
  #drawLane({ line, arrow, course, along, length }, look, isAlone) {
    const style = stroked(look, this.scale), width = style["stroke-width"], gap = 0.6 * this.scale;
    const moved = ([x, y], right, ahead = 0) => [x - along[1] * right + along[0] * ahead, y + along[0] * right + along[1] * ahead];
    const [from, bend, to] = course.map((point) => moved(point, width / 2 + gap));
    filled(line, { d: `M${from}Q${bend} ${to}`, ...style }, []);
    // Past the middle, where a cross may stand.
    const t = 0.58, base = [0, 1].map((i) => (1 - t) ** 2 * course[0][i] + 2 * t * (1 - t) * course[1][i] + t * t * course[2][i]);
    const barb = width + 5.5 * this.scale, tip = Math.min(1.9 * barb, 0.25 * length);
    const d = `M${moved(base, gap)}L${moved(base, gap + barb)}L${moved(base, gap + width / 2, tip)}L${moved(base, gap, tip)}z`;
    filled(arrow, { d, visibility: look.idle && !isAlone ? "hidden" : "visible", fill: look.colour }, []);
  }

  #dots() {
    const { nodes, located } = this.network, guessed = (node) => !located[node] && located.includes(true);
    const look = { r: Math.max(1.8, 7.5 * this.scale), stroke: tone("ink"), "stroke-width": Math.max(0.7, 1.5 * this.scale) };
    return this.spots.map(([cx, cy], node) =>
      svg("circle", { cx, cy, ...look, fill: tone(guessed(node) ? "faint" : "ground"), ...this.#target("node", node, nodes[node]) }),
    );
  }

  // The nodes with most links choose first. A name that finds no free place is left to the hover label.
  #labels() {
    const { nodes, edges } = this.network, radius = Math.max(2, 8 * this.scale), labels = [];
    const away = nodes.map(() => []);
    for (const { tail, head } of edges) {
      for (const [from, to] of [[tail, head], [head, tail]]) {
        away[from].push(Math.atan2(this.spots[to][1] - this.spots[from][1], this.spots[to][0] - this.spots[from][0]));
      }
    }
    const inView = [...nodes.keys()].filter((node) => this.#holds(...this.spots[node], 0, 0));
    const taken = inView.map((node) => [...this.spots[node], radius, radius]);
    const clear = (angle, node) => Math.min(...away[node].map((line) => Math.acos(Math.cos(angle - line))));
    // A crowded map would vanish under every name that fits.
    const [padding, aloof] = this.scale < 0.39 ? [7, 1] : [1, 7];
    for (const node of inView.sort((one, other) => away[other].length - away[one].length).slice(0, 400)) {
      const text = shortened(nodes[node], 44), halves = [textWidth(text, LABEL_SIZE) / 2 + 1, LABEL_SIZE * 0.65];
      const places = [6, 2, 0, 4, 7, 5, 1, 3].map((eighth) => {
        const angle = (eighth * Math.PI) / 4, [fromX, fromY] = this.spots[node];
        const [dx, dy] = [Math.cos(angle), Math.sin(angle)].map((part, i) => Math.round(part) * (radius + 2 + halves[i]));
        const [x, y] = [Math.max(halves[0], Math.min(this.width - halves[0], fromX + dx)), fromY + dy];
        // The edge may have pushed the name back over one of the node's lines.
        const ends = [-1, 0, 1].map((side) => clear(Math.atan2(dy, x + side * halves[0] - fromX), node));
        return { x, y, room: Math.min(...ends) };
      });
      for (const { x, y } of places.sort((one, other) => other.room - one.room)) {
        const hit = ([tx, ty, w, h]) => Math.abs(tx - x) < w + halves[0] && Math.abs(ty - y) < h + halves[1];
        // A name that close to another node would be read as that node's.
        const near = (other) => other !== node && hit([...this.spots[other], radius + aloof, radius + aloof]);
        if (!this.#holds(x, y, ...halves) || taken.some(hit) || inView.some(near)) continue;
        taken.push([x, y, halves[0] + padding, halves[1] + padding]);
        const halo = { stroke: tone("ground"), "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke" };
        labels.push(svg("text", { x, y: y + 4, "text-anchor": "middle", fill: tone("ink"), ...halo }, text));
        break;
      }
    }
    return labels;
  }

  #holds(x, y, halfWidth, halfHeight) {
    return x >= halfWidth && x <= this.width - halfWidth + 0.01 && y >= halfHeight && y <= this.height - halfHeight;
  }

  #paint() {
    const { frame, network } = this;
    if (!frame) return;
    const marks = [], size = Math.max(4, 6 * this.scale), shown = (this.shown = this.choice.shown(frame));
    network.edges.forEach((edge, index) => {
      const { lanes, middle } = this.lines[index];
      for (const lane of lanes) this.#drawLane(lane, this.#lookOf(lane.link), lanes.length === 1);
      const ownFault = !frame.status[edge.tail] && !frame.status[edge.head];
      if (ownFault && this.#isDown(edge)) marks.push(cross(...middle, size));
    });
    frame.status.forEach((status, node) => status && marks.push(cross(...this.spots[node], 1.3 * size)));
    this.marks.replaceChildren(...marks);
    const when = (shown.values ? "mean of " : "") + shown.span.map(seconds).join(" to ") + (this.epoch ? `, in epoch ${this.epoch}` : "");
    const [key, keyHeight] = mapKey(shown, when, this.width, this.scale);
    this.key.replaceChildren(...key);
    // It never shrinks, so that the slider below stays under the pointer.
    this.keyHeight = Math.max(this.keyHeight, keyHeight);
    this.element.setAttribute("height", this.height + this.keyHeight);
    this.#describe();
  }

  #lookOf(link) {
    const { frame, shown } = this, isDown = frame.mean[link] === DOWN;
    if (!shown.values) {
      const percent = frame[shown.key][link];
      return isDown || percent === DOWN ? downLook() : loadLook(percent, frame.overloadAbove);
    }
    const look = valueLook(shown.values[link], shown);
    return isDown && look.idle ? downLook() : look;
  }

  #isDown({ forward, back }) {
    return this.frame.mean[forward] === DOWN || this.frame.mean[back ?? forward] === DOWN;
  }

  #describe() {
    const { frame, network } = this, { edge, node } = this.#pointed ?? {};
    this.tip.hidden = !frame || (edge ?? node) === undefined;
    if (this.tip.hidden) return;
    const percent = (value) => `${value}${value === DOWN - 1 ? "% or more" : "%"}`;
    const state = (link) => {
      const { values, unit, words } = this.shown, value = values?.[link] ?? null;
      const figure = words ? `${amount(Math.abs(value), unit)} ${words[+(value > 0)]}` : amount(value, unit);
      const own = value === null || (words && !value) ? "" : figure;
      if (frame.mean[link] === DOWN) return value ? `down; ${own}` : "down";
      const optimal = frame.optimal[link] === DOWN ? "" : `, optimal ${percent(frame.optimal[link])}`;
      return `${own && `${own}; load `}${percent(frame.mean[link])} (${frame.least[link]} to ${percent(frame.greatest[link])})${optimal}`;
    };
    const links = edge ? [network.edges[edge].forward, network.edges[edge].back].filter((k) => k !== null) : [];
    const rows = edge ? links.map((k) => [network.links[k], state(k)]) : [[network.nodes[node], STATUSES[frame.status[node]]]];
    this.tip.replaceChildren(...rows.map(([name, words]) => html("div", {}, html("b", {}, name), `: ${words}`)));
    const [x, y] = edge ? this.lines[edge].middle : this.spots[node];
    this.tip.style.left = `${Math.max(0, Math.min(x - this.tip.offsetWidth / 2, this.width - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${Math.max(0, Math.min(y, this.height)) + 14}px`;
  }

  #zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const view = this.#view, zoom = Math.max(1, Math.min(200, view.zoom * factor)), moved = 1 - view.zoom / zoom;
    view.x += ((x - this.width / 2) / this.size) * moved;
    view.y -= ((y - this.height / 2) / this.size) * moved;
    view.zoom = zoom < 1.01 ? 1 : zoom;
    this.#layOut();
  }

  #choose({ edge, node }) {
    if (!this.frame) return;
    if (edge) this.onChoose?.({ link: this.network.edges[edge].forward, up: this.#isDown(this.network.edges[edge]) });
    if (node) this.onChoose?.({ node: +node, up: this.frame.status[node] > 0 });
  }

  #listen() {
    const on = (kind, handler) => this.element.addEventListener(kind, handler, { passive: false });
    const under = ({ target }) => ({ ...target.closest("[data-edge], [data-node]")?.dataset });
    const point = (what) => ((this.#pointed = what), this.#describe());
    const place = (event) => ["x", "y"].map((axis) => event[axis] - this.element.getBoundingClientRect()[axis]);
    on("pointerdown", (event) => (this.#drag = { x: event.x, y: event.y, moved: false }));
    on("pointermove", (event) => {
      const drag = this.#drag;
      if (!(event.buttons && drag && this.#view.zoom > 1)) return point(under(event));
      if (!drag.moved && Math.hypot(event.x - drag.x, event.y - drag.y) < 5) return;
      this.element.setPointerCapture(event.pointerId);
      this.#view.x -= (event.x - drag.x) / this.size;
      this.#view.y += (event.y - drag.y) / this.size;
      this.#drag = { x: event.x, y: event.y, moved: true };
      this.#layOut();
    });
    on("mouseleave", () => point(null));
    on("focusin", (event) => point(under(event)));
    on("click", (event) => {
      if (this.#drag?.moved) return;
      point(under(event));
      this.#choose(under(event));
    });
    on("keydown", (event) => {
      if (!["Enter", " "].includes(event.key) || !this.onChoose) return;
      // Space would also scroll the page.
      event.preventDefault();
      if (!event.repeat) this.#choose(under(event));
    });
    on("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 120), place(event));
    });
  }
}
