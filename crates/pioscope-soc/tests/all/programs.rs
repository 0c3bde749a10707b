//! What each program of tests/images must do, by the datasheets.

use pioscope_core::{Clocks, Mcu, Span};
use pioscope_sim::Change;
use pioscope_soc::{Action, Assumed, Cause, Doing, Setting, Soc};

use crate::log::{CHIPS, CLOCKS_PER_MICRO, Log, image};

fn is_about(clocks: u64, micros: u64) -> bool {
    clocks.abs_diff(micros * CLOCKS_PER_MICRO) < 2 * CLOCKS_PER_MICRO
}

#[test]
fn the_system_clock_goes_from_the_ring_to_the_crystal_to_the_pll() {
    for (mcu, ring) in CHIPS.into_iter().zip([6_500_000, 11_000_000]) {
        let mut soc = Soc::new(&image("rom", mcu));
        Log::of_good(&mut soc);
        let spans = soc.timeline().spans().iter().map(|span| (span.frequency.as_ratio(), span.from_crystal));
        assert_eq!(
            spans.collect::<Vec<_>>(),
            [((ring, 1), false), ((12_000_000, 1), true), ((125_000_000, 1), true)]
        );
    }
}

#[test]
fn interrupts_pre_empt_by_priority_and_end_sleep() {
    for mcu in CHIPS {
        let mut soc = Soc::new(&image("interrupts", mcu));
        let rise = Clocks(200_000 * CLOCKS_PER_MICRO);
        soc.board().change(Change { time: rise.ticks(), driver: 0, gpio: 3, level: Some(true) });
        let log = Log::of_good(&mut soc);
        assert_eq!(log.words(), (1..=12).collect::<Vec<_>>(), "{mcu:?}");
        let gaps = log.gaps();
        assert!(is_about(gaps[0], 1000) && is_about(gaps[1], 100) && is_about(gaps[5], 100_000), "{gaps:?}");
        // 32 cycles of 1000 clocks, and up to one more until the divider's first.
        assert!((32_000..33_200).contains(&gaps[6]), "{gaps:?}");
        assert!((rise..rise + Clocks(50)).contains(&log.reports()[10].1.clock));
        // To run through its sleeps would take some ten million instructions.
        assert!(soc.effort() < 100_000, "sleep cost {}", soc.effort());
    }
}

#[test]
fn dma_swaps_wraps_chains_and_keeps_its_pace() {
    for mcu in CHIPS {
        let log = Log::of_good(&mut Soc::new(&image("dma", mcu)));
        let expected = [
            &[0x4433_4433, 0x2211_2211][..],
            &[3, 4, 0x1122_3344],
            &[4, 2, 3, 0xd0e],
            &[2; 3],
            &[3; 3],
            &[6],
        ];
        assert_eq!(log.words(), expected.concat(), "{mcu:?}");
        assert_eq!([&log.gaps()[9..11], &log.gaps()[12..14]], [[1000; 2], [5000; 2]]);
    }
}

#[test]
fn a_word_from_dma_names_its_channel_and_the_code_that_started_the_chain() {
    for mcu in CHIPS {
        let image = image("dma", mcu);
        let (_, chained) = Log::of_good(&mut Soc::new(&image)).reports()[5];
        assert_eq!(chained.channel, Some(2));
        let place = image.describe(&chained.site);
        assert!(
            place.starts_with("start (0x1000") && place.ends_with("called from main, from reset"),
            "{place}"
        );
    }
}

#[test]
fn the_cores_share_locks_fifos_and_memory() {
    for mcu in CHIPS {
        let mut soc = Soc::new(&image("cores", mcu));
        let log = Log::of_good(&mut soc);
        assert_eq!(log.words(), [101, 2000, 2, 3, 4], "{mcu:?}");
        assert_eq!(
            log.reports().iter().map(|(_, event)| event.site.core).collect::<Vec<_>>(),
            [0, 0, 0, 1, 1]
        );
        assert!(log.gaps()[2] < 400, "core 1 saw the flag after {} clocks", log.gaps()[2]);
        assert_eq!(soc.activity().map(|activity| activity.doing), [Doing::Exited, Doing::Unlaunched]);
    }
}

#[test]
fn the_boot_rom_serves_flash_memory_and_floats() {
    let common = [0, 0x1234_0000, u32::MAX, 1, 2];
    let own: [&[u32]; 2] = [&[0xabab_6968, 19, 4000], &[4, -13i32 as u32]];
    for (mcu, own) in CHIPS.into_iter().zip(own) {
        let mut soc = Soc::new(&image("rom", mcu));
        assert_eq!(Log::of_good(&mut soc).words(), [&common, own].concat());
        let assumed: Vec<_> = soc.assumptions().iter().map(|assumption| assumption.about).collect();
        assert_eq!(assumed, [Assumed::FlashTime, Assumed::Exit]);
    }
}

#[test]
fn pixels_reach_a_pad_only_while_nothing_is_in_their_way() {
    for (mcu, gpio, open_steps) in [(Mcu::Rp2040, 6, &[2, 3][..]), (Mcu::Rp2350, 40, &[3])] {
        let log = Log::of_good(&mut Soc::new(&image("pads", mcu)));
        for step in log.reports()[..16].chunks(2) {
            let during = step[0].1.clock..step[1].1.clock;
            let pulses = log.pulses(gpio).into_iter().filter(|(start, _)| during.contains(start));
            // 6 and 3 cycles of 15.625 clocks.
            let bits: Vec<_> = pulses
                .map(|(_, clocks)| [(46..=47), (93..=94)].iter().position(|bit| bit.contains(&clocks)))
                .collect();
            let expected = if open_steps.contains(&step[0].0) {
                [&[Some(1); 8][..], &[Some(0); 16]].concat()
            } else {
                vec![]
            };
            assert_eq!(bits, expected, "{mcu:?}, step {}", step[0].0);
        }
    }
}

