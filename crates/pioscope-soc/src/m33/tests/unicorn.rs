//! Replays what tests/unicorn/record.py saw Unicorn do.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufRead, BufReader};

use super::Rig;
use crate::cpu::{PC, Step};
use crate::m33::parts::float::Fpscr;
use crate::m33::state::{FPCA, SFPA};

/// How the names begin of the forms that Unicorn runs and that end a run here. The first two enter Non-secure
/// state. The rest are undefined or unpredictable encodings, which Capstone names as on a Cortex-A.
const NEVER_RUN: [&str; 14] = [
    "bxns", "blxns", "?", "mrseq", "msreq", "sha", "vld1", "vld2", "vld3", "vld4", "vst1", "vst2", "vst3",
    "vst4",
];

#[derive(Debug, Default)]
struct Tally {
    agreed: u32,
    /// Unicorn ran it, and here it ends the run.
    refused: u32,
    differed: u32,
}

/// The state after, in the recording's order, and the bytes written. `None` if it ends the run.
fn replay(address: u32, count: u32, code: &[u32], before: &[u32]) -> Option<[Vec<u32>; 2]> {
    let mut rig = Rig::at(address, &code.iter().map(|&halfword| halfword as u16).collect::<Vec<_>>());
    let cpu = &mut rig.cpu;
    let &[apsr, fpscr, primask, basepri, psp] = &before[47..] else { panic!("a state has 52 words") };
    cpu.r[..PC].copy_from_slice(&before[..15]);
    cpu.s.copy_from_slice(&before[15..47]);
    cpu.set_apsr(apsr);
    (cpu.fpscr, cpu.control, cpu.other_stack) = (Fpscr(fpscr), FPCA | SFPA, psp);
    (cpu.primask, cpu.basepri) = (primask != 0, basepri as u8);

    if !(0..count).all(|_| matches!(rig.step(), Step::Ran(_))) {
        return None;
    }
    let Rig { mut cpu, bus } = rig;
    // Unicorn reads these as the program would, so without privilege they are 0.
    let special = [cpu.primask.into(), cpu.basepri.into(), *cpu.stack(true)];
    let special = special.map(|word| if cpu.is_privileged() { word } else { 0 });
    let status = [cpu.apsr(), cpu.fpscr.0];
    let after =
        [&cpu.r[..PC], &cpu.s, &status, &special, &[cpu.r[PC], cpu.faultmask.into(), cpu.control]].concat();
    Some([after, bus.written.into_iter().flat_map(|(address, byte)| [address, byte.into()]).collect()])
}

#[test]
#[ignore = "needs Python: run .ci/unicorn"]
fn every_instruction_that_runs_does_what_it_does_in_unicorn() {
    let path = std::env::var_os("UNICORN_CASES").expect("UNICORN_CASES names the recording");
    let mut forms: BTreeMap<String, Tally> = BTreeMap::new();
    for line in BufReader::new(File::open(path).unwrap()).lines().map(Result::unwrap) {
        let (name, rest) = line.split_once(';').unwrap();
        let numbers =
            |field: &str| field.split_whitespace().map(|n| u32::from_str_radix(n, 16).unwrap()).collect();
        let fields: Vec<Vec<u32>> = rest.split(';').map(numbers).collect();
        let ([place, code, before], theirs) = fields.split_first_chunk().unwrap();

        let tally = forms.entry(name.to_owned()).or_default();
        match replay(place[0], place[1], code, before) {
            None => tally.refused += u32::from(!theirs.is_empty()),
            Some(ours) if ours == theirs => tally.agreed += 1,
            Some(ours) => {
                tally.differed += 1;
                if tally.differed == 1 {
                    println!("{name} {code:04x?}: {}", difference(before, &ours, theirs));
                }
            }
        }
    }

    let count = |field: fn(&Tally) -> u32| forms.values().map(field).sum::<u32>();
    let (agreed, refused, differed) = (count(|t| t.agreed), count(|t| t.refused), count(|t| t.differed));
    let running = count(|tally| (tally.agreed > 0).into());
    println!(
        "{agreed} cases of {running} forms agree, {differed} differ, and {refused} end the run here only"
    );
    let never_run: Vec<_> = forms
        .iter()
        .filter(|(_, t)| t.agreed == 0 && t.refused > 0)
        .map(|(name, _)| name)
        .filter(|name| !NEVER_RUN.iter().any(|start| name.starts_with(start)))
        .collect();
    assert_eq!(differed, 0);
    assert!(never_run.is_empty(), "{never_run:?}");
    assert!(running >= 300, "the recording lacks forms");
}

fn difference(before: &[u32], [after, written]: &[Vec<u32>; 2], theirs: &[Vec<u32>]) -> String {
    let [their_after, their_written] = theirs else { return "undefined in Unicorn".into() };
    let words = after.iter().zip(their_after).enumerate().filter(|(_, (ours, theirs))| ours != theirs);
    let words: Vec<_> =
        words.map(|(at, (ours, theirs))| format!("word {at} is {ours:x}, not {theirs:x}")).collect();
    format!("{words:?}; wrote {written:x?} against {their_written:x?}; from {before:x?}")
}
