//! pioscope's speed and memory beside their targets. docs/performance.md has the method and the figures.
//!
//! Arguments pick the parts whose names contain them.

mod benches;
mod clock;
mod files;
mod growth;
mod memory;
mod picoem;
mod proofs;
mod rates;

use std::env;

const PARTS: [(&str, fn()); 12] = [
    ("one-strip", rates::one_strip),
    ("two-strips", rates::two_strips),
    ("lanes", rates::lanes),
    ("failing", rates::failing),
    ("busy", rates::busy),
    ("write-vcd", files::write_vcd),
    ("read-vcd", files::read_vcd),
    ("prove", proofs::proofs),
    ("tune", proofs::tuning),
    ("growth", growth::growth),
    ("memory", memory::memory),
    ("images", memory::images),
];

fn main() {
    let args: Vec<String> = env::args().skip(1).collect();
    if let [flag, job, pixels, file] = &args[..]
        && flag == memory::CHILD
    {
        return memory::child(job, pixels.parse().unwrap(), file);
    }
    let wanted: Vec<_> = args.iter().filter(|arg| !arg.starts_with('-')).collect();
    for (name, part) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|wanted| name.contains(wanted.as_str())) {
            part();
        }
    }
}
