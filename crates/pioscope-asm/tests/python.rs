//! Python's syntax: what it means for a program's words, and what is refused.

use pioscope_asm::{Diagnostic, Language, NoFiles, PioVersion, Source};

/// The most levels of nesting.
const LIMIT: usize = 150;

/// The `N` of `set x, N`, in the text that the Python `code` leaves in `text`.
fn operand(code: &str) -> Result<u16, Diagnostic> {
    let code = format!("import adafruit_pioasm\n{code}\nwords = adafruit_pioasm.assemble(text)\n");
    let source = Source::read("t.py", &code, Language::Python, PioVersion::V0.into(), &NoFiles)?;
    Ok(source.assemble_all(&[])?[0].words[0] & 0x1f)
}

#[track_caller]
fn assert_refused(code: &str, line: u32, cause: &str) {
    let error = operand(code).unwrap_err().to_string();
    assert!(error.contains(&format!("t.py:{line}")) && error.contains(cause), "{error}");
    assert!(error.len() < 1000, "{error}");
}

#[test]
fn strings_and_f_strings_are_joined() {
    assert_eq!(operand("n = 2\ntext = 'set ' f'x, {n - 1}' f'{f'{n}'}'").unwrap(), 12);
}

#[test]
fn the_first_true_branch_is_taken() {
    let branches =
        "if n == 0:\n    m = 10\nelif n < 2:\n    m = 11\nelif not n > 2:\n    m = 12\nelse:\n    m = 13";
    for n in 0..4 {
        assert_eq!(operand(&format!("n = {n}\n{branches}\ntext = f'set x, {{m}}'")).unwrap(), 10 + n);
    }
}

#[test]
fn a_syntax_error_names_its_line_and_cause() {
    assert_refused("a = 1\nb = = 2\nc = )", 3, "this is not Python: Expected an expression");
    assert_refused("a = 'open\nb = 2", 2, "missing closing quote");
    assert_refused("if a:\n        b\n    c", 4, "unindent does not match");
}

#[test]
fn long_code_that_is_flat_is_not_too_deep() {
    for flat in [
        format!("a = [{}]", "-1,\n".repeat(1000)),
        format!("a = (\n{})", "'a' f'{b}' # comment\n".repeat(1000)),
        format!("a = f'{}'", "{b.c:>{d}} ".repeat(1000)),
        format!("a = {}", "9".repeat(100_000)),
        "if a:\n    b\nelif c:\n    d\n# comment\n".repeat(1000),
    ] {
        assert_eq!(operand(&format!("{flat}\ntext = 'set x, 1'")).unwrap(), 1);
    }
}

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("f(", ")"),
        ("a[", "]"),
        ("-", ""),
        ("1+", ""),
        ("2**", ""),
        ("a or ", ""),
        ("lambda a,b=1,:", ""),
        ("", ".a"),
        ("", "(1,2)"),
    ] {
        let nested =
            |depth| format!("'''\n'''\n{}y{}\ntext = 'set x, 1'", open.repeat(depth), close.repeat(depth));
        assert_eq!(operand(&nested(LIMIT - 2)).unwrap(), 1, "{open}{close}");
        assert_refused(&nested(LIMIT + 1), 4, "limit of 150 levels");
        assert_refused(&nested(50_000), 4, "limit of 150 levels");
    }
}

#[test]
fn deep_blocks_and_f_strings_are_refused() {
    let blocks = |depth| (0..depth).map(|n| format!("{:n$}def f():\n", "")).collect::<String>();
    assert_eq!(operand(&format!("{}{:140}pass\ntext = 'set x, 1'", blocks(140), "")).unwrap(), 1);
    assert_refused(&blocks(1000), 150, "limit");
    assert_refused(&format!("if a: b\n{}", "elif a: b\n".repeat(50_000)), 151, "limit");
    assert_refused(&format!("f'{{1{}}}'", "+1".repeat(50_000)), 2, "limit");
    assert_refused(&"f'{".repeat(50_000), 2, "limit");
    assert_refused(&format!("f'{}'", "{a:".repeat(50_000)), 2, "limit");
}

#[test]
fn a_chain_after_a_syntax_error_does_not_exhaust_the_stack() {
    // The lexer alone takes these chains for strings. After `with (`, the parser drops a first reading.
    for (start, link) in [("", "+1"), ("with (", "+1"), ("with (", ".a"), ("with (", "()")] {
        let hidden = format!("{start}f'''{{a a '''{}", link.repeat(300_000));
        assert_refused(&hidden, 2, "this is not Python");
    }
    assert_refused(&format!("f{}", "(],)".repeat(200_000)), 2, "limit");
}
