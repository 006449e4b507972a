// Speaks to the server. A failure never means that the run has ended: only the server's word does.

const LEAST_REST = 200;
const RETRY_EVERY = 500;
// The server answers within 1.5 s, even when it has nothing new.
const LONGEST_SILENCE = 4_000;
const GIVE_UP_AFTER = 20_000;

class Connection {
  lost = false;
  // How the run ended, and its report as a Blob.
  ending = null;
  report = null;
  #token = new URLSearchParams(location.search).get("token");
  #socket = null;
  #version = -1;

  // `onState` may take its time. `onChange` is called when one of the fields above has changed.
  constructor(onState, onChange) {
    this.onState = onState;
    this.onChange = onChange;
  }

  // Asks for the latest state, has it drawn, and asks again.
  async follow() {
    while (!this.ending) {
      this.#listenForTheEnd();
      const state = document.hidden ? null : await this.#ask(), began = performance.now();
      if (state && !this.ending) await this.onState(state).catch(reportError);
      // The page rests for as long as it has worked, since it shares the machine with the run.
      const rest = this.lost ? RETRY_EVERY : Math.max(LEAST_REST, performance.now() - began);
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
  }

  // Returns the server's answer, or null if none came.
  async send(click) {
    try {
      const options = { method: "POST", body: JSON.stringify(click), signal: AbortSignal.timeout(GIVE_UP_AFTER) };
      return await (await fetch(this.#address("inject"), options)).json();
    } catch {
      return null;
    }
  }

  #address(route, query = {}) {
    return `${location.origin}/${route}?${new URLSearchParams({ token: this.#token, ...query })}`;
  }

  async #ask() {
    const silence = setTimeout(() => this.#setLost(true), LONGEST_SILENCE);
    try {
      const address = this.#address("state", { after: this.#version });
      const response = await fetch(address, { signal: AbortSignal.timeout(GIVE_UP_AFTER) });
      if (!response.ok) throw new Error(response.statusText);
      const state = response.status === 200 ? await response.json() : null;
      this.#version = state?.version ?? this.#version;
      this.#setLost(false);
      return state;
    } catch {
      this.#setLost(true);
      return null;
    } finally {
      clearTimeout(silence);
    }
  }

  #setLost(lost) {
    if (this.ending || lost === this.lost) return;
    this.lost = lost;
    // A socket may look open long after the way to the server has broken.
    if (!lost) this.#listenForTheEnd(true);
    this.onChange();
  }

  // Three messages come, in this order: the ending, the last state, and the report.
  #listenForTheEnd(afresh = false) {
    const old = this.#socket;
    if (this.lost || (!afresh && old && old.readyState !== WebSocket.CLOSED)) return;
    const socket = (this.#socket = new WebSocket(this.#address("ending").replace("http", "ws")));
    socket.onopen = () => this.ending || old?.close();
    let count = 0;
    socket.onmessage = ({ data }) => {
      if (++count === 1) {
        [this.ending, this.lost] = [JSON.parse(data), false];
      } else if (count === 2) {
        this.onState(JSON.parse(data));
      } else {
        this.report = data.size ? new Blob([data], { type: "text/html;charset=utf-8" }) : null;
        socket.close();
      }
      this.onChange();
    };
  }
}
