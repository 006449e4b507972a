// What a click on the map means. It asks to fail or to repair, by what the user saw, and never just to switch.

// A hand that is on its way cannot follow a change that is younger than this.
const REACTION_TIME = 1_500;

class Clicks {
  // Why no click may be sent now, if so.
  obstacle = "the run has not started";
  #frame = null;
  // By target: when it last changed on the map, unless by a click here.
  #changedAt = new Map();
  // By target: what a click here has asked for, and the time from which the map shows the effect.
  #pending = new Map();
  #pressedAt = 0;
  #pointed = null;

  constructor(network, connection, tell) {
    Object.assign(this, { network, connection, tell });
    this.targets = [
      ...network.edges.map(({ name, forward, back }) => ({ name, link: forward, back: back ?? forward })),
      ...network.nodes.map((name, node) => ({ name, node })),
    ];
    this.box = document.getElementById("map");
    for (const kind of ["pointerdown", "keydown"]) {
      this.box.addEventListener(kind, () => (this.#pressedAt = performance.now()), true);
    }
    for (const kind of ["pointerover", "focusin"]) this.box.addEventListener(kind, ({ target }) => this.#point(target));
  }

  // The map shows this frame from now on.
  see(frame) {
    for (const target of this.#frame ? this.targets : []) {
      const down = this.#isDown(target, frame), asked = this.#pending.get(target);
      const granted = asked?.up === !down;
      if (down !== this.#isDown(target) && !granted) this.#changedAt.set(target, performance.now());
      if (granted || asked?.at <= frame.start) this.#pending.delete(target);
    }
    this.#frame = frame;
  }

  // The map's label ends with what a click would do.
  hint() {
    const target = this.#pointed, idle = !target || this.obstacle || this.#pending.has(target);
    this.box.classList.toggle("clickable", !this.obstacle);
    this.box.dataset.click = idle ? "" : this.#isDown(target) ? "repair" : "fail";
  }

  async take({ link, node, up }) {
    const target = this.targets.find((each) => each.link === link && each.node === node);
    if (this.obstacle) return this.tell(`Not done: ${this.obstacle}.`);
    // Until the map shows the effect of a click, a second one is a slip.
    if (this.#pending.has(target)) return;
    if (this.#pressedAt - (this.#changedAt.get(target) ?? -Infinity) < REACTION_TIME) {
      const [happened, next] = up ? ["went down", "repair"] : ["came back", "fail"];
      return this.tell(`Not done: ${target.name} ${happened} just before your click. Click again to ${next} it.`);
    }
    const asked = { up, at: Infinity };
    this.#pending.set(target, asked);
    const answer = await this.connection.send({ link, node, up });
    if (answer?.at === undefined) this.#pending.delete(target);
    else asked.at = answer.at;
    this.tell(answer?.message ?? "No answer came to your click. If it arrived, it will be among the events.", answer?.at);
  }

  #isDown({ link, back, node }, frame = this.#frame) {
    return node === undefined ? frame.mean[link] === DOWN || frame.mean[back] === DOWN : frame.status[node] > 0;
  }

  #point(element) {
    const { edge, node } = element.closest("[data-edge], [data-node]")?.dataset ?? {};
    this.#pointed = this.targets[edge ?? this.network.edges.length + +node];
    this.hint();
  }
}
