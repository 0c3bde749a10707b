//! Reading the files that users name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pioscope_asm::{PioVersion, Source};

use crate::error::{Error, Result};
use crate::limits;

/// What a file holds, going by its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Pio,
    C,
    Bench,
    Vcd,
    Csv,
}

impl Kind {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match extension.as_str() {
            "pio" | "pioasm" => Self::Pio,
            "h" | "hh" | "hpp" | "c" | "cc" | "cpp" | "inc" | "ino" => Self::C,
            "toml" => Self::Bench,
            "vcd" => Self::Vcd,
            "csv" | "tsv" => Self::Csv,
            _ => {
                path.metadata().map_err(|error| Error::unreadable(path, &error))?;
                return Err(Error::new(format!(
                    "cannot tell from its extension what {} holds",
                    path.display()
                ))
                .hint("sources end in .pio or .h, benches in .toml, and captures in .vcd or .csv"));
            }
        })
    }
}

/// Opens a regular file. Anything else could block, never end, or not be there for a second pass.
pub(crate) fn open(path: &Path) -> Result<File> {
    let unreadable = |error| Error::unreadable(path, &error);
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err(Error::new(format!("cannot read {}: it is not a regular file", path.display())));
    }
    File::open(path).map_err(unreadable)
}

/// Reads a source or a bench, in whatever encoding it was saved.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut file = open(path)?.take(limits::FILE_BYTES as u64 + 1);
    file.read_to_end(&mut bytes).map_err(|error| Error::unreadable(path, &error))?;
    check_size(&path.display().to_string(), bytes.len())?;
    Ok(pioscope_asm::decode_text(&bytes))
}

pub(crate) fn check_size(name: &str, bytes: usize) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        return Err(Error::new(format!(
            "{name} is larger than the limit of {} MiB",
            limits::FILE_BYTES >> 20
        )));
    }
    Ok(())
}

/// Reads and parses a `.pio` or C file.
pub(crate) fn read_source(path: &Path, version: PioVersion) -> Result<Source> {
    let name = path.display().to_string();
    Ok(match Kind::of(path)? {
        Kind::Pio => Source::parse_pio(&name, &read_text(path)?, version)?,
        Kind::C => Source::parse_c(&name, &read_text(path)?)?,
        _ => return Err(Error::new(format!("{name} is not a source: that is a .pio file or a C header"))),
    })
}
