//! Unicorn takes no exceptions, so these follow the architecture's rules.

use pioscope_core::Clocks;

use super::{CODE, Rig, STACK, VECTORS};
use crate::cpu::{Bus, Cpu, LR, PC, SP, Step, Width};
use crate::m33::stop::Stop;

const NOP: u16 = 0xbf00;
const WFE: u16 = 0xbf20;
const WFI: u16 = 0xbf30;
const SVC: u16 = 0xdf00;
const CPSID_I: u16 = 0xb672;
const CPSIE_I: u16 = 0xb662;
const BX_LR: u16 = 0x4770;

const ISER: u32 = 0xe000_e100;
const ISPR: u32 = 0xe000_e200;
const ICPR: u32 = 0xe000_e280;
const IPR: u32 = 0xe000_e400;
const AIRCR: u32 = 0xe000_ed0c;
const SCR: u32 = 0xe000_ed10;

/// Every exception runs `handler`, and interrupts 0, 1 and 51 are enabled.
fn rig(code: &[u16], handler: &[u16]) -> Rig {
    const HANDLER: u32 = 0x1000_0400;
    let mut rig = Rig::at(CODE, code);
    rig.cpu.settings.vtor = VECTORS + 0x200;
    rig.put(HANDLER, handler);
    (2..68).for_each(|number| rig.bus.write(VECTORS + 0x200 + 4 * number, Width::Word, HANDLER | 1));
    rig.poke(ISER, 3);
    rig.poke(ISER + 4, 1 << 19);
    rig
}

#[test]
fn entry_stacks_eight_words_on_an_aligned_stack() {
    let mut rig = rig(&[NOP], &[BX_LR]);
    rig.cpu.r[..15].copy_from_slice(&[10, 11, 12, 13, 0, 0, 0, 0, 0, 0, 0, 0, 22, STACK - 4, 24]);
    rig.cpu.flags.c = true;
    rig.poke(ISPR + 4, 1 << 19);
    rig.run(1);
    assert_eq!((rig.cpu.exception, rig.cpu.r[SP], rig.cpu.r[LR]), (67, STACK - 40, 0xffff_fff9));
    let frame: Vec<_> = (0..8).map(|index| rig.peek(STACK - 40 + 4 * index)).collect();
    assert_eq!(frame, [10, 11, 12, 13, 22, 24, CODE, 0x2100_0200]);
    assert_eq!(rig.run(1).cpu.r[SP..], [STACK - 4, 24, CODE]);
}

#[test]
fn every_way_of_returning_restores_the_stack_pointer() {
    // push {r4, lr} with pop {r4, pc} and with pop.w; str lr, [sp, #-8]! with ldr pc, [sp], #8
    for handler in [&[0xb510, 0xbd10][..], &[0xb510, 0xe8bd, 0x8010], &[0xf84d, 0xed08, 0xf85d, 0xfb08]] {
        let mut rig = rig(&[SVC], handler);
        assert_eq!(rig.run(2).cpu.exception, 11);
        rig.run(2);
        assert_eq!((rig.cpu.exception, rig.cpu.r[SP], rig.cpu.r[PC]), (0, STACK, CODE + 2));
    }
}

#[test]
fn a_handler_may_use_the_fpu_without_harm_to_the_thread() {
    // vmov s0, r0 in the thread, and vmov s0, r1 in the handler
    let mut rig = rig(&[0xee00, 0x0a10, SVC], &[0xee00, 0x1a10, BX_LR]);
    (rig.cpu.r[0], rig.cpu.r[1]) = (5, 6);
    rig.run(2).cpu.fpscr.0 = 0x00c0_0000;
    rig.run(2);
    assert_eq!(
        (rig.cpu.s[0], rig.cpu.fpscr.0, rig.cpu.r[SP], rig.cpu.r[LR]),
        (6, 0, STACK - 0x68, 0xffff_ffe9)
    );
    rig.run(1);
    assert_eq!((rig.cpu.s[0], rig.cpu.fpscr.0, rig.cpu.r[SP], rig.cpu.control), (5, 0x00c0_0000, STACK, 12));
}

#[test]
fn a_thread_on_the_process_stack_is_stacked_there() {
    // msr psp, r0; msr control, r1
    let mut rig = rig(&[0xf380, 0x8809, 0xf381, 0x8814, SVC], &[BX_LR]);
    (rig.cpu.r[0], rig.cpu.r[1]) = (0x2000_8000, 2);
    rig.run(4);
    assert_eq!((rig.cpu.r[SP], rig.cpu.other_stack, rig.cpu.r[LR]), (STACK, 0x2000_7fe0, 0xffff_fffd));
    assert_eq!(rig.run(1).cpu.r[SP], 0x2000_8000);
}

