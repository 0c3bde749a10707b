//! Any bytes as a UF2 or ELF file. Seed it with tests/images/built.

#![no_main]

#[allow(dead_code)]
#[path = "../../../crates/pioscope-soc/tests/all/pack.rs"]
mod pack;
#[allow(dead_code)]
#[path = "../../../crates/pioscope-soc/tests/all/script.rs"]
mod script;

use pioscope_soc::Image;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The second is a well-made UF2, so that the RP2350's metadata is reached too.
    for file in [bytes, &pack::uf2(pack::RP2350, 0x1000_0000, bytes)] {
        match Image::parse(file) {
            Ok(image) => _ = script::exercise(&image),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
    }
});
