//! The WebAssembly module's interface, which `web/worker.js` calls.

// Rust counts naming a symbol as unsafe, since two could clash, and declaring a foreign function, since its type
// could be wrong. Nothing else here is unsafe: the module only hands out the address of a buffer that it owns.
#![expect(unsafe_code)]

use std::cell::RefCell;

thread_local! {
    /// Holds the request, and then the answer or a panic's message.
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn progress(done: f64);
}

/// Makes the buffer `length` bytes long, for a request.
#[unsafe(no_mangle)]
extern "C" fn reserve(length: usize) {
    BUFFER.set(vec![0; length]);
}

#[unsafe(no_mangle)]
extern "C" fn buffer_start() -> *mut u8 {
    BUFFER.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn buffer_length() -> usize {
    BUFFER.with_borrow(Vec::len)
}

/// Replaces the request with its answer.
#[unsafe(no_mangle)]
extern "C" fn answer() {
    // A panic traps, and would leave the page with nothing to say but "unreachable".
    std::panic::set_hook(Box::new(|panic| BUFFER.set(panic.to_string().into_bytes())));
    BUFFER.set(crate::answer(&BUFFER.take(), |done| progress(done)));
}
