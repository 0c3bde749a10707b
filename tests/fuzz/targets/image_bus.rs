//! Any bytes as accesses to the chip's registers and calls to its boot ROM, or as code.

#![no_main]

#[path = "../../../crates/pioscope-soc/tests/all/pack.rs"]
mod pack;
#[path = "../../../crates/pioscope-soc/tests/all/script.rs"]
mod script;

use pioscope_soc::Image;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&mode, input)) = bytes.split_first() else { return };
    let is_rp2350 = mode & 1 == 1;
    if mode < 0xc0 {
        script::exercise(&script::image(is_rp2350, input));
    } else if let Ok(image) =
        Image::parse(&pack::program(if is_rp2350 { pack::RP2350 } else { pack::RP2040 }, input))
    {
        script::exercise(&image);
    }
});
