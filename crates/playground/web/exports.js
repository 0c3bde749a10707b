// The Save menu, and the dialog that shares a link.

import { byId, download, make, toast } from "./dom.js";
import { Engine } from "./engine.js";
import { stemOf } from "./kinds.js";
import { linkTo } from "./link.js";

const engine = new Engine();

/** `mode` is the job whose result is on show: "check" or "prove". */
async function save(what, project, mode) {
  const text = { program: project.main, bench: project.bench }[what];
  if (text) return download(text, project.texts.get(text) ?? project.blobs.get(text));

  const name = what === "bench" ? project.benchName : `${stemOf(project.subject)}.${what}`;
  const bar = make("progress", { ariaLabel: `Writing ${name}` });
  const stop = make("button", { onclick: () => engine.cancel() }, "Stop");
  const line = make("p", { className: "card offer" }, `Writing ${name}…`, bar, stop);
  const slow = setTimeout(() => byId("notice").before(line), 300);
  const answer = await engine.run(what === "bench" ? "template" : { [mode]: what }, project, (done) => (bar.value = done));
  clearTimeout(slow);
  line.remove();
  if (answer?.error) toast(`Cannot save ${name}: ${answer.error.split("\n")[0]}`);
  else if (answer) download(name, answer.bench ?? answer.document);
}

async function share(project) {
  if (!project.texts.size) throw new Error("A link carries sources and benches, but no capture or firmware.");
  const field = byId("link");
  field.value = await linkTo(project);
  const left = [...project.blobs.keys()].map((name) => ` It does not carry ${name}.`);
  const local = location.protocol === "file:" ? " This page is a file on your disk, so others must put the part from # after the address of their own copy." : "";
  byId("link-note").textContent = `The link itself holds your files and settings: nothing is uploaded.${left.join("")}${local}`;
  byId("copy").textContent = "Copy";
  byId("sharing").showModal();
  field.select();
}

/** `state` gives the project and the mode of the moment. */
export function offerExports(state) {
  const menu = byId("save");
  const close = () => (menu.open = false);
  menu.addEventListener("toggle", () => (menu.querySelector("[value=program]").hidden = !state().project.main));
  menu.addEventListener("click", ({ target }) => {
    const item = target.closest("button");
    if (!item) return;
    close();
    menu.firstElementChild.focus();
    save(item.value, state().project, state().mode);
  });
  menu.addEventListener("keydown", ({ key }) => key === "Escape" && (close(), menu.firstElementChild.focus()));
  for (const type of ["pointerdown", "focusin"]) addEventListener(type, ({ target }) => menu.contains(target) || close());

  byId("share").addEventListener("click", () => share(state().project).catch((error) => toast(error.message)));
  byId("copy").addEventListener("click", async () => {
    byId("link").select();
    // A page that is not served over HTTPS may have no clipboard.
    const copied = await navigator.clipboard?.writeText(byId("link").value).then(() => true, () => false);
    byId("copy").textContent = copied ? "Copied" : "Press Ctrl+C";
  });
}
