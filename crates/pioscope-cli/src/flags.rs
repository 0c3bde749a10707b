//! The flags that several commands share, and how they become [`Options`].

use clap::Args;
use pioscope::Options;

/// Sets an option for each of these flags that was given.
macro_rules! forward {
    ($options:ident, $flags:ident: $($name:ident),* ; $($text:ident),*) => {
        $(if let Some(value) = $flags.$name { $options = $options.$name(value); })*
        $(if let Some(value) = &$flags.$text { $options = $options.$text(value); })*
    };
}
pub(crate) use forward;

#[derive(Args)]
#[command(next_help_heading = "Source")]
pub struct SourceFlags {
    /// The program to take from a file that has several
    #[arg(long, value_name = "NAME")]
    program: Option<String>,
    /// Override a .define or a constant, or give a value to a name that the source leaves open
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = define)]
    defines: Vec<(String, i32)>,
    /// rp2040 or rp2350
    #[arg(long)]
    mcu: Option<String>,
}

fn define(text: &str) -> Result<(String, i32), String> {
    let (name, value) = text.split_once('=').ok_or("write it like T1=3")?;
    let digits = value.trim().to_lowercase().replace('_', "");
    let radix = [("0x", 16), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix)));
    let number = radix.map_or_else(
        || digits.parse(),
        |(digits, radix)| u32::from_str_radix(digits, radix).map(u32::cast_signed),
    );
    Ok((name.trim().to_owned(), number.map_err(|_| format!("`{value}` is not a 32-bit whole number"))?))
}

impl SourceFlags {
    pub fn options(&self) -> Options {
        let mut options =
            self.defines.iter().fold(Options::new(), |options, (name, value)| options.define(name, *value));
        forward!(options, self: ; program, mcu);
        options
    }
}

/// Everything about a simulation but the chip, of which `tune` takes several.
#[derive(Args)]
pub struct BenchFlags {
    #[command(flatten)]
    source: SourceFlags,

    /// The system clock; repeat it for the worst verdict over several [default: 125MHz, or 150MHz on an RP2350]
    #[arg(long, value_name = "FREQUENCY", help_heading = "Hardware", allow_hyphen_values = true)]
    sys_clock: Vec<String>,
    /// The clock divider, 1 to 65536 [default for a source: its own, or else the one that gives the chip's bit rate]
    #[arg(long, value_name = "DIVIDER", help_heading = "Hardware", allow_hyphen_values = true)]
    clkdiv: Option<String>,
    /// Give no verdict if the divider, or anything else that bears on timing, had to be guessed
    #[arg(long, help_heading = "Hardware")]
    strict: bool,
    /// How long to run, in system clocks or as a time [default: until the data is sent]
    #[arg(long, value_name = "N", help_heading = "Hardware")]
    cycles: Option<String>,
    /// Side-set pins, not counting the opt bit, for a C array of words
    #[arg(long, value_name = "N", help_heading = "Hardware")]
    side_set: Option<u8>,
    /// Side-set is optional
    #[arg(long, help_heading = "Hardware")]
    side_set_opt: bool,
    /// Side-set writes pin directions
    #[arg(long, help_heading = "Hardware")]
    side_set_pindirs: bool,
    /// The wrap, for a C array of words
    #[arg(long, value_name = "TARGET,TOP", help_heading = "Hardware")]
    wrap: Option<String>,
    /// The OSR's direction: left or right
    #[arg(long, value_name = "WAY", help_heading = "Hardware")]
    out_shift: Option<String>,
    /// Whether the OSR refills by itself
    #[arg(long, value_name = "BOOL", help_heading = "Hardware")]
    autopull: Option<bool>,
    /// The bits of each word that are used
    #[arg(long, value_name = "BITS", help_heading = "Hardware")]
    pull_threshold: Option<u8>,
    /// How the FIFOs are joined: txrx, tx or rx
    #[arg(long, value_name = "MODE", help_heading = "Hardware")]
    fifo: Option<String>,

    /// A pixel's channels on the wire, such as grb or grbw [default: the chip's]
    #[arg(long, help_heading = "LED strip")]
    order: Option<String>,
    /// The strip's GPIO, or the first lane's [default: 2]
    #[arg(long, value_name = "GPIO", help_heading = "LED strip")]
    pin: Option<u8>,
    /// Strips driven in parallel [default: 1]
    #[arg(long, value_name = "N", help_heading = "LED strip")]
    lanes: Option<u8>,
    /// Pixels in each generated frame [default: 8]
    #[arg(long, value_name = "N", help_heading = "LED strip")]
    pixels: Option<u64>,
    /// Frames to generate [default: 2]
    #[arg(long, value_name = "N", help_heading = "LED strip")]
    frames: Option<u64>,
    /// Accept a margin down to minus this much, such as 2ns
    #[arg(long, value_name = "TIME", help_heading = "LED strip", allow_hyphen_values = true)]
    tolerance: Option<String>,
}

impl BenchFlags {
    pub fn options(&self) -> Options {
        let mut options = self.source.options().sys_clocks(&self.sys_clock).strict(self.strict);
        forward!(options, self: side_set, autopull, pull_threshold, pin, lanes, pixels, frames;
            clkdiv, cycles, wrap, out_shift, fifo, order, tolerance);
        if self.side_set_opt {
            options = options.side_set_opt(true);
        }
        if self.side_set_pindirs {
            options = options.side_set_pindirs(true);
        }
        options
    }
}

/// [`BenchFlags`] and one chip.
#[derive(Args)]
pub struct StripFlags {
    #[command(flatten)]
    bench: BenchFlags,
    /// The LED chip; `pioscope chips` lists them [default: ws2812b]
    #[arg(long, help_heading = "LED strip")]
    chip: Option<String>,
}

impl StripFlags {
    pub fn options(&self) -> Options {
        let mut options = self.bench.options();
        forward!(options, self: ; chip);
        options
    }
}
