//! A bench for one source, with all that the options and the source itself state.

use std::path::{Path, PathBuf};

use pioscope_asm::{Driver, Language, PioVersion, Program, Settings};
use pioscope_core::units::Frequency;

use pioscope_core::Mcu;
use crate::error::Result;
use crate::files::Files;
use crate::setup::{self, Selected, Setup, Sources};
use crate::spec::values::{Instruction, McuName, Start};
use crate::spec::{Assumed, Basis, Options, BenchFile, Pair, SmSpec, Spec, flags};

pub(super) struct Stated {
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
    /// A divider that depends on one open frequency is worked out for `bit_rate`.
    pub fn read(
        path: &Path,
        mut spec: Spec,
        options: &Options,
        files: &Files,
        sources: &Sources,
        bit_rate: Option<Frequency>,
    ) -> Result<Self> {
        let origin = BenchFile::inferred(&path.display().to_string(), files);
        let defines = options.defines.clone();
        spec.sm = vec![SmSpec {
            source: Some(path.to_owned()),
            defines: defines.iter().cloned().collect(),
            ..SmSpec::default()
        }];
        flags::apply(options, &mut spec)?;
        let load = |spec: &Spec| {
            let (mcu, sys_clock) = (spec.mcu.map_or(Mcu::Rp2040, |mcu| mcu.0), setup::sys_clock_of(spec));
            setup::load_program(
                &spec.sm[0],
                "sm.0",
                mcu,
                sys_clock,
                &origin,
                sources,
                &mut Assumed::default(),
            )
        };
        let mut assumed = Assumed::default();
        let mut loaded = load(&spec)?;
        if spec.mcu.is_none() && loaded.program.version == PioVersion::V1 {
            spec.mcu = Some(McuName(Mcu::Rp2350));
            assumed.note(Basis::Directive, "mcu", "rp2350");
            loaded = load(&spec)?;
        }
        let selected = loaded.source.ok_or_else(|| file.error("", "this is not a source"))?;
        let bit_rate = bit_rate.and_then(|rate| u32::try_from(rate.0).ok());
        let driver = selected.source.driver(selected.index, &defines, bit_rate, spec.sys_clock.is_some())?;
        let mut stated = Self {
            calls: if Language::of(path) == Some(Language::Python) { Basis::Source } else { Basis::CCall },
            elsewhere: if spec.sm[0].clkdiv.is_none() {
                selected.source.dividers_elsewhere(files)
            } else {
                Vec::new()
            },
            program: loaded.program,
            sources: sources.clone(),
            spec,
            assumed,
            selected,
            defines,
            driver,
            origin,
        };
        stated.adopt();
        Ok(stated)
    }

    fn adopt(&mut self) {
        let Self { spec, assumed, driver, program, calls, .. } = self;
        if let Some(hz) = driver.sys_clock_hz {
            spec.sys_clock = Some(Frequency(hz.into()));
            assumed.note(*calls, "sys_clock", Frequency(hz.into()));
        }
        let sm = &mut spec.sm[0];
        setup::adopt(sm, &driver.calls, *calls, assumed);
        setup::adopt(sm, &driver.directives, Basis::Directive, assumed);
        // The rest of a library's defaults are a bench's too, and nothing would be inferred in their place.
        let Settings { clkdiv_256ths, out_right, autopull, pull_threshold, fifo, .. } = driver.defaults;
        let defaults = Settings {
            // Another file may set the divider before the first pixel is sent.
            clkdiv_256ths: clkdiv_256ths.filter(|_| self.elsewhere.is_empty()),
            fifo: fifo.filter(|&fifo| fifo != pioscope_sim::FifoJoin::TxRx),
            out_right,
            autopull,
            pull_threshold,
            ..Settings::default()
        };
        setup::adopt(sm, &defaults, Basis::Default, assumed);
        assumed.fill(&mut sm.wrap, driver.wrap.map(|(target, top)| Pair(target, top)), *calls, "wrap");
        if let Some(side_set) = driver.side_set.filter(|_| sm.side_set.is_none()) {
            assumed.fill(&mut sm.side_set, Some(side_set.count), *calls, "side_set");
            assumed.fill(&mut sm.side_set_opt, Some(side_set.opt), *calls, "side_set_opt");
            assumed.fill(&mut sm.side_set_pindirs, Some(side_set.pindirs), *calls, "side_set_pindirs");
        }
        let start = driver.start.map(|address| {
            let defines = self.selected.defines();
            let is_label = |name: &String| defines.iter().all(|define| define.0 != *name);
            let label =
                program.public.iter().find(|(name, value)| *value == i32::from(address) && is_label(name));
            label.map_or(Start::Address(address), |label| Start::Label(label.0.clone()))
        });
        assumed.fill(&mut sm.start, start, *calls, "start");
        sm.init = driver.forced.iter().map(|&word| Instruction::Word(word)).collect();
        for &word in &driver.forced {
            assumed.note(
                *calls,
                "init",
                format!("`{}`", pioscope_asm::disassemble(word, Default::default())),
            );
        }
    }

    pub fn resolve(&self, spec: &Spec) -> Result<Setup> {
        Setup::new(spec.clone(), self.file.clone(), self.sources.clone(), self.assumed.clone())
    }
}
