//! A bench whose state machines are set up by a firmware image.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use pioscope_check::Sender;
use pioscope_core::{Frequency, Mcu, PinSet};
use pioscope_soc::Image;

use super::{Board, Check, Scope, Setup, Sources, resolve_checks};
use crate::error::{Error, Result};
use crate::files::Files;
use crate::limits;
use crate::spec::{Assumed, BenchFile, Options, Spec, overlay, refuse};

/// The clock by which inputs and devices keep time, since the firmware may change the system's.
const BOARD_CLOCK: Frequency = Frequency::mhz(1000);

/// A UF2 or ELF file.
#[derive(Debug)]
pub(crate) struct ImageFile {
    pub name: String,
    pub contents: Image,
}

impl ImageFile {
    fn read(path: &Path, mcu: Option<Mcu>, files: &Files) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        let mut file = files.open(path)?.take(limits::IMAGE_BYTES + 1);
        file.read_to_end(&mut bytes).map_err(|error| Error::unreadable(path, &error))?;
        if bytes.len() as u64 > limits::IMAGE_BYTES {
            return Err(Error::new(format!(
                "{name} is larger than the limit of {} MiB",
                limits::IMAGE_BYTES >> 20
            )));
        }
        let contents =
            Image::parse_preferring(&bytes, mcu).map_err(|error| Error::new(format!("{name}: {error}")))?;
        Ok(Self { name, contents })
    }
}

impl Setup {
    /// The image at `path`, on the board and under the checks of `spec`.
    pub fn load_firmware(path: &Path, mut spec: Spec, file: BenchFile, options: &Options) -> Result<Self> {
        refuse_what_firmware_sets(&spec, &file, options)?;
        overlay(options, &mut spec)?;
        let wanted = spec.mcu.map(|mcu| mcu.0);
        let image =
            ImageFile::read(path, wanted, &file.files).map_err(|error| error.at(file.locate("firmware")))?;
        let mcu = image.contents.mcu();
        if let Some(wanted) = wanted.filter(|&wanted| wanted != mcu) {
            return Err(Error::new(format!("{} is for the {mcu}, not the {wanted}", image.name))
                .at(file.locate("mcu")));
        }
        Self::of_firmware(Arc::new(image), spec, file)
    }

    pub(super) fn of_firmware(image: Arc<ImageFile>, spec: Spec, file: BenchFile) -> Result<Self> {
        let mcu = image.contents.mcu();
        let mut assumed = Assumed::default();
        let checks = resolve_checks(&spec, &file, Sender::Firmware, mcu, &mut assumed)?;
        let mut unplaced = checks.iter().filter(|check| check.is_unplaced());
        let has_lanes = |check: &&Check| check.protocol.pins().len() > 1;
        if let Some(check) = unplaced.clone().find(has_lanes).or(unplaced.nth(1)) {
            let error = file.error(&format!("check.{}", check.table), "this check needs its `pin`");
            return Err(
                error.hint("only one check, with no `lanes`, can stand for every pin that looks like it")
            );
        }
        let scope = Scope { file: &file, mcu, sys_clock: mcu.usual_clock() };
        Ok(Self {
            mcu,
            sys_clock: scope.sys_clock,
            cycles: spec.cycles,
            tolerance: spec.tolerance.unwrap_or_default(),
            sync_bypass: PinSet::EMPTY,
            board: Board::new(&spec, scope, Some(BOARD_CLOCK))?,
            machines: Vec::new(),
            image: Some(image),
            checks,
            assumed,
            spec,
            file,
            sources: Sources::default(),
        })
    }

    /// The pins that are named by the checks with lanes, or by the others.
    pub fn named_pins(&self, with_lanes: bool) -> PinSet {
        let is_wanted =
            |check: &&Check| !check.is_unplaced() && check.protocol.lanes().is_some() == with_lanes;
        self.checks.iter().filter(is_wanted).map(Check::pins).collect()
    }
}

fn refuse_what_firmware_sets(spec: &Spec, file: &BenchFile, options: &Options) -> Result<()> {
    refuse(&options.machine_flags(), "the firmware sets its own state machines up")?;
    refuse(&[&options.sys_clock], "the firmware sets the system clock")?;
    options.refuse_capture_flags()?;
    if spec.capture.is_some() {
        return Err(file
            .error("capture", "a bench has `firmware` or a `capture`, not both")
            .hint("pass --capture"));
    }
    let (key, what) = if !spec.sm.is_empty() {
        ("sm".to_owned(), "its own state machines up")
    } else if spec.sys_clock.is_some() {
        ("sys_clock".to_owned(), "the system clock")
    } else if !spec.sync_bypass.is_empty() {
        ("sync_bypass".to_owned(), "the synchronisers")
    } else if let Some(position) = spec.pin.iter().position(|pin| !pin.invert.is_empty()) {
        (format!("pin.{position}.invert"), "the overrides")
    } else {
        return Ok(());
    };
    Err(file.error(&key, format!("this does not go with `firmware`, which sets {what}")).hint("leave it out"))
}
