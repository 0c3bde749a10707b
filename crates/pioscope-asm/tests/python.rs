//! Python's syntax: what it means for a program's words, and what is refused.

use pioscope_asm::{Diagnostic, Language, NoFiles, PioVersion, Program, Source, Surprise};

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
        ("2**", ""),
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
    assert_refused(&format!("f'{{1{}}}'", ".a".repeat(50_000)), 2, "limit");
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

#[test]
fn a_chain_of_operators_is_not_nesting() {
    for (link, count, value) in
        [(" + 1 - 1", 20_000, 7), (" + -abs(1) * 2 + 2", 2000, 7), (" and 3", 2000, 3)]
    {
        assert_eq!(operand(&format!("n = 7{}\ntext = f'set x, {{n}}'", link.repeat(count))).unwrap(), value);
    }
    assert_eq!(operand("n = 20 - (8 - 2) - 2 ** 2 ** 0 * 3\ntext = f'set x, {n}'").unwrap(), 8);
    assert_refused(&format!("n = 1{}", "+1".repeat(100_001)), 2, "limit of 100000 operators");
}

#[test]
fn a_chain_of_elifs_is_not_nesting() {
    let arms: String = (1..5000).map(|n| format!("elif n == {n}: m = {}\n", n % 32)).collect();
    let chain = format!("k = 5\nif n == 0: m = 0\n{arms}");
    assert_eq!(operand(&format!("n = 4999\n{chain}text = f'set x, {{m}}'")).unwrap(), 4999 % 32);
    assert_eq!(operand(&format!("{chain}text = f'set x, {{k}}'")).unwrap(), 5);
    assert!(operand(&format!("{chain}text = f'set x, {{m}}'")).is_err());
}

fn micropython(instruction: &str, arguments: &str) -> Result<Program, Diagnostic> {
    let code = format!(
        "import rp2\n@rp2.asm_pio()\ndef p():\n  nop()\n  {instruction}\nrp2.StateMachine(0, p, {arguments})"
    );
    Source::read("t.py", &code, Language::Python, PioVersion::V0.into(), &NoFiles)?.assemble(0, &[])
}

#[test]
fn arguments_that_micropython_refuses_are_an_error() {
    micropython("nop()", "2000, pull_thresh=8, jmp_pin=None").unwrap();
    for (arguments, cause) in [
        ("pull_threshold=8", "no keyword `pull_threshold`"),
        ("frequency=2000", "no keyword `frequency`"),
        ("autopull=True", "give it to `@asm_pio`"),
        ("2000, 5", "by keyword"),
    ] {
        let error = micropython("nop()", arguments).unwrap_err().to_string();
        assert!(error.contains("t.py:6") && error.contains(cause), "{error}");
    }
}

#[test]
fn what_micropython_assembles_as_something_else_is_noted() {
    let surprises = |instruction| micropython(instruction, "").unwrap().surprises;
    assert_eq!(surprises("set(x, 40)"), [(1, Surprise::OperandOverflow { value: 40, most: 31 })]);
    assert_eq!(surprises("wait(2, pin, 0)"), [(1, Surprise::OperandOverflow { value: 2, most: 1 })]);
    assert_eq!(surprises("wait(0, pins, 0)[1]"), [(1, Surprise::WaitGpio)]);
    for plain in
        ["set(x, 31)", "wait(0, gpio, 3)", "wait(1, pin, 0)", "irq(block, rel(7))", "mov(x, reverse(y))"]
    {
        assert_eq!(surprises(plain), []);
    }
}
