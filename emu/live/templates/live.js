// Puts the live view together. It draws each state in place of the last, and keeps no history of its own.

// The block keeps these names apart from those of the scripts that the report shares.
{
{% for name in ("live-connection.js", "live-clicks.js", "live-news.js", "live-memory.js") %}
{% include name %}

{% endfor %}
const MESSAGE_TIME = 8_000;
const USAGE = "Click a link or a node to fail it, and again to repair it. The verdict comes when the run ends.";

const { network, name, folder } = JSON.parse(part("data").textContent);
const connection = new Connection(receive, showWords);
const clicks = new Clicks(network, connection, tell);
const [map, timeline, charts] = [new NetworkMap(network, (choice) => clicks.take(choice)), new Timeline(), new Charts(false)];

// The newest state, the one that is drawn, and the last of which even the charts out of sight were drawn.
let latest = null, shown = null, drawnWhole = null;
let paused = false, dragging = false, drawing = Promise.resolve();
let message = null;

// An answer to this tab's user, about the time `at`. It goes after a while, or as soon as a later event has happened.
function tell(text, at = latest?.run.end) {
  const own = (message = { text, at });
  setTimeout(() => message === own && ((message = null), showWords()), MESSAGE_TIME);
  showWords();
}

// Returns the name of the page's condition, its heading, its notice, and why a click is not sent.
function condition() {
  const at = shown ? ` at ${clock(shown.run.end)}` : "", still = paused ? `The view is paused${at}.` : "";
  if (connection.ending) return ["ended", null, still, "the run has ended"];
  if (connection.lost) {
    const notice = "Reconnecting, and sending no clicks meanwhile. The run may still go on: its terminal tells.";
    return ["lost", `Connection lost${at}`, notice, "the connection is lost. The page keeps trying to reconnect"];
  }
  if (latest?.over) return ["judging", "Judging the run…", still || "The verdict will show here.", "the run is over"];
  if (paused) {
    const notice = `The run goes on, and has reached ${clock(latest.run.end)}. Clicks are off until you resume.`;
    return ["paused", `View paused${at}`, notice, "the view is paused, and shows the past. Resume it first"];
  }
  return shown ? ["live", statusOf(shown), USAGE, null] : ["starting", "Starting…", USAGE, "the run has not started"];
}

function showWords() {
  const [kind, heading, notice, obstacle] = condition(), { ending, report } = connection;
  if (document.body.dataset.condition !== kind) message = null;
  document.body.dataset.condition = kind;
  document.title = `${name}: ${ending?.verdict ?? (kind === "lost" ? "connection lost" : kind)}`;
  if (ending) showEnding(ending, report);
  else write("status", heading);
  write("notice", message?.text ?? notice);
  write("pause", paused ? "Resume the view" : "Pause the view");
  part("pause").hidden = !shown || (Boolean(ending) && !paused);
  clicks.obstacle = obstacle;
  clicks.hint();
  if (!shown) return;
  // What is to come matters even to someone who looks at the past.
  showEvents(latest, !ending && !latest.over);
  showCutOff(shown);
  // Charts that were out of sight have fallen behind, and no further state may come.
  if (kind !== "live" && drawnWhole !== shown) drawCharts();
}

function drawCharts() {
  const state = shown, whole = document.body.dataset.condition !== "live";
  const rank = ({ key }) => (key === "rate" ? 0 : 1);
  const run = { ...state.run, charts: state.run.charts.toSorted((one, other) => rank(one) - rank(other)) };
  if (whole) drawnWhole = state;
  drawing = drawing.then(() => charts.show(run, !whole)).then(() => document.body.classList.add("drawn"), reportError);
}

// Such a chart would stay empty for good.
function dropZoomsBefore(start) {
  const states = charts.state, outrun = Object.values(states).filter(({ zoom }) => zoom?.x?.[1] <= start);
  if (!outrun.length) return;
  for (const state of outrun) state.zoom = {};
  charts.state = states;
  tell("The stretch that you zoomed in on has left the view. The report will have it.");
}

function draw() {
  const { run } = (shown = latest), frame = framesOf(run.frames, network).at(-1);
  for (const epoch of run.epochs) epoch.verdict = connection.ending?.epochs[epoch.number];
  clicks.see(frame);
  map.show(frame, run.epochs.at(-1).number);
  timeline.show(run);
  showWords();
  dropZoomsBefore(run.start);
  // An axis must not move under a hand that chooses a stretch of it.
  if (!dragging && drawnWhole !== shown) drawCharts();
}

async function receive(state) {
  if (!state?.run) return;
  if (state.events.past.at(-1)?.at > message?.at) message = null;
  latest = state;
  if (paused) showWords();
  else draw();
  await drawing;
}

part("pause").addEventListener("click", () => ((paused = !paused) ? showWords() : draw()));
addEventListener("pointerdown", ({ target, button }) => (dragging = !button && Boolean(target.closest(".plot"))), true);
for (const kind of ["pointerup", "pointercancel", "blur"]) addEventListener(kind, () => (dragging = false));
remember({ charts, map }, folder);
await connection.follow();
}
