// Draws the lines on a canvas, and pans and zooms them.

/** The index of the last item whose first field is at most `time`, or −1. */
function lastAt(items, time) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** A time with the digits that tell it from one `precision` nanoseconds away. */
function formatTime(ns, precision) {
  const [size, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([size]) => Math.abs(ns) >= size) ?? [1, "ns"];
  const decimals = Math.min(12, Math.max(0, Math.ceil(Math.log10(size / precision) - 1e-9)));
  return `${Number((ns / size).toFixed(decimals))} ${unit}`;
}

class Waveform {
  static AXIS = 24;
  static WAVE = 44;
  static WORDS = 22;
  static STEPS = 28;

  /** `onClick` is given the time that was clicked. */
  constructor(canvas, data, onClick) {
    this.canvas = canvas;
    this.load(data);
    this.pen = canvas.getContext("2d");
    this.listen(onClick);
    new ResizeObserver(() => this.draw()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  /** Shows another run, from its start to its end. */
  load(data) {
    Object.assign(this, { data, cursor: null, steps: [], from: data.start, to: data.end });
    this.gutter = 18 + 7.5 * Math.min(14, Math.max(3, ...data.lines.map((line) => line.name.length)));
  }

  /** A row that has only captions, such as a script's, has no wave. */
  static waveHeight(line) {
    return line.changes.length ? Waveform.WAVE : 4;
  }

  get span() {
    return this.to - this.from;
  }

  get plotWidth() {
    return Math.max(1, this.canvas.clientWidth - this.gutter);
  }

  /** Far outside the view, coordinates are held back, since canvases lose precision there. */
  x(time) {
    return this.gutter + Math.max(-1, Math.min(2, (time - this.from) / this.span)) * this.plotWidth;
  }

  timeAt(event) {
    return this.from + ((event.clientX - this.canvas.getBoundingClientRect().left - this.gutter) / this.plotWidth) * this.span;
  }

  show(from, to) {
    const { start, end } = this.data;
    const span = Math.max(10, Math.min(to - from, (end - start) * 1.04));
    const slack = span * 0.02;
    this.from = Math.max(start - slack, Math.min((from + to - span) / 2, end + slack - span));
    this.to = this.from + span;
    this.draw();
  }

  zoom(factor, around = this.cursor > this.from && this.cursor < this.to ? this.cursor : this.from + this.span / 2) {
    this.show(around - (around - this.from) * factor, around + (this.to - around) * factor);
  }

  /** Moves the cursor, and the view too if the cursor would leave it. */
  moveCursor(time) {
    this.cursor = time;
    const inside = time >= this.from && time <= this.to - this.span * 0.1;
    const from = inside ? this.from : time - this.span * 0.3;
    this.show(from, from + this.span);
  }

  listen(onClick) {
    const canvas = this.canvas;
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      drag = { x: event.clientX, from: this.from, moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!drag) return;
      drag.moved ||= Math.abs(event.clientX - drag.x) > 4;
      const from = drag.from - ((event.clientX - drag.x) / this.plotWidth) * this.span;
      if (drag.moved) this.show(from, from + this.span);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && !drag.moved) onClick(this.timeAt(event));
      drag = null;
    });
    canvas.addEventListener("pointercancel", () => (drag = null));
    const onWheel = (event) => {
      event.preventDefault();
      const shift = (event.deltaX / this.plotWidth) * this.span;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.show(this.from + shift, this.to + shift);
      else this.zoom(Math.exp(Math.max(-100, Math.min(100, event.deltaY * (event.deltaMode ? 30 : 1))) / 300), this.timeAt(event));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }

  /** The items that may reach into the view. */
  visible(items) {
    return items.slice(Math.max(0, lastAt(items, this.from)), lastAt(items, this.to) + 1);
  }

  draw() {
    const { canvas, pen, data } = this;
    const heights = data.lines.map((line) => Waveform.waveHeight(line) + (line.words.length ? Waveform.WORDS : 0));
    const height = heights.reduce((sum, row) => sum + row, Waveform.AXIS + 6) + (data.machines.length ? Waveform.STEPS : 0);
    const scale = window.devicePixelRatio || 1;
    canvas.style.height = `${height}px`;
    canvas.width = canvas.clientWidth * scale;
    canvas.height = height * scale;
    Object.assign(canvas.dataset, { from: this.from, to: this.to });
    const style = getComputedStyle(canvas);
    this.color = (name) => style.getPropertyValue(`--${name}`);
    pen.scale(scale, scale);
    pen.font = `11px ${style.getPropertyValue("--mono")}`;
    pen.textBaseline = "middle";

    this.drawAxis(height);
    let top = Waveform.AXIS;
    const names = data.lines.map((line, index) => {
      this.drawLine(line, top);
      top += heights[index];
      return [line.name, top - heights[index] + (line.changes.length ? 27 : 15.5)];
    });
    if (data.machines.length) {
      this.drawSteps(top + 4);
      names.push([this.machineName, top + 15]);
    }
    this.drawOmitted(height);
    this.drawCursor(height);
    this.fill("sunken", 0, 0, this.gutter, height);
    pen.textAlign = "left";
    pen.fillStyle = this.color("ink");
    for (const [name, y] of names) pen.fillText(name ?? "", 8, y, this.gutter - 12);
  }

  fill(color, x, y, width, height) {
    this.pen.fillStyle = color.startsWith("#") ? color : this.color(color);
    this.pen.fillRect(x, y, width, height);
  }

