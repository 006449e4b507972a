// How the map shows a load, and its key.

function loadColour(network, percent) {
  const place = (Math.min(percent, 100) / 100) * (network.colours.length - 1), below = Math.floor(place);
  const ends = [below, Math.ceil(place)].map((i) => network.colours[i].match(/\w\w/g).map((hex) => parseInt(hex, 16)));
  return `rgb(${ends[0].map((value, channel) => Math.round(value + (ends[1][channel] - value) * (place - below)))})`;
}

// The width says the same as the colour.
function loadLook(network, percent, overloadAbove, scale) {
  if (percent === DOWN) return { stroke: GREY, "stroke-width": 1.2, "stroke-dasharray": "3 3" };
  const overloaded = percent > overloadAbove;
  return {
    stroke: overloaded ? network.overloadColour : loadColour(network, percent),
    "stroke-width": scale * (overloaded ? 7.5 : 2 + 0.035 * Math.min(percent, 100)),
    "stroke-dasharray": "none",
  };
}

function cross(x, y, size) {
  const d = `M${x - size},${y - size}l${2 * size},${2 * size}m0,${-2 * size}l${-2 * size},${2 * size}`;
  const stroke = (colour, width) => svg("path", { d, stroke: colour, "stroke-width": width, "stroke-linecap": "round" });
  return svg("g", { class: "failed", "pointer-events": "none" }, stroke("white", 6), stroke(INK, 2.5));
}

// Returns its parts, laid out from (0, 0), and its height.
function mapKey(network, width) {
  const text = (x, y, words, anchor = "start") => svg("text", { x, y, fill: GREY, "text-anchor": anchor }, words);
  const parts = [text(8, 20, "Load over capacity")], left = 16 + textWidth("Load over capacity", 12), length = 150;
  for (let percent = 0; percent <= 100; percent += 4) {
    const d = `M${left + (length * percent) / 104},16h${length / 26 + 0.5}`;
    parts.push(svg("path", { d, ...loadLook(network, percent, 100, 1.4) }));
  }
  parts.push(text(left, 34, "0%"), text(left + length / 2, 34, "50%", "middle"), text(left + length, 34, "100%", "end"));
  const narrow = width < 520, x = narrow ? 8 : left + length + 24, y = narrow ? 52 : 16;
  parts.push(svg("path", { d: `M${x},${y}h22`, ...loadLook(network, 101, 100, 1) }), text(x + 28, y + 4, "overloaded"));
  parts.push(cross(x + 122, y, 5), text(x + 134, y + 4, "failed"));
  return [parts, narrow ? 64 : 42];
}
