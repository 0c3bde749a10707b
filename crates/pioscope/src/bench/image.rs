//! Loading a firmware image, or saying that this build cannot.

use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::files::Files;
use crate::judge::Subject;
use crate::spec::{CheckSpec, LedTable, Options, BenchFile, Spec};

/// An image on its own, which is taken to drive LED strips.
pub(super) fn bare(path: &Path, options: &Options, files: &Files) -> Result<Arc<dyn Subject>> {
    let spec = Spec { check: vec![CheckSpec::Led(LedTable::default())], ..Spec::default() };
    load(path, spec, BenchFile::inferred(&path.display().to_string(), files), options)
}

/// An image with the checks and the board of a bench.
#[cfg(feature = "images")]
pub(super) fn load(path: &Path, spec: Spec, file: BenchFile, options: &Options) -> Result<Arc<dyn Subject>> {
    Ok(Arc::new(crate::judge::Firmware::new(crate::image::Brief::new(path, spec, origin, options)?)))
}

#[cfg(feature = "images")]
pub(super) use crate::infer::image::template;

#[cfg(not(feature = "images"))]
pub(super) fn load(path: &Path, _: Spec, file: BenchFile, _: &Options) -> Result<Arc<dyn Subject>> {
    Err(crate::files::needs_images(path).at(file.locate("firmware")))
}

#[cfg(not(feature = "images"))]
pub(super) fn template(path: &Path, _: &Options, _: &Files) -> Result<String> {
    Err(crate::files::needs_images(path))
}
