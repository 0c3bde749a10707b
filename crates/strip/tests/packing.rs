//! Pixels become the words that a state machine expects.

use proptest::prelude::*;
use strip::{Color, Order, Packing};

const FIRST: Color = Color::rgbw(0x12, 0x34, 0x56, 0x78);
const SECOND: Color = Color::rgbw(0x9a, 0xbc, 0xde, 0xf0);

fn packing(order: &str, shift_left: bool, slot_bits: u8, slots_per_word: u8) -> Packing {
    Packing::new(Order::parse(order).unwrap(), shift_left, slot_bits, slots_per_word).unwrap()
}

fn two_pixels(packing: Packing) -> Vec<u32> {
    packing.words(&[[FIRST, SECOND]]).collect()
}

#[test]
fn a_grb_pixel_takes_the_top_24_bits() {
    assert_eq!(two_pixels(packing("grb", true, 1, 24)), [0x3412_5600, 0xbc9a_de00]);
}

#[test]
fn a_four_channel_pixel_takes_the_whole_word() {
    assert_eq!(two_pixels(packing("grbw", true, 1, 32)), [0x3412_5678, 0xbc9a_def0]);
    assert_eq!(two_pixels(packing("wrgb", true, 1, 32)), [0x7812_3456, 0xf09a_bcde]);
}

#[test]
fn pixels_straddle_words_and_the_last_word_is_padded() {
    assert_eq!(two_pixels(packing("rgb", true, 1, 32)), [0x1234_569a, 0xbcde_0000]);
}

#[test]
fn shifting_right_puts_the_first_bit_at_the_bottom() {
    assert_eq!(two_pixels(packing("rgb", false, 1, 8)), [0x48, 0x2c, 0x6a, 0x59, 0x3d, 0x7b]);
}

#[test]
fn lane_n_is_bit_n_of_each_slot() {
    let mut lanes = [[Color::BLACK]; 8];
    lanes[0] = [Color::rgb(0, 0b1100_0000, 0)];
    lanes[7] = [Color::rgb(0, 0b1001_0000, 1)];
    let words = |shift_left| packing("grb", shift_left, 8, 4).words(&lanes).collect::<Vec<_>>();
    assert_eq!(words(true), [0x8101_0080, 0, 0, 0, 0, 0x0000_0080]);
    assert_eq!(words(false), [0x8000_0181, 0, 0, 0, 0, 0x8000_0000]);
}

#[test]
fn lanes_may_start_further_up_a_slot() {
    let lanes =
        [[Color::rgb(0, 0b1100_0000, 0)], [Color::rgb(0, 0b1001_0000, 0)], [Color::rgb(255, 255, 255)]];
    let packing = packing("grb", true, 8, 4);
    assert!(packing.starting_at(6).unwrap().words(&lanes).eq([0xc040_0080, 0, 0, 0, 0, 0]));
    assert_eq!(packing.starting_at(8), None);
}

#[test]
fn slots_must_fit_in_a_word() {
    let order = Order::parse("grb").unwrap();
    for (slot_bits, slots_per_word) in [(0, 1), (1, 0), (1, 33), (8, 5), (255, 255)] {
        assert_eq!(Packing::new(order, true, slot_bits, slots_per_word), None);
    }
}

#[test]
fn an_order_names_each_channel_once() {
    for letters in ["", "rg", "rgg", "rgw", "rgbb", "rgbx", "rgbww"] {
        assert_eq!(Order::parse(letters), None, "{letters}");
    }
}

/// The bits of one lane's frame, in the order in which the chip takes them.
fn wire(order: &str, lane: &[Color]) -> Vec<bool> {
    let level = |color: Color, letter| match letter {
        'r' => color.red,
        'g' => color.green,
        'b' => color.blue,
        _ => color.white,
    };
    let levels = lane.iter().flat_map(|&color| order.chars().map(move |letter| level(color, letter)));
    levels.flat_map(|level| (0..8).rev().map(move |bit| level >> bit & 1 == 1)).collect()
}

fn shapes() -> impl Strategy<Value = (u8, u8, Vec<Vec<Color>>)> {
    let color = any::<[u8; 4]>().prop_map(|[red, green, blue, white]| Color::rgbw(red, green, blue, white));
    prop_oneof![Just(1), 2..=32_u8].prop_flat_map(move |slot_bits| {
        let lanes =
            prop::collection::vec(prop::collection::vec(color.clone(), 0..5), 1..=usize::from(slot_bits));
        (Just(slot_bits), 1..=32 / slot_bits, lanes)
    })
}

proptest! {
    #[test]
    fn shifting_the_words_out_gives_each_lane_its_bits(
        order in prop::sample::select(&["grb", "rgb", "brg", "grbw", "wbgr"]),
        shift_left: bool,
        (slot_bits, slots_per_word, lanes) in shapes(),
    ) {
        let packing = packing(order, shift_left, slot_bits, slots_per_word);
        let mut slots = Vec::new();
        for word in packing.words(&lanes) {
            let mut osr = u64::from(word);
            for _ in 0..slots_per_word {
                if shift_left {
                    slots.push(osr << slot_bits >> 32);
                    osr = osr << slot_bits & 0xffff_ffff;
                } else {
                    slots.push(osr % (1 << slot_bits));
                    osr >>= slot_bits;
                }
            }
            prop_assert_eq!(osr, 0, "unused bits are 0");
        }

        let pixels = lanes.iter().map(Vec::len).max().unwrap();
        let words = (pixels * order.len() * 8).div_ceil(slots_per_word.into());
        prop_assert_eq!(slots.len(), words * usize::from(slots_per_word));
        prop_assert_eq!(packing.words_per_frame(pixels as u32), words as u64);
        for lane in 0..usize::from(slot_bits) {
            let mut meant = lanes.get(lane).map_or(Vec::new(), |pixels| wire(order, pixels));
            meant.resize(slots.len(), false);
            prop_assert_eq!(slots.iter().map(|slot| slot >> lane & 1 == 1).collect::<Vec<_>>(), meant);
        }
    }
}
