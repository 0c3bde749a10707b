//! Splits a `.pio` source into the tokens that pioasm would.

use crate::instruction::Keyword;
use crate::limits::MAX_NAME_BYTES;
use crate::text::Span;

pub(super) const MNEMONICS: [Keyword; 10] =
    ["jmp", "wait", "in", "out", "push", "pull", "mov", "irq", "set", "nop"];

#[rustfmt::skip]
const OTHER_KEYWORDS: [Keyword; 40] = [
    "public", "opt", "side", "pin", "gpio", "osre", "jmppin",
    "pins", "null", "pindirs", "x", "y", "pc", "exec", "isr", "osr", "status",
    "block", "noblock", "iffull", "ifempty", "rel", "clear", "nowait", "next", "prev",
    "txrx", "tx", "rx", "txput", "txget", "putget", "rxfifo", "txfifo",
    "rp2040", "rp2350", "left", "right", "auto", "manual",
];

const ALIASES: [(&str, Kind); 5] = [
    ("optional", Kind::Fixed("opt")),
    ("sideset", Kind::Fixed("side")),
    ("side_set", Kind::Fixed("side")),
    ("zero", Kind::Integer(0)),
    ("one", Kind::Integer(1)),
];

#[rustfmt::skip]
pub(super) const DIRECTIVES: [Keyword; 15] = [
    ".program", ".define", ".origin", ".side_set", ".wrap_target", ".wrap", ".word", ".lang_opt",
    ".pio_version", ".clock_div", ".fifo", ".mov_status", ".set", ".out", ".in",
];

/// Longer marks come before their prefixes.
const PUNCTUATION: [&str; 20] =
    ["::", "--", "<<", ">>", "!=", ",", ":", "[", "]", "(", ")", "+", "-", "*", "/", "|", "&", "^", "!", "<"];

/// The datasheet's PDF prints `--` with Unicode minus signs, and people paste from it.
const PUNCTUATION_ALIASES: [(&str, &str); 2] = [("~", "!"), ("\u{2212}\u{2212}", "--")];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A keyword, directive or punctuation mark, in its canonical spelling.
    Fixed(&'static str),
    Name,
    Integer(i32),
    Float(f32),
    /// From `% language {` to `%}`.
    CodeBlock,
    Newline,
    End,
    /// Left for the parser to report, so that mistakes are reported in file order.
    Invalid(Flaw),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Flaw {
    Character,
    UnknownDirective,
    HugeInteger,
    LongName,
    UnclosedBlock,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Whose reading of the language is followed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Dialect {
    #[default]
    Pioasm,
    /// That of the Rust macros, which reserves fewer words and binds unary operators more tightly.
    PioParser,
}

/// Words that pioasm reserves, and pio-parser takes as names.
#[rustfmt::skip]
const ONLY_IN_PIOASM: [&str; 18] = [
    "txrx", "tx", "rx", "txput", "txget", "putget", "txfifo", "rp2040", "rp2350", "left", "right", "auto",
    "manual", "optional", "sideset", "side_set", "zero", "one",
];

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    /// What is left to read.
    text: &'a str,
    /// The file's own text, by which lines are counted. It differs if `text` was cut from string literals.
    file: &'a str,
    position: usize,
    line: u32,
    pub dialect: Dialect,
}

impl<'a> Lexer<'a> {
    /// Reads `text`, which stands byte for byte in place of `within` in `file`.
    pub fn new(file: &'a str, text: &'a str, within: Span, dialect: Dialect) -> Self {
        Self { text, file, position: within.start, line: within.line, dialect }
    }

    pub fn next_token(&mut self) -> Token {
        self.skip_blanks_and_comments();
        let (mut kind, len) = token_at(self.text);
        let is_name = |word: &&str| word.eq_ignore_ascii_case(&self.text[..len]);
        if self.dialect == Dialect::PioParser && ONLY_IN_PIOASM.iter().any(is_name) {
            kind = Kind::Name;
        }
        Token { kind, span: self.advance(len) }
    }

    fn advance(&mut self, len: usize) -> Span {
        let span = Span { start: self.position, end: self.position + len, line: self.line };
        let passed = &self.file.as_bytes()[span.start..span.end];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.text = &self.text[len..];
        self.position = span.end;
        span
    }

    fn skip_blanks_and_comments(&mut self) {
        loop {
            let rest = self.text;
            let len = match rest.as_bytes() {
                [b' ' | b'\t', ..] => run(rest, |byte| matches!(byte, b' ' | b'\t')),
                [b';', ..] | [b'/', b'/', ..] => line_len(rest),
                // pioasm lets the end of the file close a comment.
                [b'/', b'*', ..] => rest[2..].find("*/").map_or(rest.len(), |at| at + 4),
                // To pio-parser a block of C is a comment, which may be indented and may end anywhere.
                [b'%', ..] if self.dialect == Dialect::PioParser && rest.starts_with("% c-sdk {") => {
                    rest.find("%}").map_or(rest.len(), |at| at + 2)
                }
                _ => return,
            };
            self.advance(len);
        }
    }
}

fn run(text: &str, belongs: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| belongs(byte)).count()
}

