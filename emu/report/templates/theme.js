// The colours come from page.css, which has a light and a dark set. A saved figure always takes the light one.

const paper = document.body.appendChild(Object.assign(document.createElement("div"), { className: "paper", hidden: true }));
let palette = { source: document.documentElement, known: new Map() };

function tone(name) {
  const { source, known } = palette;
  if (!known.has(name)) known.set(name, getComputedStyle(source).getPropertyValue(`--${name}`).trim());
  return known.get(name);
}

function onPaper(draw) {
  const usual = palette;
  palette = { source: paper, known: new Map() };
  try {
    return draw();
  } finally {
    palette = usual;
  }
}

const darkness = matchMedia("screen and (prefers-color-scheme: dark)");
const onThemeChange = (redraw) => darkness.addEventListener("change", redraw);
onThemeChange(() => palette.known.clear());
