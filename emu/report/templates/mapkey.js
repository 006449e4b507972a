// How the map draws a value, and its key. The width says the same as the colour.

const RAMP = 5;

function rampColour(share) {
  const place = Math.min(share, 1) * (RAMP - 1), below = Math.floor(place);
  const ends = [below, Math.ceil(place)].map((i) => tone(`load-${i}`).match(/\w\w/g).map((hex) => parseInt(hex, 16)));
  return `rgb(${ends[0].map((value, channel) => Math.round(value + (ends[1][channel] - value) * (place - below)))})`;
}

// A look is {colour, width, dashes, idle}.
const downLook = () => ({ colour: tone("quiet"), width: 1, dashes: "3 3", idle: true });

function loadLook(percent, overloadAbove) {
  if (percent > overloadAbove) return { colour: tone("overload"), width: 7 };
  return { colour: rampColour(percent / 100), width: 1.3 + 0.037 * Math.min(percent, 100), idle: !percent };
}

function valueLook(value, { top, words }) {
  const share = Math.abs(value) / top, width = 1.3 + 7 * share;
  if (!(share > IDLE)) return { colour: tone("load-0"), width: 1.3, idle: true };
  if (!words) return { colour: rampColour(0.25 + 0.75 * share), width };
  return value > 0 ? { colour: tone("series-0"), width } : { colour: tone("series-1"), width, dashes: "9 3" };
}

const stroked = ({ colour, width, dashes = "none" }, scale = 1) => ({
  stroke: colour,
  "stroke-width": Math.max(0.6, scale * width),
  "stroke-dasharray": dashes,
});

function cross(x, y, size) {
  const d = `M${x - size},${y - size}l${2 * size},${2 * size}m0,${-2 * size}l${-2 * size},${2 * size}`;
  const stroke = (colour, width) => svg("path", { d, stroke: colour, "stroke-width": width, "stroke-linecap": "round" });
  return svg("g", { class: "failed", "pointer-events": "none" }, stroke(tone("ground"), 7), stroke(tone("ink"), 2.5));
}

function keyEntries(shown) {
  if (!shown.values) {
    return [...[0, 25, 50, 75, 100].map((percent) => [loadLook(percent, 100), `${percent}%`]), [loadLook(101, 100), "overloaded"]];
  }
  const { top, unit, words } = shown;
  const shares = !top ? [] : words ? [1, 0.25, -0.25, -1] : [1, 0.5, 0.1];
  const text = (share) => `${amount(Math.abs(share) * top, unit)} ${words?.[+(share > 0)] ?? ""}`.trim();
  return [...shares.map((share) => [valueLook(share * top, shown), text(share)]), [valueLook(0, shown), words ? "no change" : "none"]];
}

// Says what is drawn and when. Returns its parts, laid out from (0, 0), and its height.
function mapKey(shown, when, width, scale) {
  const parts = [];
  let x = 8, y = 16;
  const place = (length) => {
    if (x > 8 && x + length > width - 4) [x, y] = [8, y + 19];
    return (x += length + 14) - length - 14;
  };
  const text = (left, words, style) => svg("text", { x: left, y: y + 4, fill: tone("quiet"), ...style }, words);
  const title = shortened(shown.title, Math.floor(width / 7.5));
  parts.push(text(place(textWidth(title, 12, "bold")), title, { fill: tone("ink"), "font-weight": "bold", class: "title" }));
  parts.push(text(place(textWidth(when, 12)), when, { class: "when" }));
  [x, y] = [8, y + 21];
  for (const [look, words] of [...keyEntries(shown), [null, "failed"]]) {
    const left = place(27 + textWidth(words, 12));
    parts.push(look ? svg("path", { d: `M${left},${y}h21`, ...stroked(look, scale) }) : cross(left + 14, y, 5), text(left + 27, words));
  }
  return [parts, y + 14];
}
