//! Which existing files an output may replace.
//!
//! In `--junit *.toml` the first bench is taken for the output's name, and is read by nothing. So it is the file
//! itself that has to be looked at.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Enough of a file to tell what it is.
const HEAD: u64 = 64 << 10;

/// What an output holds.
#[derive(Clone, Copy)]
pub enum Kind {
    Html,
    Vcd,
    Junit,
    Counterexample,
}

/// What only a source, a bench, a capture or an image has.
const SIGNS_OF_INPUT: [&str; 14] = [
    ".program",
    "#include",
    "#define",
    "uint16_t",
    "asm_pio",
    "pioasm",
    "pio_asm!",
    "[[sm]]",
    "[[check]]",
    "$var",
    "$timescale",
    "Time [",
    "UF2\n",
    "\x7fELF",
];

impl Kind {
    /// An output of this kind, if its flag was given.
    pub fn at(self, path: &Option<PathBuf>) -> impl Iterator<Item = (Self, &PathBuf)> {
        path.iter().map(move |path| (self, path))
    }

    /// Whether a file that begins so is an earlier output of this kind.
    fn wrote(self, head: &str) -> bool {
        let head = head.trim_start();
        match self {
            Self::Html => head.to_lowercase().starts_with("<!doctype html>") && head.contains("pioscope"),
            Self::Vcd => {
                head.strip_prefix("$version").is_some_and(|rest| rest.trim_start().starts_with("pioscope "))
            }
            Self::Junit => head.starts_with("<?xml") && head.contains("<testsuite"),
            Self::Counterexample => head.starts_with("# A counterexample: `pioscope check` fails"),
        }
    }

    /// Whether there is an earlier output of this kind at `path`.
    pub fn is_at(self, path: &Path) -> bool {
        path.is_file() && head(path).is_ok_and(|bytes| self.wrote(&String::from_utf8_lossy(&bytes)))
    }

    /// Why the file at `path` must stay, if there is one and it must.
    pub fn refusal(self, path: &Path) -> Option<String> {
        if !path.is_file() {
            return None;
        }
        let bytes = match head(path) {
            Ok(bytes) => bytes,
            Err(error) => return Some(format!("it cannot be read to tell what it holds: {error}")),
        };
        // Without its zeros, UTF-16 reads as well as it needs to.
        let head = String::from_utf8_lossy(&bytes).replace('\0', "");
        let extensions: &[&str] = match self {
            Self::Html => &["html", "htm"],
            Self::Vcd => &["vcd"],
            Self::Junit => &["xml"],
            Self::Counterexample => &[],
        };
        let is_named_so = path
            .extension()
            .is_some_and(|found| extensions.iter().any(|usual| found.eq_ignore_ascii_case(usual)));
        let is_spare = bytes.is_empty()
            || self.wrote(&head)
            || is_named_so && !SIGNS_OF_INPUT.iter().any(|sign| head.contains(sign));
        (!is_spare).then(|| {
            "it is not an earlier output, and may be a source, bench, capture or image; remove it first"
                .to_owned()
        })
    }
}

fn head(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(HEAD).read_to_end(&mut bytes)?;
    Ok(bytes)
}
