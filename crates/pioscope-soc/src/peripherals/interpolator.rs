//! One of the two interpolators that each core has (RP2040 datasheet 2.3.1.6).

use pioscope_core::Mcu;

const SIGNED: u32 = 15;
const CROSS_INPUT: u32 = 16;
const CROSS_RESULT: u32 = 17;
const ADD_RAW: u32 = 18;
const BLEND: u32 = 21;
const CLAMP: u32 = 22;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interpolator {
    accumulators: [u32; 2],
    bases: [u32; 3],
    controls: [u32; 2],
}

impl Interpolator {
    fn has(&self, lane: usize, bit: u32) -> bool {
        self.controls[lane] >> bit & 1 == 1
    }

    fn input(&self, lane: usize) -> u32 {
        self.accumulators[lane ^ usize::from(self.has(lane, CROSS_INPUT))]
    }

    /// A lane's input after its shift and mask, and whether bits above the mask were lost.
    fn masked(&self, mcu: Mcu, lane: usize) -> (u32, bool) {
        let [shift, lowest, highest] = [0, 5, 10].map(|at| self.controls[lane] >> at & 31);
        let shifted =
            if mcu == Mcu::Rp2040 { self.input(lane) >> shift } else { self.input(lane).rotate_right(shift) };
        let above = !(u32::MAX >> (31 - highest));
        let value = shifted & !above & u32::MAX << lowest;
        let is_negative = self.has(lane, SIGNED) && value >> highest & 1 == 1;
        (if is_negative { value | above } else { value }, shifted & above != 0)
    }

    fn results(&self, mcu: Mcu) -> [u32; 3] {
        let masked = [0, 1].map(|lane| self.masked(mcu, lane).0);
        let number = |lane: usize, word: u32| {
            if self.has(lane, SIGNED) { i64::from(word as i32) } else { word.into() }
        };
        let sum = |lane: usize| {
            self.bases[lane].wrapping_add(if self.has(lane, ADD_RAW) {
                self.input(lane)
            } else {
                masked[lane]
            })
        };
        let partial = self.bases[2].wrapping_add(masked[0]);
        if self.has(0, BLEND) {
            let from = number(1, self.bases[0]);
            let to = number(1, self.bases[1]);
            let share = masked[1] & 0xff;
            [share, (from + (((to - from) * i64::from(share)) >> 8)) as u32, partial]
        } else if self.has(0, CLAMP) {
            let clamped = number(0, masked[0]).min(number(0, self.bases[1])).max(number(0, self.bases[0]));
            [clamped as u32, sum(1), partial.wrapping_add(masked[1])]
        } else {
            [sum(0), sum(1), partial.wrapping_add(masked[1])]
        }
    }

    /// Whether reading the register with this index changes anything.
    pub fn pops(index: usize) -> bool {
        (5..8).contains(&index)
    }

    pub fn read(&mut self, mcu: Mcu, index: usize) -> u32 {
        match index {
            0..2 => self.accumulators[index],
            2..5 => self.bases[index - 2],
            5..11 => {
                let results = self.results(mcu);
                let lane = (index - 5) % 3;
                if Self::pops(index) {
                    self.accumulators =
                        [0, 1].map(|lane| results[lane ^ usize::from(self.has(lane, CROSS_RESULT))]);
                }
                results[lane] | self.controls.get(lane).map_or(0, |control| (control >> 19 & 3) << 28)
            }
            11 => {
                let [first, second] = [0, 1].map(|lane| u32::from(self.masked(mcu, lane).1));
                self.controls[0] | first << 23 | second << 24 | (first | second) << 25
            }
            12 => self.controls[1],
            13..15 => self.masked(mcu, index - 13).0,
            _ => 0,
        }
    }

    /// Only the first interpolator can blend, and only the second can clamp.
    pub fn write(&mut self, is_second: bool, index: usize, value: u32) {
        match index {
            0..2 => self.accumulators[index] = value,
            2..5 => self.bases[index - 2] = value,
            11 => self.controls[0] = value & (0x1f_ffff | 1 << if is_second { CLAMP } else { BLEND }),
            12 => self.controls[1] = value & 0x1f_ffff,
            13..15 => self.accumulators[index - 13] = self.accumulators[index - 13].wrapping_add(value),
            15 => {
                for (lane, half) in [value as u16, (value >> 16) as u16].into_iter().enumerate() {
                    let signed = self.has(if self.has(0, BLEND) { 1 } else { lane }, SIGNED);
                    self.bases[lane] = if signed { half as i16 as u32 } else { half.into() };
                }
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WHOLE_WORD: u32 = 31 << 10;

    #[test]
    fn popping_a_lane_adds_its_base_each_time() {
        let mut interpolator = Interpolator::default();
        [(11, WHOLE_WORD), (2, 9)]
            .into_iter()
            .for_each(|(index, value)| interpolator.write(false, index, value));
        assert_eq!([(); 3].map(|()| interpolator.read(Mcu::Rp2040, 5)), [9, 18, 27]);
    }

    #[test]
    fn a_blend_goes_from_one_base_to_the_other_in_256ths() {
        let mut interpolator = Interpolator::default();
        for (index, value) in [(11, WHOLE_WORD | 1 << BLEND), (12, WHOLE_WORD), (2, 500), (3, 1000), (1, 255)]
        {
            interpolator.write(false, index, value);
        }
        assert_eq!(interpolator.read(Mcu::Rp2040, 9), 500 + 500 * 255 / 256);
    }
}
