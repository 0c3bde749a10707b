//! An image with its bench, validated as far as that can be done before it has run.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use pioscope_check::led::{Frames, Led};
use pioscope_check::units::{Frequency, PS_PER_SECOND, Span};
use pioscope_sim::Input;
use pioscope_soc::Image;

use super::limits;
use crate::Mcu;
use crate::board::Part;
use crate::error::{Error, Result};
use crate::files::Files;
use crate::protocols::{self, Check};
use crate::setup::site::Site;
use crate::setup::{self, Board};
use crate::spec::values::At;
use crate::spec::{Assumed, CheckSpec, LedSpec, Options, Origin, Spec, flags};

/// The clock by which inputs and devices keep time, since the firmware may change the system's.
pub(super) const BOARD_CLOCK: Frequency = Frequency(1_000_000_000);

/// One of the bench's checks.
#[derive(Clone, Debug)]
pub(crate) struct Wish {
    pub check: Check,
    /// Its table, if it is an LED check.
    pub written: Option<LedSpec>,
}

impl Wish {
    /// Its settings, if it is an LED check that names no pin and so is for every pin that carries LED bits.
    pub fn for_any_pin(&self) -> Option<&Led> {
        self.check.led().filter(|_| self.written.as_ref().is_some_and(|led| led.pin.is_none()))
    }

