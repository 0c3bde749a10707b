//! Results worked out from the architecture's rules. The encodings are llvm-mc's.

use pioscope_core::Clocks;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{CODE, Rig, STACK};
use crate::cpu::{Cpu, PC, SP, Step};
use crate::m33::parts::float::Fpscr;
use crate::m33::stop::Stop;

const LOAD: u16 = 0x6801; // ldr r1, [r0]
const STORE: u16 = 0x6001; // str r1, [r0]
const RAM: u32 = 0x2000_0000;

#[test]
fn lanes_saturate_and_halve_each_by_itself() {
    let result = |code: [u16; 2], a, b| Rig::new(&code, &[0, a, b]).run(1).cpu.r[0];
    // ssat16 r0, #8, r1: -300 and 300 become -128 and 127.
    assert_eq!(result([0xf321, 0x0007], 0xfed4_012c, 0), 0xff80_007f);
    // uqadd8 r0, r1, r2
    assert_eq!(result([0xfa81, 0xf052], 0xff80_0102, 0x0180_03fd), 0xffff_04ff);
    // shsub8 r0, r1, r2: (-128 - 127) / 2, (127 + 128) / 2, (1 - 2) / 2 and 6 / 2, rounded down.
    assert_eq!(result([0xfac1, 0xf022], 0x807f_0106, 0x7f80_0200), 0x807f_ff03);
}

#[test]
fn an_it_block_runs_one_arm_and_sets_no_flags() {
    // ite eq; moveq r0, #1; movne r0, #2
    for (equal, meant) in [(true, 1), (false, 2)] {
        let mut rig = Rig::new(&[0xbf0c, 0x2001, 0x2002], &[]);
        rig.cpu.flags.z = equal;
        rig.run(3);
        assert_eq!((rig.cpu.r[0], rig.cpu.flags.z, rig.cpu.it), (meant, equal, 0));
    }
}

#[test]
fn vsel_gt_takes_the_second_operand_when_equal() {
    for (equal, meant) in [(false, 11), (true, 22)] {
        let mut rig = Rig::new(&[0xfe30, 0x0a81], &[]);
        (rig.cpu.s[1], rig.cpu.s[2], rig.cpu.flags.z) = (11, 22, equal);
        assert_eq!(rig.run(1).cpu.s[0], meant);
    }
}

#[test]
fn doubles_are_pushed_and_popped_as_pairs_of_singles() {
    // vpush {d8, d9}; vpop {d0, d1}
    let mut rig = Rig::new(&[0xed2d, 0x8b04, 0xecbd, 0x0b04], &[]);
    rig.cpu.s[16..20].copy_from_slice(&[1, 2, 3, 4]);
    assert_eq!((rig.run(1).cpu.r[SP], rig.peek(STACK - 16), rig.peek(STACK - 4)), (STACK - 16, 1, 4));
    assert_eq!(rig.run(1).cpu.s[..4], [1, 2, 3, 4]);
}

#[test]
fn an_exclusive_store_succeeds_once_and_only_while_the_reservation_holds() {
    // ldaexb r0, [r1]; strexb r3, r2, [r1]; the same again
    let code = [0xe8d1, 0x0fcf, 0xe8c1, 0x2f43, 0xe8c1, 0x2f43];
    let mut rig = Rig::new(&code, &[0, RAM, 0x55]);
    assert_eq!((rig.run(2).cpu.r[3], rig.peek(RAM) & 0xff), (0, 0x55));
    assert_eq!(rig.run(1).cpu.r[3], 1);

    let mut rig = Rig::new(&code, &[0, RAM, 0x55]);
    rig.run(1).cpu.lose_reservation();
    assert_eq!((rig.run(1).cpu.r[3], rig.bus.written.len()), (1, 0));
}

#[test]
fn tt_finds_memory_secure() {
    // The Pico SDK asks this before it calls the boot ROM.
    assert_eq!(Rig::new(&[0xe840, 0xf000], &[0]).run(1).cpu.r[0] >> 22 & 1, 1);
}

