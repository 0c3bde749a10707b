//! Text, JSON, JUnit, HTML, VCD and the trace. Those that show a run replay it as they are written.

mod captions;
mod counterexample;
mod drawing;
mod dump;
mod excerpt;
mod groups;
mod html;
mod image;
mod json;
mod junit;
mod level;
mod painter;
mod report;
mod run;
mod steps;
mod text;
mod trace;
mod vcd;
mod wording;

pub(crate) use json::document;
pub use junit::junit;
pub(crate) use painter::Painter;