#[test]
fn an_it_block_goes_on_after_an_interrupt() {
    // ite eq; moveq r0, #1; movne r0, #2
    let mut rig = rig(&[0xbf0c, 0x2001, 0x2002], &[BX_LR]);
    rig.cpu.flags.z = true;
    rig.run(1).poke(ISPR, 1);
    assert_eq!((rig.run(4).cpu.r[0], rig.cpu.r[PC]), (1, CODE + 6));
}

#[test]
fn cpsid_i_sets_primask_and_holds_interrupts_off_until_cpsie() {
    let mut rig = rig(&[CPSID_I, WFI, CPSIE_I], &[]);
    assert_eq!(rig.run(2).step(), Step::Asleep);
    assert!(rig.cpu.primask && !rig.cpu.faultmask);
    // It ends the sleep all the same.
    rig.cpu.set_lines(1);
    assert_eq!(rig.run(1).cpu.exception, 0);
    assert_eq!(rig.run(1).cpu.exception, 16);
}

#[test]
fn a_supervisor_call_under_primask_is_a_fault() {
    assert_eq!(rig(&[CPSID_I, SVC], &[]).run(1).step(), Stop::MaskedCall.into());
}

#[test]
fn only_a_more_urgent_group_pre_empts() {
    // Interrupt 0 is being handled when 1 comes. The low four bits of a priority do not exist.
    for (priorities, group, meant) in [(0x1020, 0, 17), (0x2010, 0, 16), (0x2028, 0, 16), (0x2030, 4, 16)] {
        let mut rig = rig(&[], &[NOP]);
        rig.poke(IPR, priorities);
        rig.poke(AIRCR, 0x05fa_0000 | group << 8);
        rig.cpu.set_lines(1);
        rig.run(1).cpu.set_lines(3);
        assert_eq!(rig.run(1).cpu.exception, meant, "{priorities:#x}");
    }
}

#[test]
fn basepri_masks_its_own_level_and_below() {
    for (priority, meant) in [(0x40, 0), (0x30, 16)] {
        // msr basepri, r0
        let mut rig = rig(&[0xf380, 0x8811, NOP], &[]);
        rig.cpu.r[0] = 0x40;
        rig.poke(IPR, priority);
        rig.run(1).cpu.set_lines(1);
        assert_eq!(rig.run(1).cpu.exception, meant);
    }
}

#[test]
fn a_line_that_stays_high_interrupts_again() {
    let mut rig = rig(&[NOP], &[BX_LR]);
    rig.cpu.set_lines(1);
    rig.poke(ICPR, 1);
    assert_eq!(rig.run(3).cpu.exception, 16);
    rig.cpu.set_lines(0);
    assert_eq!(rig.run(2).cpu.r[PC], CODE + 2);
}

#[test]
fn a_disabled_interrupt_ends_wfe_only_with_sevonpend() {
    for (scr, wakes) in [(0, false), (16, true)] {
        let mut rig = rig(&[WFE, NOP], &[]);
        rig.poke(SCR, scr);
        assert_eq!(rig.run(1).step(), Step::Asleep);
        rig.cpu.set_lines(4);
        assert_eq!(rig.step() != Step::Asleep, wakes);
    }
}

#[test]
fn an_interrupt_just_before_wfe_is_not_slept_through() {
    let mut rig = rig(&[WFE, NOP], &[BX_LR]);
    rig.poke(ISPR, 1);
    assert_eq!(rig.run(4).cpu.r[PC], CODE + 4);
}

#[test]
fn systick_interrupts_when_it_reaches_zero() {
    let mut rig = rig(&[WFI], &[]);
    rig.poke(0xe000_e014, 999);
    rig.poke(0xe000_e010, 7);
    assert_eq!(rig.run(1).cpu.next_tick(Clocks(1)), Some(Clocks(1000)));
    rig.bus.now = Clocks(999);
    assert_eq!(rig.step(), Step::Asleep);
    rig.bus.now = Clocks(1000);
    assert_eq!(rig.run(1).cpu.exception, 15);
}

#[test]
fn a_request_for_a_reset_needs_its_key() {
    for (value, resets) in [(4, false), (0x05fa_0004, true)] {
        // str r1, [r0]
        assert_eq!(Rig::new(&[0x6001], &[AIRCR, value]).step() == Step::Reset, resets);
    }
}
