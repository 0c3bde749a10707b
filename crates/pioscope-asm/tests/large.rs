//! Large sources are read within the limit of steps, which work that grows with the square of their size would pass.

use pioscope_asm::{Diagnostic, Language, NoFiles, PioVersion, Source};

const COUNT: usize = 5000;

/// `COUNT` copies of `line`, each with its number in place of `@`.
fn numbered(line: &str) -> String {
    (0..COUNT).map(|number| line.replace('@', &number.to_string()) + "\n").collect()
}

fn first_word(text: &str, language: Language) -> Result<u16, Diagnostic> {
    Ok(Source::read("t", text, language, PioVersion::V0.into(), &NoFiles)?.assemble(0, &[])?.words[0])
}

/// The value that `body` leaves in `word`.
fn c_word(body: &str) -> Result<u16, Diagnostic> {
    let array = "const uint16_t p_program_instructions[] = {word};";
    first_word(&format!("void f(int a) {{ int word = 7, v = 0; {body} {array} }}"), Language::C)
}

fn python_word(code: &str) -> Result<u16, Diagnostic> {
    let program = "adafruit_pioasm.assemble(f'set pins, {word}')";
    let text = format!("import adafruit_pioasm, a\nword = 7\n{code}\n{program}");
    Ok(first_word(&text, Language::Python)? & 0x1f)
}

#[test]
fn many_branches_in_c_keep_what_they_do_not_change() {
    for body in [
        numbered("int v@ = @; if (a > @) v@ = 1;"),
        format!("switch (a) {{ {} }}", numbered("case @: v = @; break;")),
        format!("switch (a) {{ {} v = 1; }}", numbered("case @:")),
        format!("if (a < 0) v = 1; {}", numbered("else if (a == @) v = @;")),
    ] {
        assert_eq!(c_word(&body).unwrap(), 7, "{body:.60}");
    }
}

#[test]
fn chains_in_c_are_not_nesting() {
    assert_eq!(c_word(&format!("word = 0 {};", numbered("+ 2 * @ - @ - @ + 1"))).unwrap(), 5000);
    let arms = numbered("else if (a == @) word = @;");
    assert_eq!(c_word(&format!("a = 4321; if (a < 0) word = 1; {arms}")).unwrap(), 4321);
    assert!(c_word(&format!("if (a < 0) v = 1; {arms}")).is_err());
}

#[test]
fn many_branches_and_functions_in_python_keep_what_they_do_not_change() {
    for lines in ["v@ = @\nif a.b > @: v@ = 1", "def f@(freq): return freq", "def f@(n): return n\nf@(1)"] {
        assert_eq!(python_word(&numbered(lines)).unwrap(), 7, "{lines}");
    }
}

#[test]
fn work_that_does_grow_with_the_square_is_refused() {
    let long = "n".repeat(100_000);
    for result in [
        c_word(&format!("switch (a) {{ {} }}", numbered("case @: v = @;"))),
        python_word(&format!("class {long}:\n{}", numbered(" a@ = 1"))),
    ] {
        assert!(result.unwrap_err().to_string().contains("passes the limit"));
    }
}

#[test]
fn a_long_name_in_rust_is_not_copied_for_each_bracket() {
    let nested = |inner: &str| {
        format!("fn {}() {}{inner}{}", "n".repeat(100_000), "(".repeat(100_000), ")".repeat(100_000))
    };
    assert_eq!(first_word(&nested(r#"let p = pio_asm!("set x, 1");"#), Language::Rust).unwrap(), 0xe021);
    let error = first_word(&nested(r#"pio_asm!("nop")"#), Language::Rust).unwrap_err();
    assert!(error.to_string().contains("limit of 1024 bytes"), "{error}");
}