fn line_len(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn word_len(text: &str) -> usize {
    run(text, |byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The kind and length of the token that starts `text`.
fn token_at(text: &str) -> (Kind, usize) {
    match text.as_bytes() {
        [] => (Kind::End, 0),
        [b'\n', ..] => (Kind::Newline, 1),
        [b'%', ..] => code_block(text),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        [b'.', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => directive(text),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(&text[..word_len(text)]),
        _ => {
            let mut marks = PUNCTUATION.iter().map(|&mark| (mark, mark)).chain(PUNCTUATION_ALIASES);
            match marks.find(|(written, _)| text.starts_with(written)) {
                Some((written, mark)) => (Kind::Fixed(mark), written.len()),
                None => (Kind::Invalid(Flaw::Character), text.chars().next().map_or(0, char::len_utf8)),
            }
        }
    }
}

fn word(word: &str) -> (Kind, usize) {
    let keyword = MNEMONICS.iter().chain(&OTHER_KEYWORDS).find(|keyword| keyword.eq_ignore_ascii_case(word));
    let alias = || ALIASES.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(word)).map(|&(_, kind)| kind);
    let name = if word.len() > MAX_NAME_BYTES { Kind::Invalid(Flaw::LongName) } else { Kind::Name };
    (keyword.map(|&keyword| Kind::Fixed(keyword)).or_else(alias).unwrap_or(name), word.len())
}

fn directive(text: &str) -> (Kind, usize) {
    let len = 1 + word_len(&text[1..]);
    match DIRECTIVES.into_iter().find(|directive| directive.eq_ignore_ascii_case(&text[..len])) {
        // Its operands follow other rules, in which `;` starts no comment, so the token holds them too.
        Some(".lang_opt") => (Kind::Fixed(".lang_opt"), line_len(text)),
        Some(directive) => (Kind::Fixed(directive), len),
        None => (Kind::Invalid(Flaw::UnknownDirective), len),
    }
}

pub(super) fn number(text: &str) -> (Kind, usize) {
    let (radix, prefix) = match text.as_bytes() {
        [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => (16, 2),
        [b'0', b'b' | b'B', b'0' | b'1', ..] => (2, 2),
        _ => (10, 0),
    };
    let digits = |text| run(text, |byte| char::from(byte).is_digit(radix));
    let len = prefix + digits(&text[prefix..]);
    let decimals = text[len..].strip_prefix('.').map_or(0, digits);
    if radix == 10 && decimals > 0 {
        let len = len + 1 + decimals;
        return (text[..len].parse().map_or(Kind::Invalid(Flaw::HugeInteger), Kind::Float), len);
    }
    (
        i32::from_str_radix(&text[prefix..len], radix)
            .map_or(Kind::Invalid(Flaw::HugeInteger), Kind::Integer),
        len,
    )
}

/// The position of the `{` that opens the code block at the start of `text`.
pub(super) fn opening_brace(text: &str) -> Option<usize> {
    let header = &text[1..][..run(&text[1..], |byte| !matches!(byte, b'%' | b'\n'))];
    header.rfind('{').filter(|&at| at > 0).map(|at| at + 1)
}

fn code_block(text: &str) -> (Kind, usize) {
    let Some(brace) = opening_brace(text) else { return (Kind::Invalid(Flaw::Character), 1) };
    let mut position = brace + 1;
    for line in text[position..].split_inclusive('\n') {
        if line.trim_end_matches([' ', '\t', '\n']) == "%}" {
            return (Kind::CodeBlock, position + 2);
        }
        position += line.len();
    }
    (Kind::Invalid(Flaw::UnclosedBlock), text.len())
}
