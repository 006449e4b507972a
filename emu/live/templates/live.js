// Asks for the latest state, draws it in place of the last, and asks again. It keeps no history of its own.

const LEAST_PAUSE = 200;
// The server goes when the run ends.
const FAILURES_TO_GIVE_UP = 3;

const network = JSON.parse(document.getElementById("network").textContent);
const token = new URLSearchParams(location.search).get("token");
const address = (route, query = {}) => `${route}?${new URLSearchParams({ token, ...query })}`;
const say = (id, text) => (document.getElementById(id).textContent = text);
// What has been clicked, with the time from which the map shows the effect. Until then a second click is a slip.
const pending = new Map();

async function inject(choice) {
  const key = JSON.stringify([choice.link, choice.node]);
  if (pending.has(key)) return;
  pending.set(key, Infinity);
  let answer = { message: "Not done: the run has ended." };
  try {
    answer = await (await fetch(address("inject"), { method: "POST", body: JSON.stringify(choice) })).json();
  } catch {}
  say("notice", answer.message);
  if (answer.at === undefined) pending.delete(key);
  else pending.set(key, answer.at);
}

const [map, timeline, charts] = [new NetworkMap(network, inject), new Timeline(), new Charts(false)];

let latest = null;

async function show({ run, gap }) {
  const frame = framesOf(run.frames, network).at(-1);
  for (const [key, at] of pending) if (at <= frame.start) pending.delete(key);
  const distance = gap === null ? "no one optimum" : `gap ${Math.abs(100 * gap).toFixed(2)}%`;
  say("status", `${run.end.toFixed(1)} s · epoch ${run.epochs.at(-1).number} · ${distance}`);
  map.show(frame);
  timeline.show(run);
  await charts.show((latest = run), true);
  document.body.classList.add("drawn");
}

let version = -1, failures = 0;
while (failures < FAILURES_TO_GIVE_UP) {
  const state = document.hidden ? null : await fetch(address("state", { after: version }))
    .then((response) => ((failures = 0), response.status === 200 ? response.json() : null))
    .catch(() => void failures++);
  const began = performance.now();
  version = state?.version ?? version;
  if (state?.run) await show(state);
  // The page rests for as long as it has worked, since it shares the machine with the run.
  await new Promise((resolve) => setTimeout(resolve, Math.max(LEAST_PAUSE, performance.now() - began)));
}
if (latest) await charts.show(latest);
say("status", "The run has ended");
say("notice", "Its terminal has the verdict, and names the report.");
document.getElementById("map").classList.remove("clickable");
