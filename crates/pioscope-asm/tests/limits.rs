//! Input at each limit is assembled, and input past it is refused by name.

use pioscope_asm::{
    Diagnostic, Language, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_TERMS, MAX_NAME_BYTES, MAX_PROGRAMS,
    MAX_SOURCE_BYTES, MAX_SYMBOLS, NoFiles, PioVersion, Program, Source,
};

const SET_X_1: u16 = 0xe021;

fn pio(text: &str) -> Result<Vec<Program>, Diagnostic> {
    Source::parse_pio("t.pio", text, PioVersion::V0)?.assemble_all(&[])
}

fn c(text: &str) -> Result<Vec<Program>, Diagnostic> {
    Source::read("t.h", text, Language::C, PioVersion::V0.into(), &NoFiles)?.assemble_all(&[])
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

#[track_caller]
fn assert_refused(result: Result<Vec<Program>, Diagnostic>) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains("limit") && error.len() < 1000, "{error}");
}

#[test]
fn macros_that_double_are_refused() {
    let doubling = lines(60, |n| format!("#define M{} M{n} + M{n}", n + 1));
    assert_refused(c(&format!("#define M0 1\n{doubling}uint16_t w[] = {{M60}};")));
    let pasting = format!(
        "#define D(x) P(x)\n#define P(x) x##x\nuint16_t w[] = {{{}a{}}};",
        "D(".repeat(40),
        ")".repeat(40)
    );
    assert_refused(c(&pasting));
}

#[test]
fn deep_c_is_refused_without_exhausting_the_stack() {
    for (open, close) in [("(", ")"), ("-(", ")"), ("ID(", ")"), ("{", "}"), ("f(", ")"), ("1 ? 1 : ", "")] {
        let (open, close) = (open.repeat(2000), close.repeat(2000));
        assert!(
            c(&format!("#define ID(x) x\nuint16_t w_program_instructions[] = {{{open}0xe021{close}}};"))
                .is_err()
        );
    }
    let blocks = format!("{}{}", "if (a) {".repeat(2000), "}".repeat(2000));
    assert_eq!(
        c(&format!("uint16_t w[] = {{0xe021}};\nvoid f() {{ pio_sm_init(); {blocks} }}")).unwrap()[0].words,
        [SET_X_1]
    );
}

#[test]
fn calls_that_double_are_refused() {
    let calls = lines(15, |n| format!("void f{}() {{ f{n}(); f{n}(); f{n}(); f{n}(); }}", n + 1));
    assert_refused(c(&format!(
        "uint16_t w[] = {{0xe021}};\nvoid f0() {{ sm_config_set_clkdiv(&c, 1); }}\n{calls}"
    )));
}
