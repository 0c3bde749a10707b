//! Holds the recorded replies and frames against the script.

use anyhow::{Context, Result, bail, ensure};
use strip::Color;

use super::emulator::{Recording, StepRecord};
use super::script::{FRAMES_PER_STEP, Step};
use super::wire::{self, Frame};
use crate::show::Lane;

/// Enough for the chips that need 280 µs.
const SHORTEST_LATCH_NS: u64 = 300_000;
/// 50 frames a second.
const PERIOD_NS: u64 = 20_000_000;
/// How many frames of a pattern can go by before its reply has arrived.
const MOST_FRAMES_UNSEEN: usize = 3;

/// Fails at the first difference. Otherwise gives a line of measurements for each lane.
pub fn judge(lanes: &[Lane], steps: &[Step], recording: &Recording) -> Result<Vec<String>> {
    ensure!(recording.steps.len() == steps.len(), "the recording lacks steps");
    for (step, record) in steps.iter().zip(&recording.steps) {
        let replies: Vec<_> = record.replies.split_terminator("\r\n").collect();
        let as_meant = replies.len() == step.replies.len()
            && replies.iter().zip(&step.replies).all(|(reply, start)| reply.starts_with(start));
        ensure!(as_meant, "the replies to {} are {replies:?}, not {:?}", step.name, step.replies);
    }

    let judge_lane = |number: usize, lane: &Lane| -> Result<String> {
        let frames = wire::frames(&recording.changes[lane.pin], lane.inverted)?;
        for frame in &frames {
            let (bits, meant) = (frame.bits.len(), lane.pixels * 8 * lane.order.len());
            ensure!(bits == meant, "the frame at {} ns has {bits} bits, not {meant}", frame.start_ns);
        }
        for (step, record) in steps.iter().zip(&recording.steps) {
            judge_pixels(number, lane, step, record, &frames)
                .with_context(|| format!("after {}", step.name))?;
        }
        judge_pace(lane, &frames)
    };
    let lanes = lanes.iter().enumerate();
    lanes.map(|(number, lane)| judge_lane(number, lane).with_context(|| format!("GP{}", lane.pin))).collect()
}

fn judge_pixels(
    number: usize,
    lane: &Lane,
    step: &Step,
    record: &StepRecord,
    frames: &[Frame],
) -> Result<()> {
    // At power-on every frame counts. After a command, the next frame may have been drawn before it.
    let (from_ns, stale, most_unseen) =
        if step.send.is_empty() { (0, 0, 0) } else { (record.answered_ns, 1, MOST_FRAMES_UNSEEN) };
    let in_step = frames.iter().filter(|frame| frame.start_ns >= from_ns && frame.end_ns < record.ended_ns);
    let seen = in_step.skip(stale).map(|frame| frame.pixels(&lane.order)).collect::<Result<Vec<_>>>()?;
    ensure!(seen.len() >= FRAMES_PER_STEP - stale, "only {} frames were sent", seen.len());

    let meant: Vec<Vec<Color>> =
        (0..seen.len() + most_unseen).map(|frame| step.shows[number].frame(frame, number, lane)).collect();
    if !meant.windows(seen.len()).any(|run| run == seen) {
        let pixels = seen.iter().flatten().zip(meant.iter().flatten());
        let (index, (seen, meant)) =
            pixels.enumerate().find(|(_, (seen, meant))| seen != meant).context("no pixels")?;
        bail!("pixel {} of frame {} is {seen:?}, not {meant:?}", index % lane.pixels, index / lane.pixels);
    }
    Ok(())
}

fn judge_pace(lane: &Lane, frames: &[Frame]) -> Result<String> {
    let [first, .., last] = frames else { bail!("fewer than two frames were sent") };

    let latch_ns = SHORTEST_LATCH_NS.max(1000 * u64::from(lane.latch_us));
    let rest_ns = frames.iter().map(|frame| frame.rest_ns).fold(u64::MAX, u64::min);
    ensure!(rest_ns >= latch_ns, "the line rests for only {rest_ns} ns before a frame, not {latch_ns} ns");

    let period_ns = (last.start_ns - first.start_ns) / (frames.len() as u64 - 1);
    let busy_ns = first.end_ns - first.start_ns + latch_ns;
    // Long frames go slower, and drawing many lanes can take twice as long again as sending them.
    let allowed = PERIOD_NS * 19 / 20..=(PERIOD_NS * 21 / 20).max(3 * busy_ns);
    ensure!(allowed.contains(&period_ns), "a frame goes out every {period_ns} ns, not every {allowed:?} ns");

    Ok(format!(
        "GP{}: {} frames of {} {} pixels, {:.1} a second, {:.2} ms each, shortest rest {} µs",
        lane.pin,
        frames.len(),
        lane.pixels,
        lane.order,
        1e9 / period_ns as f64,
        (first.end_ns - first.start_ns) as f64 / 1e6,
        rest_ns / 1000
    ))
}