  /** Writes the first of `texts` that fits in the visible part of `left` to `right`. */
  label(texts, color, left, right, y) {
    const [from, to] = [Math.max(left, this.gutter), Math.min(right, this.canvas.clientWidth)];
    const text = to - from > 6 && texts.find((text) => this.pen.measureText(text).width + 2 <= to - from);
    if (!text) return;
    this.pen.textAlign = "center";
    this.pen.fillStyle = color.startsWith("#") ? color : this.color(color);
    this.pen.fillText(text, (from + to) / 2, y);
  }

  drawAxis(height) {
    const least = (this.span * 96) / this.plotWidth;
    const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((step) => step >= least);
    for (let n = Math.ceil(Math.max(0, this.from) / step), drawn = 0; n * step <= this.to && drawn < 100; n++, drawn++) {
      const x = Math.round(this.x(n * step));
      this.fill("rule", x, 4, 1, height - 4);
      this.pen.textAlign = "left";
      this.pen.fillStyle = this.color("faint");
      this.pen.fillText(formatTime(n * step, step), x + 5, 12);
    }
  }

  drawLine(line, top) {
    const { pen } = this;
    const wave = Waveform.waveHeight(line);
    const [high, low] = [top + 15.5, top + wave - 5.5];
    for (const [start, end] of line.marks.filter(([start, end]) => end >= this.from && start <= this.to)) {
      const width = Math.max(2, this.x(end) - this.x(start));
      this.fill("fail-soft", this.x(start), top + 2, width, wave - 4);
      this.fill("fail", this.x(start), low + 2, width, 3);
    }

    // A line that is not driven (z), or unknown (x), runs along the middle.
    const changes = this.visible(line.changes);
    pen.beginPath();
    changes.forEach(([time, level], index) => {
      const y = [low, high][level] ?? (low + high) / 2;
      const [left, right] = [this.x(time), this.x(changes[index + 1]?.[0] ?? this.data.end)];
      pen.lineTo(left, y);
      pen.lineTo(right, y);
      if (level > 1) this.label([level === 2 ? "z" : "x"], "unknown", left, right, y - 8);
    });
    pen.strokeStyle = this.color("ink");
    pen.lineWidth = changes.length > this.plotWidth / 4 ? 0.6 : 1.4;
    pen.stroke();

    const bits = this.visible(line.bits);
    if (bits.length < this.plotWidth / 9) {
      for (const [start, end, text] of bits) {
        const pad = text.length === 1 ? 5 : 0;
        this.label([text], "faint", this.x(start) - pad, this.x(end) + pad, top + 8);
      }
    }
    for (const [start, end, text, place, color] of this.visible(line.words)) {
      const [left, right] = [this.x(start), this.x(end)];
      this.fill("rule", left, top + wave + 2, right - left, 18);
      if (right - left > 3) this.fill(color ?? "accent-soft", left + 1, top + wave + 3, right - left - 2, 16);
      const [red, green, blue] = color?.match(/\w\w/g).map((hex) => parseInt(hex, 16)) ?? [];
      const ink = !color ? "ink" : 0.3 * red + 0.59 * green + 0.11 * blue > 140 ? "#000000" : "#ffffff";
      this.label([`${place}: ${text}`, text], ink, left, right, top + wave + 11.5);
    }
  }

  /** Each instruction of the chosen state machine, until its next one. */
  drawSteps(top) {
    const steps = this.visible(this.steps);
    if (steps.length > this.plotWidth / 4) {
      this.fill("accent-soft", this.x(steps[0][0]), top + 2, this.x(steps.at(-1)[0]) - this.x(steps[0][0]), 18);
      const keptUntil = this.data.kept.find(([, end]) => end > this.from)?.[1] ?? this.to;
      this.label(["zoom in to see instructions", "zoom in"], "ink", this.x(steps[0][0]), this.x(keptUntil), top + 11.5);
      return;
    }
    steps.forEach((step, index) => {
      const { time, text, stall } = readStep(step);
      const [left, right] = [this.x(time), this.x(steps[index + 1]?.[0] ?? this.data.end)];
      const current = time === this.cursor;
      this.fill(current ? "accent" : stall ? "unknown-soft" : "accent-soft", left, top + 2, Math.max(1, right - left - 1), 18);
      const texts = stall ? [`stalled: waits for ${stall}`, "stalled"] : [text, text.replace(/ (side|\[).*/, ""), text.split(" ")[0]];
      this.label(texts, current ? "card" : "ink", left, right, top + 11.5);
    });
  }

  drawOmitted(height) {
    const { pen, data } = this;
    data.kept.forEach(([, from], index) => {
      const to = data.kept[index + 1]?.[0] ?? data.end;
      if (to <= from || to < this.from || from > this.to) return;
      const [left, right, top] = [this.x(from), this.x(to), Waveform.AXIS];
      this.fill("sunken", left, top, right - left, height);
      pen.save();
      pen.beginPath();
      pen.rect(left, top, right - left, height);
      pen.clip();
      pen.beginPath();
      for (let x = -height; x < this.canvas.clientWidth; x += 10) {
        pen.moveTo(x, height);
        pen.lineTo(x + height, 0);
      }
      pen.strokeStyle = this.color("rule");
      pen.lineWidth = 1;
      pen.stroke();
      pen.restore();
      this.label([`${formatTime(to - from, (to - from) / 100)} left out`, "left out"], "ink", left, right, (top + height) / 2);
    });
  }

  drawCursor(height) {
    if (this.cursor !== null) this.fill("accent", Math.round(this.x(this.cursor)) - 1, Waveform.AXIS - 4, 1.5, height);
  }
}
