//! A bench for one source, with all that the options and the source itself state.

use std::path::{Path, PathBuf};

use pioscope_asm::{Driver, Language, PioVersion, Program, Settings, disassemble};
use pioscope_core::{FifoJoin, Frequency, Mcu, SideSet};

use crate::error::Result;
use crate::files::Files;
use crate::setup::{self, Selected, Setup, Sources};
use crate::spec::values::{Instruction, McuName, Start};
use crate::spec::{Assumed, Basis, BenchFile, Options, Pair, SmSpec, Spec, overlay};

pub(crate) struct Stated {
    pub spec: Spec,
    pub assumed: Assumed,
    pub program: Program,
    pub selected: Selected,
    pub defines: Vec<(String, i32)>,
    pub driver: Driver,
    /// How a report names the source's calls.
    pub calls: Basis,
    /// The files that include the source and set a divider.
    pub elsewhere: Vec<PathBuf>,
    pub file: BenchFile,
    sources: Sources,
}

impl Stated {
    /// Each setting comes from the first of: options, calls, directives, the library's defaults.
    ///
    /// The checks of `spec` are left as they are. A divider that depends on one open frequency is worked out for
    /// `bit_rate`.
    pub fn read(
        path: &Path,
        mut spec: Spec,
        options: &Options,
        files: &Files,
        sources: &Sources,
        bit_rate: Option<Frequency>,
    ) -> Result<Self> {
        let file = BenchFile::inferred(&path.display().to_string(), files);
        let defines = options.defines.list().to_vec();
        spec.sm = vec![SmSpec {
            source: Some(path.to_owned()),
            defines: defines.iter().cloned().collect(),
            ..SmSpec::default()
        }];
        overlay(options, &mut spec)?;

        let load = |spec: &Spec| {
            let mcu = spec.mcu.map_or(Mcu::Rp2040, |mcu| mcu.0);
            let sys_clock = setup::sys_clock_of(spec);
            setup::load_program(&spec.sm[0], "sm.0", mcu, sys_clock, &file, sources, &mut Assumed::default())
        };
        let mut assumed = Assumed::default();
        let mut loaded = load(&spec)?;
        if spec.mcu.is_none() && loaded.program.version == PioVersion::V1 {
            spec.mcu = Some(McuName(Mcu::Rp2350));
            assumed.note(Basis::Directive, "mcu", Mcu::Rp2350);
            loaded = load(&spec)?;
        }

        let selected = loaded.source.ok_or_else(|| file.error("", "this is not a source"))?;
        let bit_rate = bit_rate.and_then(|rate| u32::try_from(rate.whole_hz()).ok());
        let driver = selected.source.driver(selected.index, &defines, bit_rate, spec.sys_clock.is_some())?;
        let elsewhere = match spec.sm[0].clkdiv {
            None => selected.source.dividers_elsewhere(files),
            Some(_) => Vec::new(),
        };
        let mut stated = Self {
            calls: if Language::of(path) == Some(Language::Python) { Basis::Source } else { Basis::CCall },
            program: loaded.program,
            sources: sources.clone(),
            spec,
            assumed,
            selected,
            defines,
            driver,
            elsewhere,
            file,
        };
        stated.adopt_settings();
        stated.adopt_wrap_and_side_set();
        stated.adopt_start();
        Ok(stated)
    }

    pub fn resolve(&self, spec: &Spec) -> Result<Setup> {
        Setup::new(spec.clone(), self.file.clone(), self.sources.clone(), self.assumed.clone())
    }

    fn adopt_settings(&mut self) {
        let Self { spec, assumed, driver, calls, elsewhere, .. } = self;
        if let Some(hz) = driver.sys_clock_hz {
            let sys_clock = Frequency::hz(hz.into());
            spec.sys_clock = Some(sys_clock);
            assumed.note(*calls, "sys_clock", sys_clock);
        }
        // The rest of a library's defaults are a bench's too, and nothing would be inferred in their place.
        let Settings { clkdiv_256ths, out_right, autopull, pull_threshold, fifo, .. } = driver.defaults;
        let defaults = Settings {
            // Another file may set the divider before the first word is sent.
            clkdiv_256ths: clkdiv_256ths.filter(|_| elsewhere.is_empty()),
            fifo: fifo.filter(|&fifo| fifo != FifoJoin::TxRx),
            out_right,
            autopull,
            pull_threshold,
            ..Settings::default()
        };
        let sm = &mut spec.sm[0];
        setup::adopt(sm, &driver.calls, *calls, assumed);
        setup::adopt(sm, &driver.directives, Basis::Directive, assumed);
        setup::adopt(sm, &defaults, Basis::Default, assumed);
    }

    fn adopt_wrap_and_side_set(&mut self) {
        let Self { spec, assumed, driver, calls, .. } = self;
        let sm = &mut spec.sm[0];
        assumed.fill(&mut sm.wrap, driver.wrap.map(|(target, top)| Pair(target, top)), *calls, "wrap");
        if let Some(side_set) = driver.side_set.filter(|_| sm.side_set.is_none()) {
            assumed.fill(&mut sm.side_set, Some(side_set.count), *calls, "side_set");
            assumed.fill(&mut sm.side_set_opt, Some(side_set.opt), *calls, "side_set_opt");
            assumed.fill(&mut sm.side_set_pindirs, Some(side_set.pindirs), *calls, "side_set_pindirs");
        }
    }

    /// The first address, and the instructions that are forced before it.
    fn adopt_start(&mut self) {
        let start = self.driver.start.map(|address| self.start_at(address));
        let Self { spec, assumed, driver, calls, .. } = self;
        let sm = &mut spec.sm[0];
        assumed.fill(&mut sm.start, start, *calls, "start");
        for &word in &driver.forced {
            sm.init.push(Instruction::Word(word));
            assumed.note(*calls, "init", format!("`{}`", disassemble(word, SideSet::default())));
        }
    }

    /// By its public label, if the address has one.
    fn start_at(&self, address: u8) -> Start {
        let defines = self.selected.defines();
        let is_label = |name: &String| defines.iter().all(|(define, _)| define != name);
        let label =
            self.program.public.iter().find(|(name, value)| *value == i32::from(address) && is_label(name));
        label.map_or(Start::Address(address), |(name, _)| Start::Label(name.clone()))
    }
}
