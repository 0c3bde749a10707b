//! What can be read from C without compiling it: arrays of words, and literal settings.

mod arrays;
mod calls;
mod header;
mod lexer;
mod literal;
mod settings;

pub(crate) use header::read_programs;

use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::limits::MAX_CONFIG_CALLS;
use crate::program::Settings;
use crate::text::{SourceText, Span};

/// The C in a `% c-sdk` block.
pub(crate) struct CodeBlock {
    pub body: Span,
    /// The index of the program that the block follows.
    pub program: usize,
}

/// The settings that a `.pio` file's blocks give each of the programs called `names`.
pub(crate) fn settings_in_blocks(
    file: &Arc<SourceText>,
    blocks: &[CodeBlock],
    names: &[&str],
) -> Result<Vec<Settings>, Diagnostic> {
    let tokens: Vec<_> = blocks.iter().flat_map(|block| lexer::scan(file, block.body).tokens).collect();
    let stems = names.iter().enumerate().map(|(index, &name)| (name, index)).collect();
    let block_owner = |position| {
        let started = blocks.partition_point(|block| block.body.start <= position);
        blocks[started.saturating_sub(1)].program
    };
    let calls = calls::find(&tokens, &stems, block_owner).map_err(|call| too_many_calls(file, call))?;
    Ok((0..names.len()).map(|program| settings::agreed(&calls.of(program))).collect())
}

fn too_many_calls(file: &Arc<SourceText>, call: Span) -> Diagnostic {
    Diagnostic::new(format!("the file passes the limit of {MAX_CONFIG_CALLS} `sm_config_set_*` calls"))
        .at(call.locate(file))
}
