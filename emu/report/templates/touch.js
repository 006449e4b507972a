// A finger dragged sideways over a plot picks a stretch of time. Dragged up or down, it scrolls the page.

const LEAST_DRAG = 12;

const usesFinger = () => matchMedia("(pointer: coarse)").matches;

function onFingerDrag(plot, onRange) {
  const band = html("div", { class: "band" });
  let start = null;
  const area = () => plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const ends = ({ clientX }, { left, right }) =>
    [start, clientX].map((x) => Math.max(left, Math.min(right, x))).sort((a, b) => a - b);
  const stop = () => ((start = null), band.remove());
  const on = (kind, handler) => plot.addEventListener(kind, handler, true);
  on("pointerdown", (event) => (event.isPrimary && usesFinger() && area() ? (start = event.clientX) : stop()));
  on("pointermove", (event) => {
    if (start === null) return;
    const [from, to] = ends(event, area());
    Object.assign(band.style, { left: `${from - plot.getBoundingClientRect().left}px`, width: `${to - from}px` });
    plot.append(band);
  });
  on("pointercancel", stop);
  on("pointerup", (event) => {
    if (start === null) return;
    const box = area(), picked = ends(event, box), [first, last] = plot.layout.xaxis.range;
    stop();
    if (picked[1] - picked[0] >= LEAST_DRAG) onRange(picked.map((x) => first + ((last - first) * (x - box.left)) / box.width));
  });
}
