//! Input at each limit is assembled, and input past it is refused by name.

use pioscope_asm::{
    Diagnostic, MAX_CONFIG_CALLS, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_TERMS, MAX_NAME_BYTES, MAX_PROGRAMS,
    MAX_SOURCE_BYTES, MAX_SYMBOLS, PioVersion, Program, Source,
};

const SET_X_1: u16 = 0xe021;

fn pio(text: &str) -> Result<Vec<Program>, Diagnostic> {
    Source::parse_pio("t.pio", text, PioVersion::V0)?.assemble_all(&[])
}

fn c(text: &str) -> Result<Vec<Program>, Diagnostic> {
    Source::parse_c("t.h", text)?.assemble_all(&[])
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[track_caller]
fn assert_limit(limit: usize, assemble: impl Fn(usize) -> Result<Vec<Program>, Diagnostic>) {
    assert_eq!(assemble(limit).unwrap()[0].words, [SET_X_1]);
    let error = assemble(limit + 1).unwrap_err().to_string();
    assert!(error.contains("limit") && error.len() < 1000, "{error}");
}

#[test]
fn a_source_is_limited_in_size() {
    let padded = |text: &str, size: usize| text.to_owned() + &"-".repeat(size - text.len());
    assert_limit(MAX_SOURCE_BYTES, |size| pio(&padded("set x, 1 //", size)));
    assert_limit(MAX_SOURCE_BYTES, |size| c(&padded("uint16_t w[] = {0xe021}; //", size)));
}

#[test]
fn programs_are_limited_in_number() {
    assert_limit(MAX_PROGRAMS, |count| pio(&lines(count, |n| format!(".program p{n}\nset x, 1"))));
    assert_limit(MAX_PROGRAMS, |count| c(&lines(count, |n| format!("uint16_t p{n}[] = {{0xe021}};"))));
}

#[test]
fn nesting_is_limited_in_depth() {
    // Climbing every level of precedence within each parenthesis takes the most stack.
    assert_limit(MAX_EXPRESSION_DEPTH, |depth| {
        pio(&format!("set x, {}1{}", "(1 << 0 + 0 * 0 | ".repeat(depth), ")".repeat(depth)))
    });
    assert_limit(MAX_EXPRESSION_DEPTH, |depth| pio(&format!(".define A {}1\nset x, A", ":: ".repeat(depth))));
}

#[test]
fn expressions_are_limited_in_total_size() {
    let most_additions = (MAX_EXPRESSION_TERMS - 1) / 2;
    assert_limit(most_additions, |count| pio(&format!("set x, (1{})", " + 0".repeat(count))));
}

#[test]
fn a_chain_of_defines_each_used_twice_is_limited_only_by_their_number() {
    assert_limit(MAX_SYMBOLS, |count| {
        let chain = lines(count - 1, |n| format!(".define D{} D{n} * D{n}", n + 1));
        pio(&format!(".define D0 1\n{chain}set x, D{}", count - 1))
    });
}

#[test]
fn names_are_limited_in_length() {
    assert_limit(MAX_NAME_BYTES, |len| pio(&format!("{}: set x, 1", "a".repeat(len))));
}

#[test]
fn configuration_calls_are_limited_in_number() {
    let calls = |count| "sm_config_set_clkdiv(&c, 1);\n".repeat(count);
    assert_limit(MAX_CONFIG_CALLS, |count| pio(&format!("set x, 1\n% c-sdk {{\n{}%}}", calls(count))));
    assert_limit(MAX_CONFIG_CALLS, |count| c(&format!("uint16_t w[] = {{0xe021}};\n{}", calls(count))));
}
