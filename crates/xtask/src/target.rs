//! A platform that Rust compiles for.

/// A target other than the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// Rust's name for it.
    pub triple: &'static str,
    /// The standard crates that its code needs, as `-Zbuild-std` takes them.
    pub libraries: &'static str,
}

impl Target {
    /// The variable that tells cargo which linker to use for it.
    pub fn linker_variable(self) -> String {
        format!("CARGO_TARGET_{}_LINKER", self.triple.to_uppercase().replace(['-', '.'], "_"))
    }
}
