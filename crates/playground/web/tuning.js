// The panel that searches for the best constants, and offers to apply them.

import { byId, make } from "./dom.js";
import { Engine } from "./engine.js";

const nanoseconds = (ns) => `${Number(ns.toFixed(1))} ns`.replace("-", "−");

export class Tuning {
  #engine = new Engine();

  /** `onApply` is given the edits of the chosen candidate, and its divider. */
  constructor(onApply) {
    this.onApply = onApply;
    byId("close-tuning").addEventListener("click", () => {
      this.close();
      byId("tune").focus();
    });
  }

  /** Its edits were made from the files as they were, so any change must close it. */
  close() {
    this.#engine.cancel();
    byId("tuning").hidden = true;
  }

  /** With no `vary`, the engine chooses the names. */
  async search(project, vary = null) {
    const bar = make("progress", { ariaLabel: "Searching" });
    if (!vary) byId("vary").replaceChildren();
    byId("candidates").replaceChildren(make("p", { className: "offer" }, "Trying each combination…", bar));
    byId("close-tuning").textContent = "Stop";
    byId("tuning").hidden = false;
    byId("tuning").scrollIntoView({ block: "nearest" });

    const answer = await this.#engine.run({ tune: vary }, project, (done) => (bar.value = done));
    if (!answer) return;
    byId("close-tuning").textContent = "Close";
    if (!vary) this.#offerNames(project, answer.names ?? [], answer.varied ?? []);
    byId("candidates").replaceChildren(...(answer.error ? [make("pre", { className: "finding" }, answer.error)] : this.#findings(answer)));
    if (document.activeElement === byId("tune")) byId("apply")?.focus();
  }

  #offerNames(project, names, varied) {
    const boxes = names.map((name) => make("input", { type: "checkbox", value: name, checked: varied.includes(name) }));
    byId("vary").onchange = () => this.search(project, boxes.filter((box) => box.checked).map((box) => box.value));
    const opening = names.length ? "Vary the divider and" : "Only the divider is varied: no instruction depends on a named number.";
    byId("vary").replaceChildren(opening, ...boxes.map((box) => make("label", {}, box, make("code", {}, box.value))));
  }

  #findings({ candidates, varied, verdict, conflicts, combinations }) {
    const row = ({ defines, clkdiv, margin_ns: margin, rate_hz: rate, edits }, n) => {
      const apply = make("button", { onclick: () => this.onApply(edits, clkdiv) }, "Apply");
      if (n === 0) Object.assign(apply, { id: "apply", className: verdict === "fail" ? "" : "primary" });
      const cells = [...defines.map(([, value]) => value), clkdiv, `${(rate / 1000).toFixed(1)} kHz`];
      return make(
        "tr",
        { className: margin < 0 ? "fail" : "pass" },
        ...cells.map((cell) => make("td", {}, String(cell))),
        make("td", { className: "margin" }, nanoseconds(margin)),
        make("td", {}, edits && apply),
      );
    };
    const head = make("tr", {}, ...[...varied, "divider", "bit rate", "margin", ""].map((name) => make("th", {}, name)));
    const tried = `${combinations.toLocaleString("en")} ${combinations === 1 ? "combination" : "combinations"} tried.`;
    const outcome = {
      pass: "The first is proved for all pixel data.",
      fail: "Even the first fails.",
      unknown: "The first could not be proved.",
    }[verdict];
    return [
      make("table", {}, make("thead", {}, head), make("tbody", {}, ...candidates.map(row))),
      make("p", { className: "note" }, `${tried} ${outcome}`),
      ...conflicts.map((conflict) => make("p", { className: "finding" }, conflict)),
    ];
  }
}
