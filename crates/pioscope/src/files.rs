//! Reading the files that users name.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use pioscope_asm::{Language, PioVersion, Source};
use pioscope_capture::Format;
use pioscope_core::Mcu;

use crate::error::{Error, Result};
use crate::limits;

/// What a file holds, going by its extension. Only an ELF file needs none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Source(Language),
    Bench,
    Vcd,
    Csv,
    Image,
}

/// Files that are given as bytes, in place of any on disk.
pub(crate) type Given = HashMap<PathBuf, Arc<[u8]>>;

/// The one way to users' files. Its clones share a list of those that were read from disk.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    given: Arc<Given>,
    read: Arc<Mutex<Vec<PathBuf>>>,
}

impl Files {
    pub fn new(given: Given) -> Self {
        Self { given: Arc::new(given), read: Arc::default() }
    }

    /// The files that were read from disk, in order and once each.
    pub fn read_so_far(&self) -> Vec<PathBuf> {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn kind(&self, path: &Path) -> Result<Kind> {
        if let Some(language) = Language::of(path) {
            return Ok(Kind::Source(language));
        }
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match extension.as_str() {
            "toml" => Kind::Bench,
            "vcd" => Kind::Vcd,
            "csv" | "tsv" => Kind::Csv,
            "uf2" | "elf" => Kind::Image,
            _ if self.is_elf(path) => Kind::Image,
            _ => {
                if !self.given.contains_key(path) {
                    path.metadata().map_err(|error| Error::unreadable(path, &error))?;
                }
                let message = format!("cannot tell from its extension what {} holds", path.display());
                return Err(Error::new(message)
                    .hint("sources end in .pio, .h, .c, .cpp, .py or .rs, benches in .toml, captures in .vcd or .csv, and firmware in .uf2 or .elf"));
            }
        })
    }

    fn is_elf(&self, path: &Path) -> bool {
        let mut start = [0; 4];
        self.open(path).is_ok_and(|mut file| file.read_exact(&mut start).is_ok()) && start == *b"\x7fELF"
    }

    /// Opens a regular file. Anything else could block, never end, or not be there for a second pass.
    pub fn open(&self, path: &Path) -> Result<Box<dyn Read>> {
        if let Some(bytes) = self.given.get(path) {
            return Ok(Box::new(Cursor::new(bytes.clone())));
        }
        let unreadable = |error| Error::unreadable(path, &error);
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(Error::new(format!("cannot read {}: it is not a regular file", path.display())));
        }
        let file = File::open(path).map_err(unreadable)?;
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        if !read.iter().any(|other| other == path) {
            read.push(path.to_owned());
        }
        Ok(Box::new(file))
    }

    /// Reads a source or a bench, in whatever encoding it was saved.
    pub fn read_text(&self, path: &Path) -> Result<String> {
        let mut bytes = Vec::new();
        let mut file = self.open(path)?.take(limits::FILE_BYTES as u64 + 1);
        file.read_to_end(&mut bytes).map_err(|error| Error::unreadable(path, &error))?;
        check_size(&path.display().to_string(), bytes.len())?;
        Ok(pioscope_asm::decode_text(&bytes))
    }

    /// Reads and parses a source, with the files that it includes.
    pub fn read_source(&self, path: &Path, mcu: Mcu) -> Result<Source> {
        let name = name_of(path);
        let Kind::Source(language) = self.kind(path)? else {
            return Err(Error::new(format!(
                "{name} is not a source: that is a .pio, C, Python or Rust file"
            )));
        };
        Ok(Source::read(&name, &self.read_text(path)?, language, pio_version(mcu).into(), self)?)
    }

    /// A capture, to be streamed.
    pub fn capture(&self, path: &Path) -> Result<pioscope_capture::File> {
        let (name, kind) = (name_of(path), self.kind(path)?);
        self.open(path)?;
        let format = match kind {
            Kind::Vcd => Format::Vcd,
            Kind::Csv => Format::Csv,
            _ => return Err(Error::new(format!("{name} is not a capture: that is a .vcd or .csv file"))),
        };
        let (files, path) = (self.clone(), path.to_owned());
        let open = Box::new(move || files.open(&path).map_err(|error| error.to_string()));
        Ok(pioscope_capture::File { name, format, open })
    }
}

impl pioscope_asm::Files for Files {
    fn read(&self, path: &Path) -> Option<String> {
        self.read_text(path).ok()
    }

    /// A folder that has given files holds only those.
    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let given: Vec<PathBuf> =
            self.given.keys().filter(|path| path.parent() == Some(folder)).cloned().collect();
        let on_disk = given.is_empty().then(|| Path::new(".").join(folder).read_dir().ok()).flatten();
        on_disk
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| folder.join(entry.file_name()))
            .chain(given)
            .collect()
    }
}

pub(crate) fn pio_version(mcu: Mcu) -> PioVersion {
    if mcu == Mcu::Rp2040 { PioVersion::V0 } else { PioVersion::V1 }
}

/// What messages call a file: its path without detours such as `faults/..`, unless a link makes them matter.
pub(crate) fn name_of(path: &Path) -> String {
    let mut short = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir && short.file_name().is_some() && !short.is_symlink() {
            short.pop();
        } else {
            short.push(part);
        }
    }
    short.display().to_string()
}

#[cfg(not(feature = "images"))]
pub(crate) fn needs_images(path: &Path) -> Error {
    Error::new(format!("{} is a firmware image, and this build of pioscope cannot boot one", path.display()))
        .hint("turn on the `images` feature of the pioscope crate")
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