    /// The pins that it names.
    pub fn pins(&self) -> u64 {
        if self.for_any_pin().is_some() { 0 } else { self.check.pins() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Brief {
    /// The image's own file.
    pub name: String,
    pub image: Image,
    pub mcu: Mcu,
    pub wishes: Vec<Wish>,
    /// In cycles of [`BOARD_CLOCK`].
    pub inputs: Arc<[Input]>,
    pub board: Board,
    pub tolerance: Span,
    pub assumed: Assumed,
    pub spec: Spec,
    pub origin: Origin,
}

impl Brief {
    /// An image on its own, which is taken to drive LED strips.
    pub fn bare(path: &Path, options: &Options, files: &Files) -> Result<Self> {
        let spec = Spec { check: vec![CheckSpec::Led(LedSpec::default())], ..Spec::default() };
        Self::new(path, spec, Origin::inferred(&path.display().to_string(), files), options)
    }

    pub fn new(path: &Path, mut spec: Spec, origin: Origin, options: &Options) -> Result<Self> {
        refuse_what_firmware_sets(&spec, &origin, options)?;
        flags::apply(options, &mut spec)?;
        let wanted = spec.mcu.map(|mcu| mcu.0);
        let name = path.display().to_string();
        let image = read(path, wanted, &origin.files).map_err(|error| error.at(origin.locate("firmware")))?;
        let mcu = if image.mcu() == Mcu::Rp2040.hardware() { Mcu::Rp2040 } else { Mcu::Rp2350 };
        if let Some(wanted) = wanted.filter(|&wanted| wanted != mcu) {
            return Err(
                Error::new(format!("{name} is for the {mcu}, not the {wanted}")).at(origin.locate("mcu"))
            );
        }

        let mut assumed = Assumed::default();
        let checks = protocols::resolve(&spec, &origin, Some(mcu), &mut assumed)?;
        assumed.forget(&["pin", "order"]);
        let wishes: Vec<Wish> = checks.into_iter().zip(&spec.check).map(wish).collect();
        let mut unplaced = wishes.iter().enumerate().filter_map(|(n, wish)| Some((n, wish.for_any_pin()?)));
        if let Some((n, _)) = unplaced.clone().find(|(_, led)| led.pins.len() > 1).or(unplaced.nth(1)) {
            let error = origin.error(&format!("check.{n}"), "this LED check needs its `pin`");
            return Err(error.hint("only one check, with no `lanes`, can stand for every pin with LED bits"));
        }
        Ok(Self {
            inputs: inputs(&spec, &origin, mcu)?,
            board: Board::new(&spec, &origin, mcu)?,
            tolerance: spec.tolerance.unwrap_or_default(),
            name,
            image,
            mcu,
            wishes,
            assumed,
            spec,
            origin,
        })
    }

    /// The same with one more device on its board.
    pub fn with_device(&self, device: Part) -> Result<Self> {
        let mut brief = self.clone();
        brief.spec.device.push(device);
        Ok(Self { board: Board::new(&brief.spec, &self.origin, self.mcu)?, ..brief })
    }

    /// The LED check that applies to a GPIO, if it turns out to carry LED bits.
    pub(super) fn led_for(&self, gpio: u8) -> Option<&Wish> {
        let mut naming = self.wishes.iter().filter(|wish| wish.pins() >> gpio & 1 == 1).peekable();
        match naming.peek() {
            Some(_) => naming.find(|wish| wish.written.is_some()),
            None => self.wishes.iter().find(|wish| wish.for_any_pin().is_some()),
        }
    }

    /// The pins that its LED checks name, or that its other checks do.
    pub(super) fn named_pins(&self, by_leds: bool) -> u64 {
        let wishes = self.wishes.iter().filter(|wish| wish.written.is_some() == by_leds);
        wishes.fold(0, |pins, wish| pins | wish.pins())
    }

    /// The pins that the bench's inputs, pulls, wires and devices act on.
    pub fn board_pins(&self) -> u64 {
        self.spec.input.iter().fold(self.board.pins(), |pins, input| pins | 1 << input.pin)
    }
}

fn refuse_what_firmware_sets(spec: &Spec, origin: &Origin, options: &Options) -> Result<()> {
    options.refuse(&flags::MACHINE, "the firmware sets its own state machines up")?;
    options.refuse(&["sys_clock"], "the firmware sets the system clock")?;
    options.refuse(&["signal", "sample_rate"], "it is for captures")?;
    let inverted = spec.pin.iter().position(|pin| !pin.invert.is_empty());
    if spec.capture.is_some() {
        return Err(origin
            .error("capture", "a bench has `firmware` or a `capture`, not both")
            .hint("pass --capture"));
    }
    let keys = [
        (!spec.sm.is_empty(), "sm".to_owned(), "its own state machines up"),
        (spec.sys_clock.is_some(), "sys_clock".to_owned(), "the system clock"),
        (!spec.sync_bypass.is_empty(), "sync_bypass".to_owned(), "the synchronisers"),
        (inverted.is_some(), format!("pin.{}.invert", inverted.unwrap_or(0)), "the overrides"),
    ];
    keys.into_iter().find(|key| key.0).map_or(Ok(()), |(_, key, what)| {
        Err(origin
            .error(&key, format!("this does not go with `firmware`, which sets {what}"))
            .hint("leave it out"))
    })
}

fn read(path: &Path, mcu: Option<Mcu>, files: &Files) -> Result<Image> {
    let mut bytes = Vec::new();
    let mut file = files.open(path)?.take(limits::FILE_BYTES + 1);
    file.read_to_end(&mut bytes).map_err(|error| Error::unreadable(path, &error))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES >> 20;
        return Err(Error::new(format!("{} is larger than the limit of {limit} MiB", path.display())));
    }
    Image::parse_preferring(&bytes, mcu.map(Mcu::hardware))
        .map_err(|error| Error::new(format!("{}: {error}", path.display())))
}

/// The firmware has pixels of its own, so a check keeps only frames that the bench lists.
fn wish((mut check, written): (Check, &CheckSpec)) -> Wish {
    check.supplier = None;
    if let Some(led) = check.led().filter(|led| matches!(led.frames, Some(Frames::Generated { .. }))) {
        check.protocol = Arc::new(Led { frames: None, ..led.clone() });
    }
    Wish { check, written: if let CheckSpec::Led(led) = written { Some(led.clone()) } else { None } }
}

/// A bare number counts cycles of the chip's usual clock, since the bench cannot know the firmware's.
fn inputs(spec: &Spec, origin: &Origin, mcu: Mcu) -> Result<Arc<[Input]>> {
    let hz = if mcu == Mcu::Rp2040 { 125_000_000 } else { 150_000_000 };
    let mut inputs = spec.input.clone();
    for change in inputs.iter_mut().flat_map(|input| input.changes.iter_mut().flatten()) {
        if let At::Clock(clocks) = change.0 {
            let picos = u128::from(clocks) * u128::from(PS_PER_SECOND) / hz;
            change.0 = At::Time(Span(picos.try_into().unwrap_or(u64::MAX)));
        }
    }
    setup::inputs::resolve(&inputs, Site { origin, mcu, sys_clock: BOARD_CLOCK })
}
