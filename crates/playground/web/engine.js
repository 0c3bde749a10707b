// Sends jobs to the engine's workers.

import script from "built:worker";

/** A job that is younger than this may finish, since that is likely to be quicker than a new worker. */
const GRACE_MS = 120;

const address = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));

const compiled = (async () => {
  const packed = atob(document.getElementById("engine").textContent);
  const bytes = new Uint8Array(packed.length);
  for (let n = 0; n < packed.length; n++) bytes[n] = packed.charCodeAt(n);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(stream).arrayBuffer());
})();

/** One worker, for jobs of which only the latest matters. */
export class Engine {
  #worker;
  #running;
  #waiting;
  #timer;

  /** Gives the answer, or null if the job was stopped or a later one took its place. */
  run(job, project, onProgress) {
    const { subject, texts, settings, blobs } = project ?? { subject: "", texts: [], settings: {}, blobs: [] };
    const message = { job, project: { subject, texts: Object.fromEntries(texts), settings: { ...settings } }, blobs: [...blobs] };
    this.cancel();
    return new Promise((resolve) => {
      this.#waiting = { message, resolve, onProgress };
      if (!this.#running) this.#next();
    });
  }

  /** No job so far will get an answer. */
  cancel() {
    this.#waiting?.resolve(null);
    this.#waiting = undefined;
    if (!this.#running) return;
    this.#running.resolve(null);
    this.#running.onProgress = undefined;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#replaceWorker(), this.#running.began + GRACE_MS - performance.now());
  }

  #replaceWorker() {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#next();
  }

  async #next() {
    clearTimeout(this.#timer);
    const job = (this.#running = this.#waiting);
    this.#waiting = undefined;
    if (!job) return;
    job.began = performance.now();
    const finish = (answer) => {
      if (this.#running !== job) return;
      job.resolve(answer);
      this.#next();
    };
    try {
      const module = await compiled;
      if (this.#running !== job) return;
      this.#worker ??= new Worker(address);
      this.#worker.onmessage = ({ data }) => (data.answer ? finish(data.answer) : job.onProgress?.(data.done));
      this.#worker.onerror = (event) => finish({ error: `the engine could not start: ${event.message}` });
      this.#worker.postMessage({ module, ...job.message });
    } catch (error) {
      finish({ error: `this browser could not start the engine: ${error.message}` });
    }
  }
}
