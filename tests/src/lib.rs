//! What the end-to-end tests and the benchmark share.

use std::path::{Path, PathBuf};

/// A file or folder under `fixtures/`.
pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}
