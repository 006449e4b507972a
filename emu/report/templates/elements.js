// Makes elements. Text goes in as text nodes, so that no name is ever read as markup.

// For what is never saved. These follow the theme by themselves.
const INK = "var(--ink)";
const GREY = "var(--quiet)";
const FONT = "system-ui, sans-serif";
const SVG = document.querySelector("#map svg").namespaceURI;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);

function button(text, onClick) {
  const element = html("button", { type: "button" }, text);
  element.addEventListener("click", onClick);
  return element;
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size, weight = "normal") {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

function shortened(text, longest) {
  const letters = [...text];
  return letters.length > longest ? `${letters.slice(0, longest - 1).join("")}…` : text;
}

const seconds = (time) => `${(+time.toPrecision(6)).toLocaleString("en", { maximumFractionDigits: 6 })} s`;

function onWidthChange(element, redraw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (width !== (width = element.clientWidth)) requestAnimationFrame(redraw);
  }).observe(element);
}
