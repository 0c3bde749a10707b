//! A firmware file, read and ready to boot.

mod boot;
mod contents;
mod elf;
mod error;
mod symbols;
mod uf2;

use std::sync::Arc;

use pioscope_core::Mcu;

pub(crate) use boot::Start;
pub(crate) use contents::Contents;
pub use error::ImageError;
pub(crate) use symbols::Symbols;

use crate::event::Site;
use crate::map::ROM_END;

/// A UF2 or ELF file that the boot ROM would start. It is cheap to clone.
#[derive(Clone)]
pub struct Image {
    mcu: Mcu,
    pub(crate) contents: Arc<Contents>,
    pub(crate) start: Start,
    pub(crate) symbols: Arc<Symbols>,
}

impl Image {
    /// Reads a file of either format. Of a UF2 that has a program for each chip, it reads the RP2040's.
    pub fn parse(file: &[u8]) -> Result<Self, ImageError> {
        Self::parse_preferring(file, None)
    }

    /// The same, with a choice of chip for a UF2 that has a program for each.
    pub fn parse_preferring(file: &[u8], mcu: Option<Mcu>) -> Result<Self, ImageError> {
        let (mcu, mut contents, entry, symbols) = if file.starts_with(uf2::MAGIC) {
            let (mcu, contents) = uf2::read(file, mcu)?;
            (mcu, contents, None, Symbols::default())
        } else if file.starts_with(elf::MAGIC) {
            let elf = elf::read(file)?;
            (boot::guess_mcu(&elf.contents), elf.contents, Some(elf.entry), elf.symbols)
        } else {
            return Err(ImageError::Unknown);
        };
        let start = boot::prepare(mcu, &mut contents, entry)?;
        Ok(Self { mcu, contents: Arc::new(contents), start, symbols: Arc::new(symbols) })
    }

    /// The chip that it is for.
    pub fn mcu(&self) -> Mcu {
        self.mcu
    }

    /// The function that contains `address`, if the file has symbols.
    pub fn function_at(&self, address: u32) -> Option<String> {
        self.symbols.name(address)
    }

    /// A place in the code, as `0x10000312` or as `pio_sm_init (0x10000312), called from main`.
    pub fn describe(&self, site: &Site) -> String {
        let name = self.function_at(site.pc).or_else(|| (site.pc < ROM_END).then(|| "the boot ROM".into()));
        let place = name.map_or(format!("{:#010x}", site.pc), |name| format!("{name} ({:#010x})", site.pc));
        let callers: Vec<_> = site.callers.iter().map_while(|&caller| self.function_at(caller?)).collect();
        if callers.is_empty() { place } else { format!("{place}, called from {}", callers.join(", from ")) }
    }
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Image").field("mcu", &self.mcu).field("start", &self.start).finish_non_exhaustive()
    }
}
