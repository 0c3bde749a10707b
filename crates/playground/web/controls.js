// The settings under the editor. They stand for the command line's flags, or for a bench's own keys.

import { byId, make } from "./dom.js";
import { kindOf } from "./kinds.js";

const FOR_KIND = {
  capture: ["chip", "order", "signal", "sample_rate"],
  image: ["chip", "order"],
  source: ["chip", "order", "lanes", "mcu", "sys_clock", "clkdiv"],
};

export class Controls {
  #choices = { chip: [], order: ["grb", "rgb", "brg", "grbw", "rgbw"], mcu: ["rp2040", "rp2350"], program: [] };
  #form = byId("controls");

  constructor(onChange) {
    this.#form.addEventListener("input", ({ target }) => onChange(target.name, target.value));
    this.#form.addEventListener("submit", (event) => event.preventDefault());
  }

  set chips(names) {
    this.#choices.chip = names;
  }

  /** `answer` is the engine's latest. What was assumed in it shows through a control that is not set. */
  update(project, { controls, programs = [], assumed }) {
    // Half-typed TOML is no reason for the controls to vanish.
    if (project.bench && !controls && this.#form.dataset.project === project.id) return;
    this.#form.dataset.project = project.id;
    this.#choices.program = programs;
    const usual = FOR_KIND[kindOf(project.subject)] ?? FOR_KIND.source;
    const shown = project.bench ? Object.keys(controls ?? {}) : [...usual, ...(programs.length > 1 ? ["program"] : [])];

    for (const control of this.#form.querySelectorAll("[name]")) {
      const { name, dataset } = control;
      const stated = project.bench ? (controls?.[name] ?? [""]) : [project.settings[name] ?? ""];
      const value = stated.length > 1 ? "" : stated[0];
      // A setting that has a say is never out of sight.
      control.closest("label").hidden = !shown.includes(name) && !value;
      if (assumed) dataset.assumed = assumed.find(({ setting }) => setting === name)?.value.replace(/ \(.*/, "") ?? "";
      const blank = stated.length > 1 ? "several" : dataset.assumed || "auto";
      control.classList.toggle("unset", !value);
      if (control instanceof HTMLSelectElement) {
        const names = [...new Set(["", ...this.#choices[name], value])];
        const labels = names.map((choice) => choice || (blank === dataset.assumed ? `${blank} (auto)` : blank));
        if (labels.join() !== [...control.options].map((option) => option.text).join()) {
          control.replaceChildren(...names.map((choice, n) => make("option", { value: choice }, labels[n])));
        }
        control.value = value;
      } else {
        control.placeholder = blank;
        if (control !== document.activeElement) control.value = value;
      }
    }
  }
}
