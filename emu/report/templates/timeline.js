// The epochs as a bar, with the events that start them above it and a lane for each thing that failed below.

const VERDICT_COLOURS = { converged: "var(--good)", oscillating: "var(--bad)", suboptimal: "var(--bad)" };
const MOST_LANES = 6;

class Timeline {
  constructor(onSeek) {
    this.element = document.querySelector("#timeline svg");
    this.element.addEventListener("click", (event) => {
      const { left, width } = this.element.getBoundingClientRect();
      onSeek?.(this.run.start + ((event.clientX - left) / width) * (this.run.end - this.run.start));
    });
    onWidthChange(this.element.parentNode, () => this.run && this.show(this.run));
  }

  show(run) {
    this.run = run;
    this.width = this.element.parentNode.clientWidth;
    const lanes = this.#lanes(), bottom = 44 + 20 * lanes.length;
    this.element.replaceChildren(
      ...run.epochs.flatMap((epoch, index) => this.#epoch(epoch, epoch.number ?? index + 1)),
      ...lanes.flatMap(([what, outages], lane) => this.#lane(what, outages, 44 + 20 * lane)),
      ...this.#axis(bottom),
    );
    filled(this.element, { width: this.width, height: bottom + 20, "font-family": FONT, "font-size": 12 }, []);
  }

  #x(time) {
    return (this.width * (Math.max(time, this.run.start) - this.run.start)) / (this.run.end - this.run.start);
  }

  #epoch(epoch, number) {
    const x = this.#x(epoch.start), width = this.#x(epoch.end) - x;
    const verdict = epoch.verdict ?? (epoch.number ? "" : "not judged");
    const more = epoch.eventCount > epoch.events.length ? "; …" : "";
    const events = epoch.events.join("; ") + more;
    const story = `Epoch ${number}, ${seconds(epoch.start)} to ${seconds(epoch.end)}. ${verdict}\n${events}`;
    const fill = VERDICT_COLOURS[epoch.verdict] ?? (epoch.verdict ? "var(--doubt)" : GREY);
    const fitting = (texts, room) => texts.find((text) => textWidth(text, 12) + 8 < room) ?? "";
    const parts = [
      svg("rect", { x, y: 18, width: Math.max(width - 1.5, width / 2), height: 22, fill }, svg("title", {}, story)),
      svg("text", { x: x + 4, y: 33, fill: "var(--ground)" }, fitting([`${number}  ${verdict}`, `${number}`], width)),
    ];
    if (events && epoch.start >= this.run.start) {
      const texts = [events, ...[60, 40, 26, 18, 12].map((longest) => shortened(events, longest))];
      parts.push(svg("path", { d: `M${x - 4.5},7h9l-4.5,10z`, fill: INK }, svg("title", {}, events)));
      parts.push(svg("text", { x: x + 8, y: 13, fill: INK }, fitting(texts, width - 12)));
    }
    return parts;
  }

  #lanes() {
    const lanes = new Map();
    for (const outage of this.run.outages) lanes.set(outage[0], [...(lanes.get(outage[0]) ?? []), outage]);
    if (lanes.size <= MOST_LANES) return [...lanes];
    const rest = [...lanes.values()].slice(MOST_LANES - 1).flat();
    const count = rest.length + this.run.outageCount - this.run.outages.length;
    return [...[...lanes].slice(0, MOST_LANES - 1), [`${count.toLocaleString("en")} more faults`, rest]];
  }

  #lane(what, outages, y) {
    const bars = outages.map(([name, start, end]) => {
      const x = this.#x(start), story = svg("title", {}, `${name}, ${seconds(start)} to ${seconds(end)}`);
      return svg("rect", { x, y: y + 13, width: Math.max(1.5, this.#x(end) - x), height: 4, fill: INK }, story);
    });
    const text = shortened(what, Math.floor(this.width / 8));
    const x = Math.max(0, Math.min(this.#x(outages[0][1]), this.width - textWidth(text, 12) - 2));
    return [...bars, svg("text", { x, y: y + 10, fill: INK }, text)];
  }

  #axis(y) {
    const { start, end } = this.run, least = ((end - start) * 80) / this.width;
    const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
    const parts = [svg("path", { d: `M0,${y}H${this.width}`, stroke: GREY })];
    for (let tick = Math.ceil(start / step); tick * step <= end; tick++) {
      const x = this.#x(tick * step), text = seconds(tick * step), half = textWidth(text, 12) / 2;
      const place = { x: Math.min(Math.max(x, half), this.width - half), y: y + 17, "text-anchor": "middle" };
      parts.push(svg("path", { d: `M${x},${y}v4`, stroke: GREY }), svg("text", { ...place, fill: GREY }, text));
    }
    return parts;
  }
}