#[test]
fn each_route_says_what_blocks_it() {
    let log = Log::of_good(&mut Soc::new(&image("pads", Mcu::Rp2350)));
    let routes = log.events.iter().filter_map(|event| match event.action {
        Action::Routed { gpio: 40, route } => route.blocks(2),
        _ => None,
    });
    let mut routes: Vec<_> = routes.collect();
    routes.dedup();
    let pad = ["its pad is isolated (ISO)", "its pad's output is disabled (OD)"];
    assert_eq!(
        routes,
        [&pad[..], &["OEOVER disables its output", "OUTOVER holds it high", "its function is PIO1"]].concat()
    );
}

#[test]
fn the_function_that_set_the_divider_is_named_with_its_callers() {
    for mcu in CHIPS {
        let image = image("pads", mcu);
        let log = Log::of_good(&mut Soc::new(&image));
        let set = log
            .events
            .iter()
            .find(|event| matches!(event.action, Action::Configured { setting: Setting::Divider, .. }));
        let site = set.unwrap().site;
        assert_eq!(
            image.describe(&site),
            format!("set_up ({:#010x}), called from main, from reset", site.pc)
        );
    }
}

#[test]
fn sio_drives_a_pad_and_a_uart_takes_its_time() {
    for mcu in CHIPS {
        let mut soc = Soc::new(&image("pads", mcu));
        let log = Log::of_good(&mut soc);
        assert!(matches!(log.pulses(7)[..], [(_, clocks)] if is_about(clocks, 1000)), "{:?}", log.pulses(7));
        assert!(is_about(*log.gaps().last().unwrap(), 3472), "{:?}", log.gaps());
        assert_eq!(soc.console(), b"forty characters, ten bits each, 3.47 ms");
    }
}

fn ending(mcu: Mcu, way: u8) -> Soc {
    let mut soc = Soc::new(&image("endings", mcu));
    (0..4).for_each(|bit| soc.set_pull(8 + bit, way >> bit & 1 == 1));
    soc
}

#[test]
fn a_frame_goes_on_after_main_returns_0() {
    for mcu in CHIPS {
        let mut soc = ending(mcu, 0);
        assert_eq!(Log::of_good(&mut soc).pulses(2).len(), 4 * 24);
        assert!(soc.is_finished());
    }
}

#[test]
fn each_bad_ending_stops_the_run_and_says_where() {
    let endings = [
        (1, "core 0 at go_wrong read 0x30000000, which the chip does not allow"),
        (2, "jumped to 0x60000000"),
        (3, "undefined instruction"),
        (4, "the watchdog ran out and reset the chip, with core 0 at go_wrong"),
        (5, "DMA channel 0, started by core 0 at go_wrong, read 0x30000000"),
        (6, "the source of the system clock was stopped, with core 0 at go_wrong"),
        (7, "core 0 at go_wrong used a system clock from a pin, which is not modelled"),
        (8, "the firmware reset the processor"),
        (10, "a breakpoint"),
        (11, "SLEEP_EN to stop the clock of a running state machine, which is not modelled"),
    ];
    for mcu in CHIPS {
        for (way, text) in endings {
            let mut soc = ending(mcu, way);
            let stop = Log::of(&mut soc).1.unwrap_err();
            let said = stop.describe(&image("endings", mcu).function_at(stop.site.pc).unwrap_or_default());
            assert!(said.contains(text), "{mcu:?}: {said}");
            assert_eq!(Log::of(&mut soc), (Log::default(), Err(stop)));
        }
    }
}

#[test]
fn the_rp2040_watchdog_counts_twice_a_tick() {
    for (mcu, micros) in CHIPS.into_iter().zip([1000, 2000]) {
        let (log, result) = Log::of(&mut ending(mcu, 4));
        let stop = result.unwrap_err();
        assert!(matches!(stop.cause, Cause::Halt(_)));
        assert!(is_about((stop.clock - log.events.last().unwrap().clock).0, micros));
    }
}

#[test]
fn an_endless_poll_is_over_at_once_and_names_its_register() {
    for mcu in CHIPS {
        let mut soc = ending(mcu, 9);
        Log::of_good(&mut soc);
        assert_eq!(soc.activity()[0].doing, Doing::Polling(0x5020_0030));
        assert!(soc.is_finished() && soc.effort() < 20_000, "{}", soc.effort());
    }
}

#[test]
fn a_usb_host_comes_only_when_plugged_in_and_then_opens_the_serial_port() {
    let descriptors =
        [[0x0100_0680, 8 << 16], [0x0100_0680, 18 << 16], [0x0200_0680, 9 << 16], [0x0200_0680, 34 << 16]];
    let port = [[0x0001_0900, 0], [0x2021, 7 << 16 | 3], [0x0003_2221, 3]];
    for mcu in CHIPS {
        let (mut soc, mut log) = (Soc::new(&image("usb", mcu)), Log::default());
        assert_eq!(Log::of_good(&mut soc).words(), []);
        assert!(soc.is_finished() && soc.assumptions()[0].about == Assumed::Usb);
        soc.plug_in_usb();
        soc.run_until(Span::us(1_100_000), &mut log).unwrap();
        assert_eq!(log.words(), [&[[0x0001_0500, 0]][..], &descriptors, &port].concat().concat());
        assert_eq!((soc.console(), soc.assumptions()[0].about), (&b"hello"[..], Assumed::UsbHost));
    }
}