#[test]
fn a_fault_leaves_the_pc_at_its_instruction() {
    let faults: [(&[u16], u32, Stop); 7] = [
        (&[0xde00], 0, Stop::Undefined),
        (&[0xbe00], 0, Stop::Breakpoint),
        // ldrd r2, r3, [r0]
        (&[0xe9d0, 0x2300], RAM + 2, Stop::Unaligned),
        (&[LOAD], 0x5020_0002, Stop::Unaligned),
        // bx r0, and bxns r0
        (&[0x4700], CODE, Stop::ArmState),
        (&[0x4704], CODE, Stop::NonSecure),
        // The ETM.
        (&[LOAD], 0xe004_1004, Stop::NoSuchRegister),
    ];
    for (code, r0, stop) in faults {
        let mut rig = Rig::new(code, &[r0]);
        assert_eq!((rig.step(), rig.cpu.r[PC]), (stop.into(), CODE));
    }
}

#[test]
fn a_division_by_zero_gives_zero_unless_it_is_trapped() {
    let mut rig = Rig::new(&[0xfbb1, 0xf0f2, 0xfbb1, 0xf0f2], &[9, 5, 0]);
    assert_eq!(rig.run(1).cpu.r[0], 0);
    rig.poke(0xe000_ed14, 16);
    assert_eq!(rig.step(), Stop::DivisionByZero.into());
}

#[test]
fn the_stack_may_reach_its_limit_but_not_pass_it() {
    // msr msplim, r0; push {r4, lr}, twice
    let mut rig = Rig::new(&[0xf380, 0x880a, 0xb510, 0xb510], &[STACK - 8]);
    assert_eq!(rig.run(2).step(), Stop::StackLimit.into());
}

#[test]
fn the_mpu_keeps_a_store_from_a_read_only_region() {
    let mut rig = Rig::new(&[LOAD, STORE], &[RAM + 60]);
    // RBAR, RLAR, and CTRL with the default map behind.
    for (low, value) in [(0x9c, RAM | 4), (0xa0, (RAM + 32) | 1), (0x94, 5)] {
        rig.poke(0xe000_ed00 | low, value);
    }
    assert_eq!(rig.run(1).step(), Stop::Protected.into());
    rig.cpu.r[0] = RAM + 64;
    rig.run(1);
}

#[test]
fn the_cycle_counter_counts_only_while_it_is_on() {
    let mut rig = Rig::new(&[], &[]);
    rig.poke(0xe000_edfc, 1 << 24);
    rig.poke(0xe000_1004, 7);
    for (now, control, meant) in [(100, 1, 7), (150, 0, 57), (900, 0, 57)] {
        rig.bus.now = Clocks(now);
        rig.poke(0xe000_1000, control);
        assert_eq!(rig.peek(0xe000_1004), meant);
    }
}

#[test]
fn the_digest_sees_a_changed_register_and_not_the_time() {
    // b .
    let mut rig = Rig::new(&[0xe7fe], &[]);
    let before = rig.cpu.digest();
    assert_eq!(rig.run(3).cpu.digest(), before);
    rig.cpu.s[31] = 1;
    assert_ne!(rig.cpu.digest(), before);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn arithmetic_to_nearest_is_the_hosts(a: f32, b: f32, c: f32) {
        let ([x, y, z], mut fpscr) = ([a, b, c].map(f32::to_bits), Fpscr(0));
        let ours = [fpscr.add(x, y), fpscr.multiply(x, y), fpscr.divide(x, y), fpscr.root(x), fpscr.fuse(z, x, y)];
        for (ours, meant) in ours.into_iter().zip([a + b, a * b, a / b, a.sqrt(), a.mul_add(b, c)]) {
            prop_assert_eq!(ours, if meant.is_nan() { 0x7fc0_0000 } else { meant.to_bits() });
        }
    }

    #[test]
    fn no_code_and_no_access_to_a_system_register_panics(code: [u16; 16], values: [u32; 13], offset in 0..0x1000u32) {
        let mut rig = Rig::new(&code, &values);
        rig.cpu.r[0] = 0xe000_e000 + offset;
        rig.put(CODE, &[STORE, LOAD]);
        for _ in 0..code.len() {
            match rig.step() {
                Step::Ran(clocks) => prop_assert!(clocks > 0),
                _ => rig.cpu.r[PC] = rig.cpu.r[PC].wrapping_add(2),
            }
        }
    }
}
