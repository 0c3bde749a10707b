//! Unicorn has none of the RP2350's coprocessors, so these follow its datasheet (3.6).

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Rig;
use crate::m33::parts::dcp::Dcp;
use crate::m33::stop::Stop;

const SIO: u32 = 0xd000_0000;

#[test]
fn gpio_instructions_write_the_sio_registers_that_they_stand_for() {
    let cases = [
        // gpioc_bit_out_set(40): GPIO_HI_OUT_SET
        ([0xeec0, 0x0010], [40, 0], &[(0x1c, 1 << 8)][..]),
        // gpioc_bit_oe_put(2, …): GPIO_OE_SET, and GPIO_OE_CLR
        ([0xec41, 0x0044], [2, 1], &[(0x38, 4)]),
        ([0xec41, 0x0044], [2, 2], &[(0x40, 4)]),
        // gpioc_hilo_out_xor: GPIO_OUT_XOR and GPIO_HI_OUT_XOR
        ([0xec41, 0x0010], [5, 6], &[(0x28, 5), (0x2c, 6)]),
    ];
    for (code, registers, writes) in cases {
        let mut rig = Rig::new(&code, &registers);
        assert_eq!(rig.run(1).bus.written.len(), 4 * writes.len());
        assert!(writes.iter().all(|&(offset, value)| rig.peek(SIO + offset) == value), "{code:04x?}");
    }
}

#[test]
fn the_upper_gpios_are_read_from_gpio_hi_in() {
    let mut rig = Rig::new(&[0xee10, 0x2019], &[]);
    rig.poke(SIO + 8, 0x1234);
    assert_eq!(rig.run(1).cpu.r[2], 0x1234);
}

#[test]
fn a_coprocessor_that_is_not_enabled_faults() {
    // gpioc_bit_out_set, and vmov s0, r0
    for code in [[0xeec0, 0x0010], [0xee00, 0x0a10]] {
        let mut rig = Rig::new(&code, &[]);
        rig.poke(0xe000_ed88, 3 << 14);
        assert_eq!(rig.step(), Stop::CoprocessorOff.into());
    }
}

#[test]
fn the_salt_is_set_and_a_canary_fits_only_its_own_tag() {
    // rcp_canary_status into the flags, rcp_canary_get 0x42, and rcp_canary_check with 0x42 and 0x43
    let mut rig = Rig::new(&[0xee30, 0xf710, 0xee14, 0x0732, 0xee04, 0x0732, 0xee04, 0x0733], &[]);
    assert!(rig.run(1).cpu.flags.n);
    assert_eq!(rig.run(2).step(), Stop::Redundancy.into());
}

#[test]
fn the_datasheets_sequence_adds_and_is_engaged_until_its_end() {
    const PCMP: [u16; 2] = [0xfe10, 0xf430];
    // WXUP, WYUP, ADD0, ADD1, NRDD and RDDA (table 112).
    let [first @ .., last] = [
        [0xec41, 0x0410],
        [0xec43, 0x2411],
        [0xee00, 0x0401],
        [0xee10, 0x0401],
        [0xee80, 0x0420],
        [0xec51, 0x0410],
    ];
    let code = [&first[..], &[PCMP, last, PCMP]].concat().concat();
    // 1.5 + 2.25 = 3.75
    let mut rig = Rig::new(&code, &[0, 0x3ff8_0000, 0, 0x4002_0000]);
    assert!(rig.run(6).cpu.flags.n);
    assert!(!rig.run(2).cpu.flags.n);
    assert_eq!(rig.cpu.r[..2], [0, 0x400e_0000]);
}

#[test]
fn a_double_becomes_an_integer_by_truncation_or_rounding_and_saturates() {
    let convert = |value: f64, rounds: bool| {
        let mut dcp = Dcp::default();
        dcp.write(8, 0, value.to_bits()).unwrap();
        // ADD0, ADD1, and NTDC or NRDC.
        for (opc1, crm, opc2) in [(0, 1, 0), (1, 1, 0), (8, 0, 2 + u32::from(rounds))] {
            dcp.operate(opc1, crm, opc2).unwrap();
        }
        dcp.read(0, 3, 0, false).unwrap() as i32
    };
    assert_eq!([convert(-2.75, false), convert(-2.75, true), convert(2.5, true)], [-2, -3, 2]);
    assert_eq!(convert(1e10, false), i32::MAX);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn a_product_is_the_hosts_even_if_its_state_is_saved_on_the_way(x: f64, y: f64) {
        let flushed = |value: f64| if value.is_subnormal() { 0f64.copysign(value) } else { value };
        let mut dcp = Dcp::default();
        dcp.write(1, 0, x.to_bits()).unwrap();
        dcp.write(1, 1, y.to_bits()).unwrap();
        let product: u128 = [4, 5].iter().map(|&crm| u128::from(dcp.read_pair(0, crm, false).unwrap())).product();
        dcp.write(2, 0, product as u64).unwrap();

        let saved = [8, 9, 10].map(|crm| dcp.read_pair(0, crm, crm != 10).unwrap());
        dcp = Dcp::default();
        (0..).zip(saved).for_each(|(crm, words)| dcp.write(0, crm, words).unwrap());

        dcp.write(3, 0, (product >> 64) as u64).unwrap();
        dcp.operate(8, 0, 1).unwrap();
        prop_assert_eq!(dcp.read_pair(5, 0, false).unwrap(), flushed(flushed(x) * flushed(y)).to_bits());
    }
}
