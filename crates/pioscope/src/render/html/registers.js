// Shows one step of the trace. Every value comes from the engine: nothing is simulated here.

/** Names the fields of a step, which are stored by position to keep the page small. */
function readStep([time, machine, clock, address, text, pc, x, y, osr, osrCount, isr, isrCount, tx, rx, stall]) {
  return { time, machine, clock, address, text, pc, x, y, osr, osrCount, isr, isrCount, tx, rx, stall };
}

const byId = (id) => document.getElementById(id);
const hex = (word) => word.toString(16).padStart(8, "0");

function element(tag, className, text) {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Draws a shift register, top bit first. `count` bits at one end hold data, and `next` is the one to leave. */
function showBits(id, word, atTop, count, next) {
  const cells = Array.from({ length: 32 }, (_, position) => {
    const one = (word >>> (31 - position)) & 1;
    const used = atTop ? position < count : position >= 32 - count;
    return element("span", `${used ? (one ? "one" : "") : "unused"} ${used && position === next ? "next" : ""}`, one);
  });
  byId(id).replaceChildren(...cells);
}

function showFifo(id, words, depth) {
  const slots = Array.from({ length: depth }, (_, index) => element("code", "", index < words.length ? hex(words[index]) : ""));
  byId(id).replaceChildren(...(depth ? slots : [element("span", "note", "none in this FIFO mode")]));
}

function highlight(step) {
  for (const listing of document.querySelectorAll(".listing")) {
    listing.hidden = Number(listing.dataset.machine) !== step.machine;
    listing.querySelector(".current")?.classList.remove("current", "stalled");
    const row = !listing.hidden && listing.querySelector(`[data-address="${step.address}"]`);
    if (!row) continue;
    row.classList.add("current");
    row.classList.toggle("stalled", step.stall !== null);
    const box = row.parentElement;
    const hidden = row.offsetTop < box.scrollTop || row.offsetTop + row.offsetHeight > box.scrollTop + box.clientHeight;
    if (hidden) box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }
}

/** `before` is the same state machine's previous step, if the page has it. */
function showStep(machine, step, before) {
  const show = (id, text) => (byId(id).textContent = text);
  show("moment", `${machine.name} after system clock ${step.clock}, at ${formatTime(step.time, 0.1)}`);
  show("instruction", step.text);
  show("line", machine.lines[step.address] ?? "–");
  show("stall", step.stall === null ? "" : `Stalled: waits for ${step.stall}`);
  show("pc", step.pc);
  for (const name of ["x", "y", "osr", "isr"]) {
    show(name, `0x${hex(step[name])}`);
    byId(name).classList.toggle("changed", before !== undefined && before[name] !== step[name]);
  }
  show("x-decimal", step.x);
  show("y-decimal", step.y);
  show("osr-count", step.osrCount);
  show("isr-count", step.isrCount);

  const { osr, isr } = machine;
  const note = (shift, way, auto) => `shifted ${way} ${shift.right ? "→" : "←"}${shift.auto ? `, ${auto} at ${shift.threshold}` : ""}`;
  show("osr-note", note(osr, "out", "autopull"));
  show("isr-note", note(isr, "in", "autopush"));
  showBits("osr-bits", step.osr, !osr.right, (osr.auto ? osr.threshold : 32) - step.osrCount, osr.right ? 31 : 0);
  showBits("isr-bits", step.isr, isr.right, step.isrCount, -1);
  showFifo("tx", step.tx, machine.txDepth);
  showFifo("rx", step.rx, machine.rxDepth);
  highlight(step);
}
