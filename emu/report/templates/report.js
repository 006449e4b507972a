// Puts the report together, and moves its map through time.

const PLAY_TIME = 20_000;

const { network, run, scenario } = JSON.parse(document.getElementById("data").textContent);
const frames = framesOf(run.frames, network);
const map = new NetworkMap(network);
const slider = document.getElementById("slider");
let playing = null;

function showFrame(index) {
  const frame = frames[index], epoch = run.epochs.findLastIndex(({ start }) => start <= (frame.start + frame.end) / 2);
  const words = `${seconds(frame.start)} to ${seconds(frame.end)}, in epoch ${epoch + 1}`;
  slider.value = index;
  slider.setAttribute("aria-valuetext", words);
  document.getElementById("moment").textContent = words;
  map.show(frame, epoch + 1);
}

function stop() {
  clearInterval(playing);
  playing = null;
  play.textContent = "Play";
}

const play = button("Play", () => {
  if (playing) return stop();
  if (+slider.value === frames.length - 1) showFrame(0);
  play.textContent = "Pause";
  const advance = () => (+slider.value < frames.length - 1 ? showFrame(+slider.value + 1) : stop());
  playing = setInterval(advance, Math.min(100, PLAY_TIME / frames.length));
});

slider.before(play);
slider.max = frames.length - 1;
slider.addEventListener("input", () => showFrame(+slider.value));
showFrame(frames.length - 1);
new Timeline((time) => showFrame(Math.max(0, frames.findLastIndex(({ start }) => start <= time)))).show(run);
if (scenario) {
  document.getElementById("command").after(button("Save scenario.yaml", () => save("scenario.yaml", "text/yaml", scenario)));
}
new Charts(true).show(run).then(() => document.body.classList.add("drawn"));
