// Joins the parts: whatever changes the project has it judged again.

import { Controls } from "./controls.js";
import { byId, make, toast } from "./dom.js";
import { Engine } from "./engine.js";
import { offerExports } from "./exports.js";
import { Files } from "./files.js";
import { takeFiles } from "./intake.js";
import { isText, kindOf, nameFor } from "./kinds.js";
import { follow, isLink } from "./link.js";
import { Project } from "./project.js";
import { Results } from "./results.js";
import * as shelf from "./shelf.js";
import { Tuning } from "./tuning.js";

let project;
/** The job whose result is on show: "check" or "prove". */
let mode;

const engine = new Engine();
const files = new Files({ onEdit: edited, onPaste: pasted, onSwitch: switched });
const results = new Results((at, byUser) => {
  files.step(at, byUser);
  results.beside(files.current);
});
const controls = new Controls((name, value) => {
  project.settings[name] = value;
  edited();
});
const tuning = new Tuning((edits, divider) => {
  project.apply(edits);
  edited();
  byId("tune").focus();
  toast(`Applied. Your driver must set the divider to ${divider}.`);
});

function open(next) {
  project = next;
  shelf.keep(project);
  tuning.close();
  results.clear();
  files.open(project);
  controls.update(project, { assumed: [] });
  drawMenu();
  judge("check");
}

function edited() {
  const first = !project.edited;
  project.edited = true;
  judge("check");
  shelf.keep(project);
  tuning.close();
  files.update();
  if (first) drawMenu();
}

/** With no bench to join them, the file on show is the one that is judged, unless another includes it. */
function switched(name) {
  results.beside(name);
  if (project.bench || name === project.main || !project.names.includes(name) || project.asksFor(name)) return;
  project.main = name;
  shelf.keep(project);
  tuning.close();
  results.clear();
  judge("check");
}

async function judge(job) {
  mode = job;
  results.begin(job === "prove" ? "Proving" : "Checking");
  if (project.bench && Object.keys(project.settings).length) {
    const edits = await engine.run("settle", project);
    if (!edits) return;
    if (!edits.error) project.apply(edits);
    shelf.keep(project);
    files.update();
  }
  const answer = await engine.run({ [job]: "html" }, project, (done) => results.progress(done));
  if (!answer) return;

  const marks = answer.marks ?? [];
  files.step(undefined);
  if (answer.error) results.error(answer.error, marks[0] && (() => files.visit(marks[0])), offerFor(answer));
  else results.show(answer, project, offerFor(answer));
  files.mark(marks);
  controls.update(project, answer);
  // Only LED programs can be proved and tuned.
  if (!answer.error) byId("prove").hidden = byId("tune").hidden = !answer.leds || kindOf(project.subject) === "capture";
  byId("command").textContent = project.command(answer.verdict === null ? "run" : job);
}

/** A source on its own is taken for an LED driver, which many are not. */
function offerFor({ error, verdict, both_bits: sendsBits }) {
  if (error && !error.includes("pioscope init")) return undefined;
  if (project.bench || !isText(project.subject) || verdict === "pass" || (verdict === "fail" && sendsBits)) return undefined;
  const button = make("button", { id: "run-it", className: "primary", onclick: () => files.adopt() }, "Run it on a bench");
  return make("p", { className: "card offer" }, "Not an LED driver? It was taken for one. A bench runs any program, and says what to check.", button);
}

function drawMenu() {
  const { examples, own } = shelf.list();
  const option = ({ id, title, edited }) => make("option", { value: id }, edited ? `${title} (edited)` : title);
  const group = (label, projects) => projects.length && make("optgroup", { label }, ...projects.map(option));
  byId("projects").replaceChildren(...[group("Examples", examples), group("Yours", own)].filter(Boolean));
  byId("projects").value = project.id;
  const example = shelf.exampleFor(project.id);
  byId("reset").textContent = example ? "Reset" : "Remove";
  byId("reset").hidden = example && !project.edited;
  Object.assign(byId("tip"), { hidden: !example, textContent: example?.tip });
}

function create(entries) {
  const created = new Project();
  for (const [name, contents] of entries) created.add(name, contents);
  created.title = created.main ?? created.bench;
  return created;
}

/** Another program that is pasted over this one must not inherit its name, its language or its divider. */
function pasted(name, text) {
  const own = nameFor(text);
  if (name !== project.main || !own || own === nameFor(project.texts.get(name))) return false;
  open(shelf.admit(create([[own, text]])));
  return true;
}

/** Files that the project asks for join it. Any others make a project of their own, so no edit is lost. */
function dropped(entries) {
  const joins = ([name]) => project.asksFor(name) && !project.texts.has(name);
  if (entries.every(joins)) {
    for (const [name, contents] of entries) project.add(name, contents);
    return edited();
  }
  const created = create(entries);
  for (const name of project.names.filter((name) => created.asksFor(name) && !created.names.includes(name))) {
    created.add(name, project.texts.get(name) ?? project.blobs.get(name));
  }
  open(shelf.admit(created));
}

/** Says whether the address had a link to open. */
async function openLink() {
  const fragment = location.hash;
  if (!isLink(fragment)) return false;
  // Left in the address, it would bring back the old text at each reload.
  history.replaceState(null, "", location.href.split("#")[0]);
  const linked = await follow(fragment).catch(() => toast("This link cannot be read. It may have been cut short."));
  if (linked) open(shelf.admit(Object.assign(linked, { title: `${linked.title}, from a link` })));
  return Boolean(linked);
}

async function start() {
  const about = await engine.run("about");
  if (about.error) return results.error(about.error);
  controls.chips = about.chips;
  byId("version").textContent = about.version;
  if (!(await openLink())) open(shelf.latest());

  addEventListener("hashchange", openLink);
  takeFiles(dropped);
  offerExports(() => ({ project, mode }));
  byId("projects").addEventListener("change", ({ target }) => open(shelf.find(target.value) ?? project));
  byId("prove").addEventListener("click", () => judge("prove"));
  byId("tune").addEventListener("click", () => tuning.search(project));
  byId("stop").addEventListener("click", () => {
    engine.cancel();
    results.stopped(() => judge(mode));
  });
  byId("reset").addEventListener("click", () => {
    if (project.edited && !confirm(`Discard your edits to “${project.title}”?`)) return;
    shelf.forget(project.id);
    open(shelf.find(project.id) ?? shelf.list().examples[0]);
    byId("projects").focus();
  });
  document.body.inert = false;
}

start();
