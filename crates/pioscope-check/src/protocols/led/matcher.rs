//! Which of the frames meant a captured one is. A capture can begin with any of them.

use std::collections::HashMap;

use super::frames::Frames;

/// This many frames that match none are compared with all. Later ones only add to a failure's count.
const SEARCHES: u32 = 16;

pub(super) struct Matcher {
    frames: Frames,
    lane: usize,
    /// For each different frame, its first number and whether it has been seen.
    known: HashMap<Vec<u32>, (u64, bool)>,
    /// A frame of each length.
    by_length: HashMap<u64, u64>,
    searches: u32,
    latest: u64,
}

impl Matcher {
    pub fn new(frames: &Frames, lane: usize) -> Self {
        let (mut known, mut by_length) = (HashMap::new(), HashMap::new());
        for frame in (0..frames.count()).rev() {
            let pixels = (0..frames.len(frame)).map(|index| frames.pixel(lane, frame, index));
            known.insert(pixels.collect(), (frame, false));
            by_length.insert(frames.len(frame), frame);
        }
        Self { frames: frames.clone(), lane, known, by_length, searches: 0, latest: 0 }
    }

    pub fn frames(&self) -> &Frames {
        &self.frames
    }

    /// Whether one of the frames has just these pixels.
    pub fn holds(&self, pixels: &[u32]) -> bool {
        self.known.contains_key(pixels)
    }

    /// The frame that is closest to one which begins with `pixels`. `length` is its own, if it is whole pixels.
    pub fn find(&mut self, pixels: &[u32], length: Option<u64>) -> Option<u64> {
        let count = self.frames.count();
        let fits = |frame| length == Some(self.frames.len(frame));
        let same = self.known.get_mut(pixels).filter(|(frame, _)| fits(*frame));
        self.latest = if let Some((frame, seen)) = same {
            *seen = true;
            *frame
        } else if self.searches < SEARCHES {
            self.searches += 1;
            (0..count).min_by_key(|&frame| (!fits(frame), self.differences(pixels, frame).count()))?
        } else {
            let next = (self.latest + 1).checked_rem(count)?;
            let as_long = length.filter(|_| !fits(next)).and_then(|length| self.by_length.get(&length));
            as_long.copied().unwrap_or(next)
        };
        Some(self.latest)
    }

    /// Each pixel that is not as in a frame: its position, what it is, and what was meant.
    pub fn differences(&self, pixels: &[u32], frame: u64) -> impl Iterator<Item = (u64, u32, u32)> {
        (0..self.frames.len(frame))
            .zip(pixels)
            .map(move |(index, &sent)| (index, sent, self.frames.pixel(self.lane, frame, index)))
            .filter(|(_, sent, meant)| sent != meant)
    }

    /// The first frame that has not been seen.
    pub fn missing(&self) -> Option<u64> {
        self.known.values().filter(|(_, seen)| !seen).map(|&(frame, _)| frame).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matcher() -> Matcher {
        Matcher::new(&Frames::Listed([vec![vec![1, 2], vec![3], vec![1, 2], vec![4, 5]]].into()), 0)
    }

    #[test]
    fn equal_frames_are_seen_together_and_a_near_one_is_not_seen() {
        let mut matcher = matcher();
        assert_eq!([matcher.find(&[1, 2], Some(2)), matcher.find(&[3], Some(1))], [Some(0), Some(1)]);
        assert_eq!([matcher.find(&[4, 6], Some(2)), matcher.find(&[4, 5], None)], [Some(3), Some(3)]);
        assert_eq!(matcher.missing(), Some(3));
        matcher.find(&[4, 5], Some(2));
        assert_eq!(matcher.missing(), None);
    }

    #[test]
    fn a_wrong_frame_is_held_to_one_of_its_length_however_many_came_before() {
        let mut matcher = matcher();
        for _ in 0..3 * SEARCHES {
            assert_eq!(matcher.find(&[9], Some(1)), Some(1));
        }
    }
}
