//! The engine behind the playground's page, which is in `web/`.
//!
//! The page sends a request and gets an answer. Each is a line of JSON followed by raw bytes: the open files
//! one way, and a report or another document the other way. Nothing is kept from one request to the next, so
//! the page can stop a job by ending its worker.

// Each module uses only those before it.
mod bench_text;
mod constants;

mod project;

mod marks;

mod judge;
mod template;
mod tune;

mod request;

#[cfg(target_arch = "wasm32")]
mod exports;

pub use request::answer;
