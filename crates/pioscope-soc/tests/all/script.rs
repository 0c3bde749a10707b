//! Turning any bytes into a program that uses the chip's registers at random. The fuzz targets use this too.

use pioscope_core::{Clocks, Edge};
use pioscope_sim::World;
use pioscope_soc::{Image, Observer, Soc};

use super::pack::{RP2040, RP2350, bytes_of, program};

/// Each access takes this many bytes of input.
pub const STEP_BYTES: usize = 8;

struct Nobody;

impl World for Nobody {
    fn edge(&mut self, _: Edge) {}
}

impl Observer for Nobody {}

/// Runs an image for a bounded effort, asks for all that a report would, and returns the clock that it got to.
pub fn exercise(image: &Image) -> Clocks {
    let mut soc = Soc::new(image);
    soc.plug_in_usb();
    for _ in 0..40 {
        if let Err(stop) = soc.run(soc.now() + Clocks(10_000), &mut Nobody) {
            assert!(stop.describe(&image.describe(&stop.site)).contains("0x"));
            break;
        }
    }
    soc.activity().iter().for_each(|activity| assert!(image.describe(&activity.site).contains("0x")));
    soc.now()
}

/// An address in some block, more often among its first registers.
fn address(is_rp2350: bool, [block, low, high]: [u8; 3]) -> u32 {
    let (slot, spacing) = (u32::from(block % 48), if is_rp2350 { 0x8000 } else { 0x4000 });
    let base = match slot {
        0..34 => 0x4000_0000 + slot % if is_rp2350 { 34 } else { 26 } * spacing,
        34..38 => 0x5000_0000,
        38..42 => 0x5020_0000 + slot % 2 * 0x10_0000,
        42..44 => 0xd000_0000,
        44 => 0x5011_0000,
        45 if !is_rp2350 => 0x1800_0000,
        45 => 0x4012_0000,
        _ => {
            return 0xe000_e000
                + [0, 0x100, 0x200, 0x400, 0xd00][usize::from(high % 5)]
                + u32::from(low & 0x3c);
        }
    };
    let offset =
        (u32::from(high) << 8 | u32::from(low)) & [0x3c, 0xfc, 0x7fc, 0x3ffc][usize::from(block >> 6)];
    base + offset
}

/// An image that takes every block out of reset, and then makes an access for each step of `input`.
pub fn image(is_rp2350: bool, input: &[u8]) -> Image {
    // LDR R1 and R2 from the two words that follow, the instruction, and a branch over those words.
    let step = |opcode: u32, address: u32, value: u32| [0x4a02_4901, 0xe003_0000 | opcode, address, value];
    let mut code = step(0x600a, if is_rp2350 { 0x4002_0000 } else { 0x4000_c000 }, 0).to_vec();
    for bytes in input.chunks_exact(STEP_BYTES).take(4096) {
        let (kind, at) = (bytes[0], address(is_rp2350, [bytes[1], bytes[2], bytes[3]]));
        let word = u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]);
        let value = [
            word,
            word & 0xff,
            0x2000_8000 | word & 0xffff,
            address(is_rp2350, [bytes[4], bytes[5], bytes[6]]),
        ];
        let value = value[usize::from(kind >> 6)];
        code.extend(match kind % 16 {
            0..8 => step(0x600a, at, value),
            8 => step(0x700a, at + word % 4, value),
            9..14 => step(0x680a, at, value),
            // MOVS R0 or R3 from R2, for the arguments of a call to one of the ROM's functions.
            14 => step(0x0010 + word % 2 * 3, at, value),
            _ => step(0x4788, 0x1101 + word % 2 * 0x100 + u32::from(bytes[1] % 32) * 4, value & 0xfff),
        });
    }
    // A branch to itself.
    code.push(0xe7fe);
    Image::parse(&program(if is_rp2350 { RP2350 } else { RP2040 }, &bytes_of(&code)))
        .expect("the file is well made")
}
