//! Limits far above real use, which bound the time and stack that any input can take.

/// The most text in one source.
pub const MAX_SOURCE_BYTES: usize = 4 << 20;

/// The most programs in one source.
pub const MAX_PROGRAMS: usize = 256;

/// The most defines and labels in one source, and so the longest chain of defines.
pub const MAX_SYMBOLS: usize = 10_000;

/// The longest name of a program, define or label.
pub const MAX_NAME_BYTES: usize = 1024;

/// The most numbers, names and operators in all the expressions of one source.
pub const MAX_EXPRESSION_TERMS: usize = 100_000;

/// The deepest nesting of parentheses and unary operators.
pub const MAX_EXPRESSION_DEPTH: usize = 128;

/// The most files that one source may include, directly or not.
pub const MAX_INCLUDES: usize = 256;

/// The most tokens that C's macros and includes may produce, in all.
pub const MAX_EXPANDED_TOKENS: usize = 2_000_000;

/// The most steps spent on working out the values in one C or Python source.
pub const MAX_EVALUATION_STEPS: usize = 4_000_000;

/// The deepest nesting of expressions, blocks and calls while doing so.
pub const MAX_EVALUATION_DEPTH: usize = 200;

/// The most undefined names whose effect on C's conditions is tried.
pub(crate) const MAX_CONDITIONS: usize = 64;

/// The words in a PIO block's instruction memory.
pub(crate) const MAX_INSTRUCTIONS: usize = 32;
