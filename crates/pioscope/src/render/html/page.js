// Connects the buttons, keys and links to the time cursor. The playground shows one report after another with it.

class Debugger {
  machine = 0;
  position = -1;
  /** The time last asked for, which the cursor may have snapped back from. */
  sought = -1;

  actions = [
    ["first", ["Home"], () => this.goTo(0)],
    [null, ["End"], () => this.goTo(Infinity)],
    ["back", ["ArrowLeft"], () => this.goTo(this.position - 1)],
    ["step", ["ArrowRight"], () => this.goTo(this.position + 1)],
    ["next-violation", ["n", "N"], (event) => this.nextViolation(event.shiftKey)],
    ["zoom-in", ["+", "="], () => this.waveform.zoom(0.5)],
    ["zoom-out", ["-"], () => this.waveform.zoom(2)],
    ["fit", ["f", "F"], () => this.waveform.show(this.data.start - 1e15, this.data.end + 1e15)],
  ];

  /** Listens on `root`, which holds the report. `onStep` is told the state machine and step that are shown. */
  constructor(root, onStep = () => {}) {
    this.onStep = onStep;
    root.addEventListener("click", (event) => this.click(event));
    root.addEventListener("keydown", (event) => {
      const action = this.actions.find(([, keys]) => keys.includes(event.key));
      if (!action || !this.data || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action[2](event);
    });
  }

  /** Shows the run of the report that is now in the page. If it follows another, the view and the cursor stay. */
  load(data) {
    const before = this.data && { from: this.waveform.from, to: this.waveform.to, opening: this.opening };
    this.data = data;
    this.stepsOf = data.machines.map((_, machine) => data.steps.filter((step) => readStep(step).machine === machine));
    this.marks = data.lines.flatMap((line) => line.marks).sort((a, b) => a[0] - b[0]);
    if (this.waveform) {
      byId("canvas").replaceWith(this.waveform.canvas);
      this.waveform.load(data);
    } else {
      this.waveform = new Waveform(byId("canvas"), data, (time) => this.seek(time));
    }
    byId("machines").replaceChildren(...data.machines.map(({ name }) => element("button", "", name)));
    byId("machines").hidden = data.machines.length < 2;
    byId("violations").hidden = this.marks.length === 0;
    if (data.machines.length) this.choose(before && this.machine < data.machines.length ? this.machine : 0);

    // Open on the first few edges of the busiest line, where single bits and instructions can be read.
    const busiest = data.lines.reduce((most, line) => (line.changes.length > most.length ? line.changes : most), []);
    const firstEdge = data.machines.length ? (data.steps[0]?.[0] ?? data.start) : (busiest[1]?.[0] ?? data.start);
    this.opening = (busiest[Math.round(Math.max(6, this.waveform.plotWidth / 60))]?.[0] ?? data.end) - firstEdge;

    // A steady scale shows what an edit did to a pulse, unless it changed the whole pace.
    if (before && Math.abs(Math.log(this.opening / before.opening)) < 1) {
      this.opening = before.opening;
      if (this.position > 0) this.seek(this.sought + 0.002);
      else this.goTo(0);
      this.waveform.show(before.from, before.to);
    } else {
      this.waveform.show(firstEdge - this.opening * 0.05, firstEdge + this.opening);
      this.goTo(0);
    }
  }

  /** The next run has nothing to do with this one. */
  unload() {
    this.data = undefined;
    this.position = -1;
  }

  click(event) {
    const target = event.target.closest("button, a[data-start]");
    if (!target) return;
    if (target.parentElement === byId("machines")) {
      this.choose([...byId("machines").children].indexOf(target));
      this.seek(this.sought + 0.002);
    } else if (target.dataset.start) {
      event.preventDefault();
      if (target.dataset.machine) this.choose(Number(target.dataset.machine));
      this.reveal(Number(target.dataset.start), Number(target.dataset.end), target.classList.contains("led") ? 0.05 : 1);
      byId("waveform").scrollIntoView({ block: "nearest" });
    } else {
      this.actions.find(([id]) => id === target.id)?.[2](event);
    }
  }

  /** Goes to the nth step of the chosen state machine. */
  goTo(n) {
    const steps = this.stepsOf[this.machine] ?? [];
    if (!steps.length) return;
    const position = (this.position = Math.max(0, Math.min(n, steps.length - 1)));
    const step = readStep(steps[position]);
    showStep(this.data.machines[this.machine], step, position > 0 ? readStep(steps[position - 1]) : undefined);
    // A disabled button would lose the keyboard's focus.
    for (const [id, at] of [["first", 0], ["back", 0], ["step", steps.length - 1]]) byId(id).ariaDisabled = position === at;
    this.sought = step.time;
    this.waveform.moveCursor(step.time);
    this.onStep(this.data.machines[this.machine], step);
  }

  /** Goes to the instruction at work at `time`. A pad follows its write by a clock, so that is the one before it. */
  seek(time) {
    const steps = this.stepsOf[this.machine];
    if (steps?.length) this.goTo(lastAt(steps, time - 0.001));
    else this.waveform.moveCursor(time);
    this.sought = time;
  }

  choose(index) {
    this.machine = index;
    Object.assign(this.waveform, { steps: this.stepsOf[index], machineName: this.data.machines[index].name });
    [...byId("machines").children].forEach((button, n) => button.setAttribute("aria-pressed", n === index));
  }

  /** Shows a stretch of time with its neighbourhood, and puts the cursor on the instruction that began it. */
  reveal(start, end, context) {
    const margin = Math.max((end - start) * context, this.opening / 8);
    this.seek(start);
    this.waveform.show(start - margin, end + margin);
  }

  nextViolation(backwards) {
    const { marks, sought } = this;
    const next = backwards ? (marks.findLast(([start]) => start < sought) ?? marks.at(-1)) : (marks.find(([start]) => start > sought) ?? marks[0]);
    if (next) this.reveal(next[0], next[1], 1);
  }
}
