//! ELF files, loaded by physical address as a debug probe or picotool loads them.

use object::LittleEndian as Le;
use object::elf::{EM_ARM, EM_RISCV, ET_EXEC, FileHeader32, PT_LOAD, SHT_SYMTAB, STT_FUNC};
use object::read::elf::{FileHeader, ProgramHeader, Sym};

use super::contents::Contents;
use super::error::ImageError;
use super::symbols::Symbols;
use crate::map::FLASH;

pub(super) const MAGIC: &[u8] = b"\x7fELF";
/// Bounds on what a hostile file can make us copy, by naming the same bytes again and again.
const MOST_SEGMENTS: usize = 256;
const LONGEST_NAME: usize = 400;
const MOST_FUNCTIONS: usize = 100_000;

pub(super) struct Elf {
    pub contents: Contents,
    pub entry: u32,
    pub symbols: Symbols,
}

pub(super) fn read(file: &[u8]) -> Result<Elf, ImageError> {
    let corrupt = |error: object::Error| ImageError::Elf(error.to_string());
    if file.get(4..6).is_some_and(|class_and_order| class_and_order != [1, 1]) {
        return Err(ImageError::Foreign("for a 64-bit or big-endian processor"));
    }
    let header = FileHeader32::<Le>::parse(file).map_err(corrupt)?;
    let segments = header.program_headers(Le, file).map_err(corrupt)?;
    let loads =
        || segments.iter().filter(|segment| segment.p_type(Le) == PT_LOAD && segment.p_filesz(Le) > 0);
    match header.e_machine(Le) {
        EM_ARM => {}
        EM_RISCV if loads().any(|segment| matches!(segment.p_paddr(Le) >> 24, 0x10 | 0x20)) => {
            return Err(ImageError::RiscV);
        }
        _ => return Err(ImageError::Foreign("for another kind of processor")),
    }
    if header.e_type(Le) != ET_EXEC {
        return Err(ImageError::Foreign("an object file or a library"));
    } else if loads().count() > MOST_SEGMENTS {
        return Err(ImageError::Elf("it has too many segments".into()));
    }

    let mut contents = Contents::default();
    for segment in loads() {
        let bytes =
            segment.data(Le, file).map_err(|()| ImageError::Elf("a segment lies past its end".into()))?;
        // A linker may put the file's own headers in the first segment, before the start of flash.
        let address = segment.p_paddr(Le);
        let headers = if segment.p_offset(Le) == 0 { FLASH.saturating_sub(address) } else { 0 };
        match bytes.get(headers as usize..) {
            Some([]) => {}
            Some(bytes) => contents.load(address + headers, bytes)?,
            None => return Err(ImageError::Address(address)),
        }
    }
    Ok(Elf { contents, entry: header.e_entry(Le), symbols: symbols(header, file).unwrap_or_default() })
}

/// Names are a courtesy, so a damaged table only loses them.
fn symbols(header: &FileHeader32<Le>, file: &[u8]) -> Option<Symbols> {
    let table = header.sections(Le, file).ok()?.symbols(Le, file, SHT_SYMTAB).ok()?;
    let functions = table.iter().filter(|symbol| symbol.st_type() == STT_FUNC && symbol.st_size(Le) > 0);
    let named = functions.take(MOST_FUNCTIONS).map_while(|symbol| {
        let (start, name) = (symbol.st_value(Le) & !1, symbol.name(Le, table.strings()).ok()?);
        let text = String::from_utf8_lossy(&name[..name.len().min(LONGEST_NAME)]).into_owned();
        (name.len() < 100 * LONGEST_NAME).then_some((start..start.saturating_add(symbol.st_size(Le)), text))
    });
    Some(Symbols::new(named.collect()))
}
