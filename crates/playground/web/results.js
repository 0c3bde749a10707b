// The verdict, and under it the engine's HTML report, driven by that report's own script.

import { Debugger } from "built:debugger";
import { byId, make } from "./dom.js";
import { kindOf } from "./kinds.js";

/** A job that takes longer than this shows as running, so that no old verdict stands for new text. */
const PATIENCE_MS = 150;
const HEADINGS = { pass: "PASS", fail: "FAIL", unknown: "NO VERDICT", run: "NOT JUDGED" };

export class Results {
  #report = byId("report");
  #loading = false;
  #timer;
  #file;

  /** `onStep` is told the debugger's file and line, and whether it was the user who moved there. */
  constructor(onStep) {
    this.debugger = new Debugger(this.#report, (machine, step) => {
      this.#file = this.#report.querySelector(".listing:not([hidden]) h3")?.textContent.split("/").pop();
      // Until the user steps, a coloured line in the editor would look like a finding.
      const stepping = !this.#loading || this.debugger.position > 0;
      onStep(stepping ? { file: this.#file, line: machine.lines[step.address], stalled: step.stall !== null } : undefined, !this.#loading);
    });
  }

  /** The report's listing is left out while the editor beside it shows the same lines. */
  beside(name) {
    this.#report.classList.toggle("beside-source", name === this.#file && ["pio", "python", "rust"].includes(kindOf(name)));
  }

  clear() {
    this.#report.replaceChildren();
    this.debugger.unload();
    this.#state("run", "RUNNING", "", true);
    byId("notice").replaceChildren();
  }

  /** `doing` is such as "Proving". */
  begin(doing) {
    byId("results").ariaBusy = true;
    byId("progress").removeAttribute("value");
    this.doing = doing;
    this.#timer ??= setTimeout(() => {
      this.#state("run", "RUNNING", `${this.doing}…`, true);
      byId("progress").hidden = byId("stop").hidden = false;
    }, PATIENCE_MS);
  }

  progress(done) {
    byId("progress").value = done;
  }

  stopped(onAgain) {
    this.#end();
    this.#state("unknown", "STOPPED", "There is no verdict.", true);
    const again = make("button", { id: "again", onclick: onAgain }, "Run again");
    byId("notice").replaceChildren(make("p", { className: "card offer" }, "It runs again at your next edit.", again));
    again.focus();
  }

  /** `onVisit` takes the user to the place at fault, if there is one. */
  error(text, onVisit, offer) {
    this.#end();
    this.#state("fail", "ERROR", "Nothing was judged.", true);
    const [cause, ...rest] = text.split("\n");
    const heading = make("p", { className: "offer" }, make("b", {}, cause), onVisit && make("button", { onclick: onVisit }, "Go to line"));
    const detail = rest.length && make("pre", {}, rest.join("\n"));
    byId("notice").replaceChildren(offer ?? "", make("div", { className: "card", id: "error" }, heading, detail));
  }

  /** The waveform stays where it was, unless the results were cleared. `offer` goes above the report. */
  show({ document: bytes, verdict, caveats, named }, project, offer) {
    this.#end();
    // The engine has escaped all of the user's text, and the page's policy lets no other script run than its own.
    const page = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "text/html");
    const main = page.querySelector("main");
    const method = [verdict ? main.querySelector(".top .note").textContent : "simulated with no [[check]]", ...caveats, ...project.caveats(named)].join("; ");
    const tone = verdict ?? "run";
    this.#state(tone, HEADINGS[tone], project.names.length > 1 ? `${project.subject}, ${method}` : method, false);
    main.querySelectorAll(":scope > .top, :scope > footer, noscript").forEach((part) => part.remove());
    for (const cure of main.querySelectorAll(".cure")) {
      if (cure.textContent.startsWith("try: pioscope tune")) cure.textContent = "try Tune, above: it finds the constants with the widest margin";
    }
    byId("notice").replaceChildren(...(offer ? [offer] : []));
    this.#report.replaceChildren(...main.children);
    this.#loading = true;
    this.debugger.load(JSON.parse(page.getElementById("data").textContent));
    this.#loading = false;
  }

  #end() {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    byId("progress").hidden = byId("stop").hidden = true;
    byId("results").ariaBusy = false;
  }

  /** A `stale` report stays in sight, faded, so that the page does not jump while a line is half typed. */
  #state(tone, heading, detail, stale) {
    byId("verdict").className = `verdict ${tone}`;
    // A screen reader would read out even text that is replaced by the same.
    for (const [id, text] of [["verdict", heading], ["method", detail]]) {
      if (byId(id).textContent !== text) byId(id).textContent = text;
    }
    this.#report.inert = stale;
  }
}
