// Connects the buttons, keys and links to the time cursor.

const data = JSON.parse(byId("data").textContent);
const stepsOf = data.machines.map((_, machine) => data.steps.filter((step) => readStep(step).machine === machine));
const marks = data.lines.flatMap((line) => line.marks).sort((a, b) => a[0] - b[0]);
const waveform = new Waveform(byId("canvas"), data, (time) => seek(time));

let machine = 0;
let position = -1;
/** The time last asked for, which the cursor may have snapped back from. */
let sought = -1;

/** Goes to the nth step of the chosen state machine. */
function goTo(n) {
  const steps = stepsOf[machine] ?? [];
  if (!steps.length) return;
  position = Math.max(0, Math.min(n, steps.length - 1));
  const step = readStep(steps[position]);
  showStep(data.machines[machine], step, position > 0 ? readStep(steps[position - 1]) : undefined);
  byId("back").disabled = byId("first").disabled = position === 0;
  byId("step").disabled = position === steps.length - 1;
  sought = step.time;
  waveform.moveCursor(step.time);
}

/** Goes to the instruction at work at `time`. A pad follows its write by a clock, so that is the one before it. */
function seek(time) {
  if (stepsOf[machine]?.length) goTo(lastAt(stepsOf[machine], time - 0.001));
  else waveform.moveCursor(time);
  sought = time;
}

function choose(index) {
  machine = index;
  Object.assign(waveform, { steps: stepsOf[index], machineName: data.machines[index].name });
  [...byId("machines").children].forEach((button, n) => button.setAttribute("aria-pressed", n === index));
}

/** Shows a stretch of time with its neighbourhood, and puts the cursor on the instruction that began it. */
function reveal(start, end, context) {
  const margin = Math.max((end - start) * context, opening / 8);
  seek(start);
  waveform.show(start - margin, end + margin);
}

function nextViolation(backwards) {
  const next = backwards ? (marks.findLast(([start]) => start < sought) ?? marks.at(-1)) : (marks.find(([start]) => start > sought) ?? marks[0]);
  if (next) reveal(next[0], next[1], 1);
}

const actions = [
  ["first", ["Home"], () => goTo(0)],
  [null, ["End"], () => goTo(Infinity)],
  ["back", ["ArrowLeft"], () => goTo(position - 1)],
  ["step", ["ArrowRight"], () => goTo(position + 1)],
  ["next-violation", ["n", "N"], (event) => nextViolation(event.shiftKey)],
  ["zoom-in", ["+", "="], () => waveform.zoom(0.5)],
  ["zoom-out", ["-"], () => waveform.zoom(2)],
  ["fit", ["f", "F"], () => waveform.show(data.start - 1e15, data.end + 1e15)],
];
for (const [id, , action] of actions) byId(id)?.addEventListener("click", action);
document.addEventListener("keydown", (event) => {
  const action = actions.find(([, keys]) => keys.includes(event.key));
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action[2](event);
});

for (const link of document.querySelectorAll("a[data-start]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    if (link.dataset.machine) choose(Number(link.dataset.machine));
    reveal(Number(link.dataset.start), Number(link.dataset.end), link.classList.contains("led") ? 0.05 : 1);
    byId("waveform").scrollIntoView({ block: "nearest" });
  });
}

data.machines.forEach(({ name }, index) => {
  const button = element("button", "", name);
  button.addEventListener("click", () => {
    choose(index);
    seek(sought + 0.002);
  });
  byId("machines").append(button);
});
byId("machines").hidden = data.machines.length < 2;
byId("violations").hidden = marks.length === 0;

// Open on the first few edges of the busiest line, where single bits and instructions can be read.
const busiest = data.lines.reduce((most, line) => (line.changes.length > most.length ? line.changes : most), []);
const firstEdge = data.machines.length ? data.start : (busiest[1]?.[0] ?? data.start);
const opening = (busiest[Math.round(Math.max(6, waveform.plotWidth / 60))]?.[0] ?? data.end) - firstEdge;
if (data.machines.length) choose(0);
waveform.show(firstEdge - opening * 0.05, firstEdge + opening);
goTo(0);
