//! One boot of an image, and what there turned out to be to judge.

use std::sync::Arc;

use pioscope_check::led::{Frames, Led, Order};
use pioscope_core::units::Frequency;
use pioscope_check::{Context, Edge, Pin};
use pioscope_sim::{Contention, Machine, Moment};
use pioscope_soc::{Activity, Assumption, ClockSpan, Timeline};

use super::activity::Feed;
use super::brief::{Brief, Wish};
use super::ending::{self, Why};
use super::log::Log;
use super::machine::Sender;
use super::pulses::{Frame, Train};
use super::scale::{Scale, hertz};
use super::session::Session;
use crate::pins::bits_of;
use crate::protocols::Check;
use crate::setup::Sm;
use crate::simulate::Progress;

/// What an entry of [`Booted::checks`] came from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watched {
    /// The position of its check in the bench.
    pub wish: usize,
    /// Its pin, if it is an LED check. Each lane has an entry of its own.
    pub strip: Option<u8>,
}

/// A pin that is judged as an LED strip's.
#[derive(Clone, Copy)]
pub(crate) struct Strip<'a> {
    pub gpio: u8,
    pub led: &'a Led,
    pub wish: &'a Wish,
    pub train: &'a Train,
}

#[derive(Debug)]
pub(crate) struct Booted {
    pub brief: Arc<Brief>,
    pub log: Log,
    pub timeline: Timeline,
    /// The first of the chip's clocks that is not part of the run.
    pub end: u64,
    pub why: Why,
    pub senders: Vec<Sender>,
    pub checks: Vec<Check>,
    pub watched: Vec<Watched>,
    /// The other pins that PIO drove, and why each is not judged.
    pub not_judged: Vec<(u8, String)>,
    /// How the chip was left.
    pub cores: [Activity; 2],
    pub hardware: Vec<Machine>,
    pub irq: u32,
    /// The pins that floated after the firmware took them from PIO.
    pub held: u64,
    pub(super) usb_from: Option<u64>,
    pub assumptions: Vec<Assumption>,
    pub console: String,
    pub contentions: Vec<Contention>,
    /// The first device that had more to do, by its position, and what.
    pub unfinished: Option<(usize, String)>,
    /// The time that the run is shown in.
    pub scale: Scale,
    pub(super) context: Context,
    /// One for each state machine that was used, and the numbers of those.
    pub(super) shown: Vec<Sm>,
    pub numbers: Vec<usize>,
}

impl Booted {
    pub fn new(brief: &Arc<Brief>, progress: Progress<'_>) -> Self {
        let mut session = Session::new(brief, None);
        let start = Edge { time: 0, ..session.lines() };
        let mut log = Log::new(brief, start);
        let (end, why) = ending::finish(brief, &mut session, &mut log, progress);

        let (soc, pio) = (&session.soc, session.soc.pio().pio());
        let stints = log
            .machines
            .iter()
            .enumerate()
            .flat_map(|(n, machine)| machine.stints.iter().map(move |stint| (n, stint)));
        let senders = stints.filter_map(|(n, stint)| Sender::new(brief, n, stint, log.owned)).collect();
        let busiest =
            log.pads.iter().filter_map(|pad| Some((pad.toggles, pad.clocks.last()?))).max_by_key(|pad| pad.0);
        let scale =
            Scale::new(hertz(busiest.map_or(soc.timeline().span_at(end), |pad| pad.1)), soc.timeline());
        let mut booted = Self {
            brief: brief.clone(),
            timeline: soc.timeline().clone(),
            end,
            why,
            senders,
            checks: Vec::new(),
            watched: Vec::new(),
            not_judged: Vec::new(),
            cores: soc.activity(),
            hardware: pio.machines().to_vec(),
            irq: pio.irq(),
            held: session.was_held(),
            usb_from: session.usb_from,
            assumptions: soc.assumptions().to_vec(),
            console: String::from_utf8_lossy(soc.console()).into_owned(),
            contentions: pio.contentions(),
            unfinished: session.surroundings.rack.unfinished(),
            context: Context {
                timebase: scale.timebase(),
                tolerance: brief.tolerance,
                start,
                joins_late: false,
                lines: Vec::new(),
            },
            scale,
            shown: Vec::new(),
            numbers: Vec::new(),
            log,
        };
        booted.choose_checks();
        (booted.numbers, booted.shown) =
            booted.main_senders().into_iter().map(|sender| (sender.machine, sender.sm.clone())).unzip();
        booted
    }

    fn choose_checks(&mut self) {
        let (brief, end_ns) = (self.brief.clone(), self.ns(self.end));
        let named = brief.named_pins(true) | brief.named_pins(false);
        let mut found = 0;
        for gpio in bits_of(self.log.owned & !named) {
            let train = self.log.pads[usize::from(gpio)].train.as_ref();
            match train.map_or(Some("no check names it".to_owned()), |train| train.not_a_strip(end_ns)) {
                Some(why) => self.not_judged.push((gpio, why)),
                None => found |= 1 << gpio,
            }
        }
        for (position, wish) in brief.wishes.iter().enumerate() {
            let Some(led) = wish.check.led() else {
                self.checks.push(wish.check.clone());
                self.watched.push(Watched { wish: position, strip: None });
                continue;
            };
            let is_found = wish.for_any_pin().is_some();
            for (lane, gpio) in bits_of(if is_found { found } else { wish.pins() }).enumerate() {
                let frames = led.frames.as_ref().map(|frames| match frames {
                    Frames::Listed(lanes) => {
                        Frames::Listed([lanes[lane.min(lanes.len() - 1)].clone()].into())
                    }
                    generated => generated.clone(),
                });
                let led = Led {
                    pins: vec![Pin::Number(gpio)],
                    order: self.order(wish, led, gpio),
                    frames,
                    ..led.clone()
                };
                self.checks.push(Check { protocol: Arc::new(led), ..wish.check.clone() });
                self.watched.push(Watched { wish: position, strip: Some(gpio) });
            }
        }
    }

