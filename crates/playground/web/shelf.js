// The examples, and the user's edits and own files, which the browser keeps.

import examples from "built:examples";
import { toast } from "./dom.js";
import { Project } from "./project.js";

const PREFIX = "pioscope.project.";
const CURRENT = "pioscope.current";

/** The projects of this visit. They outlast a storage that is full or forbidden, and hold on to their captures. */
const visited = new Map();
let warned = false;

/** Storage throws where the browser forbids it, and its contents may be from another version. */
function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function stored(id) {
  return attempt(() => {
    const { title, edited, ...contents } = JSON.parse(localStorage.getItem(PREFIX + id));
    return Object.assign(Project.from(id, String(title), contents), { edited: edited === true });
  });
}

export const exampleFor = (id) => examples.find((example) => example.id === id);

export function find(id) {
  const example = exampleFor(id);
  return visited.get(id) ?? stored(id) ?? (example && Project.from(id, example.title, example));
}

/** The project that was open last, or else the first example. */
export const latest = () => find(attempt(() => localStorage.getItem(CURRENT))) ?? find(examples[0].id);

export function list() {
  const keys = attempt(() => Object.keys(localStorage)) ?? [];
  const kept = keys.filter((key) => key.startsWith(PREFIX)).map((key) => key.slice(PREFIX.length));
  const own = [...new Set([...kept, ...visited.keys()])].filter((id) => !exampleFor(id)).sort();
  return { examples: examples.map(({ id }) => find(id)), own: own.map(find).filter(Boolean) };
}

export function keep(project) {
  visited.set(project.id, project);
  if (!project.texts.size) return;
  try {
    localStorage.setItem(CURRENT, project.id);
    // An example that is not stored can improve with the next version of the page.
    if (exampleFor(project.id) && !project.edited) return;
    const { title, edited } = project;
    localStorage.setItem(PREFIX + project.id, JSON.stringify({ ...project.toJSON(), title, edited }));
  } catch {
    if (!warned && project.edited) toast("This browser is not keeping your edits, so save them or make a link before you leave.");
    warned ||= project.edited;
  }
}

export function forget(id) {
  visited.delete(id);
  attempt(() => localStorage.removeItem(PREFIX + id));
}

/** Gives a new project its place. It replaces an earlier one of the same name, unless that has edits. */
export function admit(project) {
  for (const other of list().own) {
    if (other.title === project.title && !other.edited) forget(other.id);
  }
  return Object.assign(project, { id: `own.${Date.now()}` });
}
