//! Boots images and prints what they did, without judging it: `boot [--seconds N] [--events] [--usb] IMAGE...`.

use std::collections::BTreeMap;
use std::time::Instant;

use pioscope_core::{Clocks, Edge, PinSet, Span};
use pioscope_sim::{Chip, World};
use pioscope_soc::{Event, Image, Observer, Soc};

/// It stops once PIO has sent this many pulses, or the host has run this many instructions.
const ENOUGH_PULSES: u64 = 400;
const MOST_EFFORT: u64 = 100_000_000;

#[derive(Default)]
struct Pin {
    rose: Clocks,
    first: Clocks,
    /// How many high pulses had each length, in clocks.
    highs: BTreeMap<Clocks, u64>,
}

#[derive(Default)]
struct Log<'a> {
    narrated: Option<&'a Image>,
    high: PinSet,
    pulses: u64,
    pins: BTreeMap<u8, Pin>,
}

impl World for Log<'_> {
    fn edge(&mut self, edge: Edge) {
        let (high, clock) = (edge.high & edge.driven, edge.time.clock());
        for gpio in (high ^ self.high).iter() {
            let pin = self.pins.entry(gpio).or_insert_with(|| Pin { first: clock, ..Pin::default() });
            if high.contains(gpio) {
                pin.rose = clock;
            } else {
                *pin.highs.entry(clock - pin.rose).or_default() += 1;
                self.pulses += u64::from((20..400).contains(&(clock - pin.rose).0));
            }
        }
        self.high = high;
    }
}

impl Observer for Log<'_> {
    fn event(&mut self, event: &Event, _: &Chip) {
        if let Some(image) = self.narrated {
            println!("  {:>11} {:x?} by {}", event.clock, event.action, image.describe(&event.site));
        }
    }
}

fn boot(image: &Image, seconds: u64, narrate: bool, usb: bool) {
    let (began, mut soc) = (Instant::now(), Soc::new(image));
    let mut log = Log { narrated: narrate.then_some(image), ..Log::default() };
    if usb {
        soc.plug_in_usb();
    }
    for slice in 1..=seconds * 500 {
        if let Err(stop) = soc.run_until(Span::us(slice * 2000), &mut log) {
            println!("  stopped: {}", stop.describe(&image.describe(&stop.site)));
            break;
        } else if log.pulses >= ENOUGH_PULSES || soc.effort() > MOST_EFFORT || soc.is_finished() {
            break;
        }
    }
    let (seconds, effort, took) =
        (soc.time().as_ns() / 1e9, soc.effort() / 1000, began.elapsed().as_secs_f64());
    println!(
        "  {:?}, {seconds:.3} s in {took:.3} s, {effort}k instructions, {} pulses",
        image.mcu(),
        log.pulses
    );
    for (gpio, pin) in log.pins.iter().filter(|(_, pin)| !pin.highs.is_empty()) {
        let (mhz, from) =
            (soc.timeline().span_at(pin.rose).frequency.as_hz() / 1e6, soc.timeline().time_of(pin.first));
        let highs: Vec<_> =
            pin.highs.keys().take(8).map(|&clocks| format!("{:.1}", clocks.0 as f64 * 1e3 / mhz)).collect();
        println!("  GP{gpio} from {:.3} s at {mhz} MHz, high for {} ns", from.as_ns() / 1e9, highs.join(" "));
    }
    if log.pulses < 24 || usb {
        for activity in soc.activity() {
            println!(
                "  core {} {} at {}",
                activity.site.core,
                activity.doing,
                image.describe(&activity.site)
            );
        }
        let console = &soc.console()[soc.console().len().saturating_sub(200)..];
        println!("  printed {:?}", String::from_utf8_lossy(console));
    }
    println!(
        "  assumed {:?}",
        soc.assumptions().iter().map(|assumption| assumption.about).collect::<Vec<_>>()
    );
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut arguments, mut seconds, mut narrate, mut usb) = (std::env::args().skip(1), 20, false, false);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--seconds" => seconds = arguments.next().unwrap_or_default().parse()?,
            "--events" => narrate = true,
            "--usb" => usb = true,
            path => {
                println!("{path}");
                match Image::parse(&std::fs::read(path)?) {
                    Ok(image) => boot(&image, seconds, narrate, usb),
                    Err(error) => println!("  error: {error}"),
                }
            }
        }
    }
    Ok(())
}
