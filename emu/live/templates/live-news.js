// The words about the run: its status, its events, the flows that are cut off, and how it ended.

const SOON = 5;
const NAMES_AT_FIRST = 6;

const part = (id) => document.getElementById(id);
const tally = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const clock = (time) => `${time.toFixed(1)} s`;

// Only if it differs, so that a selection holds and a screen reader does not repeat itself.
function write(id, text) {
  if (part(id).textContent !== text) part(id).textContent = text;
}

const written = new Map();

function rewrite(id, data, elementsOf) {
  const text = JSON.stringify(data);
  if (written.get(id) !== text) part(id).replaceChildren(...elementsOf(data));
  written.set(id, text);
}

function statusOf({ run, gap }) {
  const distance = gap === null ? "gap unknown" : `gap ${Math.abs(100 * gap).toFixed(2)}%`;
  return `${clock(run.end)} · epoch ${run.epochs.at(-1).number} · ${distance}`;
}

// `goesOn` is false when nothing more will happen.
function showEvents({ run, events }, goesOn) {
  const coming = goesOn ? events.coming : [], [last, next] = [events.past.at(-1), coming[0]];
  const words = ({ what, origin }) => `${what} (${origin})`;
  const together = (all, one) => all.filter(({ at }) => at === one.at).map(words).join("; ");
  write("last", last ? `Last, at ${seconds(last.at)}: ${together(events.past, last)}` : "No event yet");
  const wait = next && next.at - run.end, none = goesOn ? "No event is scripted to come" : "";
  write("next", next ? `Next, in ${Math.max(1, Math.ceil(wait - 1e-6))} s: ${together(coming, next)}` : none);
  // A line that is too long is cut short.
  for (const id of ["last", "next"]) part(id).title = part(id).textContent;
  part("next").classList.toggle("soon", Boolean(next) && wait <= SOON);

  const [earlier, later] = [events.pastCount - events.past.length, goesOn ? events.comingCount - coming.length : 0];
  part("agenda").hidden = !last && !next;
  rewrite("events", [events.past, coming, earlier, later], () => {
    const row = (kind, lead) => (event) => html("li", { class: kind }, `${lead} ${seconds(event.at)}: ${words(event)}`);
    const rest = (count, kind) => (count ? [html("li", { class: "quiet" }, tally(count, `${kind} event`))] : []);
    const rows = [...events.past.map(row("past", "At")), ...coming.map(row("coming", "Due at"))];
    return [...rest(earlier, "earlier"), ...rows, ...rest(later, "later")];
  });
}

function showCutOff({ cutOff: { count, active, groups } }) {
  write("alarm", count ? `${count.toLocaleString("en")} of ${tally(active, "flow")} cut off` : "");
  part("cut-off").hidden = !count;
  rewrite("reasons", [groups, count], () => {
    const others = count - groups.reduce((sum, group) => sum + group.count, 0);
    return [...groups.map(reasonOf), ...(others ? [html("li", {}, `${tally(others, "flow")} for other reasons`)] : [])];
  });
}

function reasonOf({ why, count, flows }) {
  const [first, rest] = [flows.slice(0, NAMES_AT_FIRST), flows.slice(NAMES_AT_FIRST)];
  const listed = (names) =>
    names.flatMap((name, rank) => [html("span", { class: "name" }, name, rank < names.length - 1 ? "," : ""), " "]);
  const more = html("summary", {}, `and ${(count - first.length).toLocaleString("en")} more`);
  const others = rest.length ? html("details", {}, more, ...listed(rest), count > flows.length ? "…" : "") : "";
  return html("li", {}, html("b", {}, tally(count, "flow")), `, because ${why}:`, html("div", {}, ...listed(first), others));
}

function showEnding({ verdict, expected, complete, reason, deciding, report: path, unwritten }, report) {
  const remarks = [...(complete ? [] : ["incomplete"]), ...(expected === "converged" ? [] : [`expected: ${expected}`])];
  rewrite("status", verdict, () => [
    "The run has ended: ",
    html("span", { class: "verdict" }, verdict),
    html("small", { class: "quiet" }, remarks.length ? ` (${remarks.join(", ")})` : ""),
  ]);
  part("top").className = verdict;
  part("ending").hidden = false;
  write("reason", deciding ? `Epoch ${deciding}: ${reason}` : reason);
  write("where", unwritten ? `The report could not be written: ${unwritten}.` : `The report is kept in ${path}`);
  if (report && part("report").hidden) Object.assign(part("report"), { href: URL.createObjectURL(report), hidden: false });
}
