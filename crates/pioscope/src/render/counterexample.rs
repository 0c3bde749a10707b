//! A failed proof as a bench of its own.

use std::path::{Path, PathBuf};

use crate::setup::{Setup, Sm, adopt};
use crate::spec::values::{McuName, Start};
use crate::spec::{Assumed, Basis, Pair, SmSpec, write};

/// A bench's text, for a file in `folder`.
pub(super) fn counterexample(setup: &Setup, folder: &Path) -> String {
    let mut spec = setup.spec.clone();
    spec.mcu = Some(McuName(setup.mcu));
    spec.sys_clock = Some(setup.sys_clock);
    let rebase = |path: &PathBuf| rebased(&setup.file.folder.join(path), folder);
    for (written, sm) in spec.sm.iter_mut().zip(&setup.machines) {
        // Naming the source lets the failure point into it, and makes the bench a test of the mended program.
        written.source = written.source.as_ref().and_then(rebase);
        if written.source.is_none() {
            inline(written, sm);
        }
    }
    for input in &mut spec.input {
        input.capture = input.capture.as_ref().and_then(rebase);
    }
    format!("# A counterexample: `pioscope check` fails on this bench.\n{}", write(&spec, &[]))
}

/// How a bench in `folder` can name the file at `path`, if it can.
fn rebased(path: &Path, folder: &Path) -> Option<PathBuf> {
    let path = path.canonicalize().ok()?;
    let folder = Path::new(".").join(folder).canonicalize().ok();
    // A relative path survives a move of the whole project, but files that share only a root are not one project.
    let related = folder
        .filter(|folder| folder.components().zip(path.components()).take_while(|(a, b)| a == b).count() > 2);
    let relative = related.and_then(|folder| pathdiff::diff_paths(&path, folder));
    Some(relative.unwrap_or(path)).filter(|path| path.to_str().is_some())
}

/// Writes out all that a source would have said.
fn inline(written: &mut SmSpec, sm: &Sm) {
    let program = &sm.program;
    adopt(written, &program.directives, Basis::Directive, &mut Assumed::default());
    written.program = None;
    written.defines.clear();
    written.words = Some(program.words.clone());
    written.wrap = Some(Pair(program.wrap_target, program.wrap));
    written.origin = program.origin;
    written.start = (sm.config.start != sm.offset).then(|| Start::Address(sm.config.start - sm.offset));
    written.side_set = Some(program.side_set.count);
    written.side_set_opt = program.side_set.opt.then_some(true);
    written.side_set_pindirs = program.side_set.pindirs.then_some(true);
}
