// Runs the engine off the page's thread. ../src/exports.rs is the other side.

const PROGRESS_MS = 100;
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

let instance;
let reported = 0;

function progress(done) {
  if (performance.now() - reported < PROGRESS_MS) return;
  reported = performance.now();
  postMessage({ done });
}

onmessage = async ({ data: { module, job, project, blobs } }) => {
  let buffer;
  try {
    instance ??= await WebAssembly.instantiate(module, { page: { progress } });
    const engine = instance.exports;
    const attached = blobs.map(([name, blob]) => [name, blob.size]);
    const parts = [encoder.encode(`${JSON.stringify({ job, project, attached })}\n`)];
    for (const [, blob] of blobs) parts.push(new Uint8Array(await blob.arrayBuffer()));

    // The memory moves when it grows, and an address past 2 GiB arrives as a negative number.
    const view = () => new Uint8Array(engine.memory.buffer, engine.buffer_start() >>> 0, engine.buffer_length() >>> 0);
    engine.reserve(parts.reduce((length, part) => length + part.length, 0));
    parts.reduce((offset, part) => (view().set(part, offset), offset + part.length), 0);
    buffer = view;
    engine.answer();

    const end = view().indexOf(10);
    const document = view().slice(end + 1);
    postMessage({ answer: { ...JSON.parse(decoder.decode(view().subarray(0, end))), document } }, [document.buffer]);
  } catch (error) {
    // After a trap the engine's state is anyone's guess, so the next job gets a new one.
    instance = undefined;
    const panic = error instanceof WebAssembly.RuntimeError && buffer && decoder.decode(buffer().subarray(0, 2000));
    const cause = panic || (error instanceof WebAssembly.RuntimeError ? "it ran out of memory" : error.message);
    postMessage({ answer: { error: `the engine could not finish: ${cause}` } });
  }
};
