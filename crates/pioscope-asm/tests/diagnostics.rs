//! Errors as their reader sees them.

use std::sync::Arc;

use insta::assert_snapshot;
use pioscope_asm::{
    Diagnostic, Language, Location, NoFiles, PioVersion, Source, SourceText, nearest, snippet,
};

fn pio_error(text: &str) -> Diagnostic {
    let result = Source::parse_pio("t.pio", text, PioVersion::V0).and_then(|it| it.assemble_all(&[]));
    result.expect_err(text)
}

fn pio_errors(bodies: &[&str]) -> String {
    let errors: Vec<_> =
        bodies.iter().map(|it| pio_error(&format!(".program t\n{it}\n")).to_string()).collect();
    errors.join("\n\n")
}

fn location(text: &str, span: std::ops::Range<usize>) -> Location {
    Location::new(Arc::new(SourceText { name: "a.pio".into(), text: text.into() }), span)
}

#[test]
fn misspellings_get_a_suggestion() {
    assert_snapshot!(pio_errors(&[
        "jpm 0",
        ".sideset 1",
        "wrap_target",
        "out pin, 1",
        "pull noblok",
        "irq claer 1",
        "nop sid 1",
        "bitloop:\njmp BitLoop",
        "again",
    ]));
}

#[test]
fn syntax_mistakes_get_a_way_out() {
    assert_snapshot!(pio_errors(&[
        "set x, N - 1",
        "set x, -1",
        "set x, y",
        "mov x, 5",
        "out x",
        "nop [3",
        "jmp x, 0",
        "jmp x\u{2013} 0",
        "next:",
        ".define N = 3",
        "# note",
        "a: .word 1",
        "irq 1 prev",
        ".word 0xffffffff",
        ".side_set 1 pindirs opt",
        ".lang_opt python a = b ; note",
        "% c-sdk {\n  %}",
    ]));
}

#[test]
fn conflicts_name_their_other_half() {
    assert_snapshot!(pio_errors(&[
        "nop side 1",
        "jmp end\nend:",
        ".define T 0\nnop [T - 1]",
        ".side_set 1\n.word 0",
        ".in 8",
        ".pio_version 1\nwait 1 gpio 3\nwait 1 gpio 40",
        ".pio_version 1\nmov rxfifo[0], isr",
        ".pio_version 1\n.fifo txput\n.in 8 auto",
    ]));
}

#[test]
fn an_instruction_above_the_first_program_is_no_snippet() {
    assert_eq!(pio_error("nop\n.program t\nbad").location.unwrap().line, 1);
}

#[test]
fn a_bad_override_lists_the_defines() {
    let text = ".define T1 1\n.program a\n.define T2 2\ntop: nop\n.program b\nnop";
    let pio = Source::parse_pio("t.pio", text, PioVersion::V0).unwrap();
    let c = Source::read("t.h", "uint16_t w[] = {0xa042};", Language::C, PioVersion::V0.into(), &NoFiles)
        .unwrap();
    let set = |name: &str| [(name.to_owned(), 1)];
    let errors = [
        pio.assemble_all(&set("t2")).unwrap_err(),
        pio.assemble(1, &set("T2")).unwrap_err(),
        pio.assemble(0, &set("top")).unwrap_err(),
        c.assemble(0, &set("T1")).unwrap_err(),
        pio.assemble(2, &[]).unwrap_err(),
    ];
    assert_snapshot!(errors.map(|error| error.to_string()).join("\n\n"));
}

#[test]
fn c_that_cannot_be_read_exactly_is_refused() {
    let errors = [
        "int pins[] = {2, 3};",
        "uint16_t w[] = {\n    0x6221,\n    0x1023 | (T1 << 8),\n};",
        "uint16_t w[] = {\n    0x6221\n    0x1000,\n};",
        "uint16_t w[] = {0x6221, 0x12345};",
        "uint16_t w[] = {0x6221,",
        "uint16_t w[] = {0x6221, delay_of(0x1000)};",
        "#define w_wrap 2\nuint16_t w[] = {0x6221, 0x1000};",
        "uint16_t w[] = {0x6221, 0x1000};\nstruct pio_program p = {.instructions = w, .length = 1};",
    ];
    assert_snapshot!(
        errors
            .map(|text| Source::read("t.h", text, Language::C, PioVersion::V0.into(), &NoFiles)
                .and_then(|it| it.assemble_all(&[]))
                .unwrap_err()
                .to_string())
            .join("\n\n")
    );
}

#[test]
fn a_snippet_underlines_by_columns_on_the_screen() {
    let text = "\n\t/*灯*/ nop ; x\n";
    let start = text.find("nop").unwrap();
    let expected = "  ┌─ a.pio:2\n2 │     /*灯*/ nop ; x\n  │            ^^^ here\n";
    assert_eq!(snippet(&location(text, start..start + 3), "here", false), expected);
}

#[test]
fn a_span_is_fitted_to_its_text() {
    assert_eq!(location("aé", 0..2).text(), "a");
    assert_eq!(location("a\nb", 7..9).to_string(), "a.pio:2");
}

#[test]
fn an_error_in_a_huge_line_stays_short() {
    let padding = "/* long */ ".repeat(20_000);
    let rendered = pio_error(&format!("{padding} {} {padding}", "z".repeat(1000))).to_string();
    assert!(rendered.contains("t.pio:1") && rendered.len() < 800, "{rendered}");
}

#[test]
fn only_asked_for_styles_reach_the_terminal() {
    let error = pio_error("nop \x1b[2J \x07 \u{9b} \u{202e}");
    assert!(!error.render(false).contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']));
    assert!(error.render(true).contains("\x1b[1m") && !error.render(true).contains("\x1b[2J"));
}

#[test]
fn only_a_close_word_is_suggested() {
    let known = ["autopull", "clkdiv", "x"];
    assert_eq!(nearest("auto_pull", known), Some("autopull"));
    assert_eq!(nearest("CLKDVI", known), Some("clkdiv"));
    assert_eq!(nearest("colour", known), None);
    assert_eq!(nearest("q", known), None);
}
