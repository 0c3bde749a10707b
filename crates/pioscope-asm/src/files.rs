//! The files beside a source, which the caller supplies, since a browser has no file system.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::limits::MAX_SOURCE_BYTES;
use crate::text::{SourceText, normalize};

/// Where a source's headers and `.pio` files come from.
pub trait Files {
    /// The text of the file at `path`, or `None` if there is none that can be read.
    fn read(&self, path: &Path) -> Option<String>;

    /// The files in `folder`, in any order.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;
}

/// For a source that stands alone.
#[derive(Debug, Clone, Copy)]
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> Option<String> {
        None
    }

    fn list(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

pub(crate) fn source_text(name: &str, text: &str) -> Result<Arc<SourceText>, Diagnostic> {
    if text.len() > MAX_SOURCE_BYTES {
        let limit = MAX_SOURCE_BYTES >> 20;
        return Err(Diagnostic::new(format!("{name} is larger than the limit of {limit} MiB for a source")));
    }
    Ok(Arc::new(SourceText { name: name.to_owned(), text: normalize(text) }))
}

pub(crate) fn load(files: &dyn Files, path: &Path) -> Result<Option<Arc<SourceText>>, Diagnostic> {
    files.read(path).map(|text| source_text(&path.display().to_string(), &text)).transpose()
}

pub(crate) fn folder_of(file: &SourceText) -> &Path {
    Path::new(&file.name).parent().unwrap_or(Path::new(""))
}

/// `folder/name` with each `.` and `..` resolved where it can be, so that one file has one path.
pub(crate) fn join(folder: &Path, name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for part in folder.join(name).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => {
                path.pop();
            }
            _ => path.push(part),
        }
    }
    path
}