    /// The check's order, with a white channel if the bench leaves that open and the frames say so.
    fn order(&self, wish: &Wish, led: &Led, gpio: u8) -> Order {
        let train = self.log.pads[usize::from(gpio)].train.as_ref();
        let is_open = led.frames.is_none() && wish.written.as_ref().is_some_and(|led| led.order.is_none());
        let Some(train) = train.filter(|_| is_open) else { return led.order };
        let frames = &train.frames[..train.whole_frames(self.ns(self.end)) as usize];
        let fit = |size| !frames.is_empty() && frames.iter().all(|frame| frame.bits.is_multiple_of(size));
        // Both fit any multiple of 96 bits. DMA often packs RGB into whole words, and a loop of puts rarely does.
        let is_word_each = self.sender(gpio).is_some_and(|sender| {
            let feeds = &self.log.machines[sender.machine].feeds;
            sender.stint.config.out_shift.threshold == 32
                && sender.sm.uses_threshold()
                && sender.pins == 1 << gpio
                && feeds.iter().all(|feed| feed.channel.is_none())
        });
        let name = led.order.to_string();
        let other = match led.order.bits() {
            24 if fit(32) && (is_word_each || !fit(24)) => name + "w",
            32 if fit(24) && !fit(32) => name.replace('w', ""),
            _ => name,
        };
        other.parse().unwrap_or(led.order)
    }

    /// For each state machine, what it was set up as while it sent a strip's bits, or else last.
    pub fn main_senders(&self) -> Vec<&Sender> {
        let judged: Vec<&Sender> = self.strips().filter_map(|strip| self.sender(strip.gpio)).collect();
        let is_judged = |sender: &Sender| judged.iter().any(|other| std::ptr::eq(*other, sender));
        let machines = self.senders.chunk_by(|a, b| a.machine == b.machine);
        let rank = |sender: &&Sender| (is_judged(sender), sender.stint.worked.is_some());
        machines.filter_map(|stints| stints.iter().max_by_key(rank)).collect()
    }

    /// The words that a state machine pushed, each with the clock on which the firmware read it or the run ended.
    pub fn received(&self, machine: usize) -> impl Iterator<Item = (u64, u32)> {
        let unread = self.hardware[machine].fifos().rx_words().map(|word| (self.end, word));
        self.log.machines[machine].drained.iter().copied().chain(unread)
    }

    /// When one of the chip's clocks begins, in nanoseconds since reset.
    pub fn ns(&self, clock: u64) -> f64 {
        self.timeline.time_of(clock).0 as f64 / 1e3
    }

    /// The strip of the check at that position, if it is an LED check.
    pub fn strip(&self, check: usize) -> Option<Strip<'_>> {
        let Watched { wish, strip } = *self.watched.get(check)?;
        let train = self.log.pads[usize::from(strip?)].train.as_ref()?;
        Some(Strip { gpio: strip?, led: self.checks[check].led()?, wish: &self.brief.wishes[wish], train })
    }

    pub fn strips(&self) -> impl Iterator<Item = Strip<'_>> {
        (0..self.checks.len()).filter_map(|check| self.strip(check))
    }

    /// Those that can write a GPIO and were at work while PIO changed it.
    pub fn writers(&self, gpio: u8) -> impl Iterator<Item = &Sender> {
        let pad = &self.log.pads[usize::from(gpio)];
        self.senders.iter().filter(move |sender| {
            let overlaps =
                sender.stint.worked.zip(pad.active).is_some_and(|(a, b)| a.0 <= b.1 && b.0 <= a.1 + 1);
            sender.pins >> gpio & 1 == 1 && pad.blocks >> sender.stint.config.block & 1 == 1 && overlaps
        })
    }

    /// The one of them that last sent it words.
    pub fn sender(&self, gpio: u8) -> Option<&Sender> {
        self.writers(gpio)
            .max_by_key(|sender| (sender.sm.takes_words(), sender.stint.worked.map(|worked| worked.1)))
    }

    /// The stretches of different system clocks in which PIO changed any of these pins.
    pub fn clocks_on(&self, pins: u64) -> Vec<ClockSpan> {
        let mut spans: Vec<ClockSpan> =
            bits_of(pins).flat_map(|gpio| self.log.pads[usize::from(gpio)].clocks.clone()).collect();
        spans.sort_by_key(|span| span.first_clock);
        spans
    }

    /// The frequencies of those, once each.
    pub fn frequencies_on(&self, pins: u64) -> Vec<Frequency> {
        let mut all = Vec::new();
        for clock in self.clocks_on(pins).iter().map(hertz) {
            all.extend((!all.contains(&clock)).then_some(clock));
        }
        all
    }

    /// The words that were written for a strip's nth frame: since the frame before, and until its own end.
    pub fn feeds(&self, sender: &Sender, frames: &[Frame], n: usize) -> &[Feed] {
        let activity = &self.log.machines[sender.machine];
        let start = frames[n].start.clock();
        // The state machine may have served another strip in between.
        let others =
            activity.stints.iter().filter_map(|stint| Some(stint.worked?.1)).filter(|&last| last < start);
        let before = n.checked_sub(1).map(|before| frames[before].end.clock());
        activity.feeds_in(others.chain(before).max().unwrap_or(0), frames[n].end.clock())
    }

    /// The last moment of the run.
    pub fn last_moment(&self) -> Moment {
        Moment(Moment::of_clock(self.end).0 + 255)
    }
}
