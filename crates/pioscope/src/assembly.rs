//! Assembled programs and their listing.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::files::{Files, Kind};
use crate::render::{Painter, document};
use crate::spec::Options;

/// One assembled program. Addresses count from its first instruction.
#[derive(Clone, Debug)]
pub struct Program(pioscope_asm::Program);

impl Program {
    /// The name after `.program`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its instruction words.
    pub fn words(&self) -> &[u16] {
        &self.0.words
    }

    /// The address that it wraps to.
    pub fn wrap_target(&self) -> u8 {
        self.0.wrap_target
    }

    /// The address after which it wraps.
    pub fn wrap(&self) -> u8 {
        self.0.wrap
    }

    /// The value of a public define or label.
    pub fn public(&self, name: &str) -> Option<i32> {
        self.0.public.iter().find(|public| public.0 == name).map(|public| public.1)
    }

    /// The source line of the word at `address`, counted from 1.
    pub fn line(&self, address: usize) -> Option<u32> {
        self.0.locations.get(address).map(|location| location.line)
    }

    fn json(&self) -> Value {
        let Self(program) = self;
        let side_set = program.side_set;
        json!({
            "name": program.name,
            "words": program.words,
            "wrap_target": program.wrap_target,
            "wrap": program.wrap,
            "origin": program.origin,
            "side_set": { "count": side_set.count, "opt": side_set.opt, "pindirs": side_set.pindirs },
            "public": program.public.iter().cloned().collect::<Value>(),
            "lines": program.locations.iter().map(|location| location.line).collect::<Value>(),
        })
    }
}

/// The listing: address, word, disassembly and source line.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(program) = self;
        let side_set = program.side_set;
        writeln!(f, ".program {}", program.name)?;
        if let Some(origin) = program.origin {
            writeln!(f, ".origin {origin}")?;
        }
        if side_set != pioscope_asm::SideSet::default() {
            let opt = if side_set.opt { " opt" } else { "" };
            let pindirs = if side_set.pindirs { " pindirs" } else { "" };
            writeln!(f, ".side_set {}{opt}{pindirs}", side_set.count)?;
        }
        for (name, value) in &program.public {
            writeln!(f, ".define public {name} {value}")?;
        }

        let texts: Vec<String> =
            program.words.iter().map(|&word| pioscope_asm::disassemble(word, side_set)).collect();
        let width = texts.iter().map(String::len).max().unwrap_or(0);
        // Words from a firmware image have no source, and their jumps count from the start of memory.
        let in_memory = program.origin.filter(|_| program.locations.is_empty()).unwrap_or(0);
        for (address, (word, text)) in (0..).zip(program.words.iter().zip(&texts)) {
            if address == program.wrap_target {
                writeln!(f, "{:10}.wrap_target", "")?;
            }
            write!(f, "{:>2}  {word:04x}  ", address + in_memory)?;
            match program.locations.get(usize::from(address)) {
                None => writeln!(f, "{text}")?,
                Some(location) => {
                    let source = location.text().split_whitespace().collect::<Vec<_>>().join(" ");
                    let source = Painter { color: false }.plain(format_args!("{source:.80}"));
                    writeln!(f, "{text:width$}  ; line {}: {source}", location.line)?;
                }
            }
            if address == program.wrap {
                writeln!(f, "{:10}.wrap", "")?;
            }
        }
        Ok(())
    }
}

/// The programs of a source file. `Display` gives the listing that `pioscope asm` prints.
#[derive(Clone, Debug)]
pub struct Assembly {
    programs: Vec<Program>,
}

impl Assembly {
    /// Assembles the programs of a `.pio`, C, Python or Rust file. It uses the options `program`, `define` and `mcu`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or its own assembler would refuse it.
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Self> {
        let path = path.as_ref();
        let files = Files::new(options.given.clone());
        let programs = match files.kind(path)? {
            #[cfg(feature = "images")]
            Kind::Image => {
                crate::origin::image::programs(&*crate::led::firmware::boot(path, options, &files)?)?
            }
            #[cfg(not(feature = "images"))]
            Kind::Image => return Err(crate::files::needs_images(path)),
            _ => assemble(path, options, &files)?,
        };
        Ok(Self { programs: programs.into_iter().map(Program).collect() })
    }

    /// The programs, in the file's order.
    pub fn programs(&self) -> &[Program] {
        &self.programs
    }

    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        document(json!({ "programs": self.programs.iter().map(Program::json).collect::<Value>() }))
    }
}

/// All programs of a source, or the one that the options name.
fn assemble(path: &Path, options: &Options, files: &Files) -> Result<Vec<pioscope_asm::Program>> {
    let mcu = options.mcu.get()?.map(|mcu| mcu.0).unwrap_or_default();
    let source = files.read_source(path, mcu)?;
    let defines = options.defines.list();
    let Some(name) = options.program.get()? else { return Ok(source.assemble_all(defines)?) };
    let names = source.program_names();
    let Some(index) = names.iter().position(|other| *other == name) else {
        let error = Error::new(format!("{} has no program `{name}`", path.display()));
        return Err(error.suggest(&name, names.iter().copied()));
    };
    Ok(vec![source.assemble(index, defines)?])
}

impl fmt::Display for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.programs.is_empty() {
            return writeln!(f, "; the file holds no program");
        }
        f.write_str(&self.programs.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }
}
