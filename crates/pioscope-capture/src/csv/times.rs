//! Gives each row its time.

use pioscope_core::units::Decimal;
use pioscope_core::{Frequency, PS_PER_SECOND};

use super::cells::{date, number};
use super::layout::Times;

pub(super) struct RowTimes {
    times: Times,
    rows: i128,
    last: Option<i128>,
    /// The smallest power of ten picoseconds in which a time was written.
    finest: i32,
    has_times: bool,
}

impl RowTimes {
    pub fn new(times: Times) -> Self {
        Self { times, rows: 0, last: None, finest: i32::MAX, has_times: false }
    }

    /// How many rows it has timed.
    pub fn rows(&self) -> i128 {
        self.rows
    }

    /// False while each row has been taken for the next sample.
    pub fn has_times(&self) -> bool {
        self.has_times
    }

    /// The next row's time in picoseconds, from the cell in its time column.
    pub fn next(&mut self, cell: &str) -> Result<i128, String> {
        let time = || {
            number(cell).ok_or_else(|| {
                format!("`{cell:.40}` is not a time: a number, such as the seconds since the start")
            })
        };
        let ps = match self.times {
            Times::Absent(rate) => sample_time(self.rows, rate),
            Times::Numbered { rate, step } => self.numbered(time()?, rate, step),
            Times::Scaled(power) => self.written(time()?, power),
            Times::Dated => {
                let time =
                    date(cell).ok_or_else(|| format!("`{cell:.40}` is not a date like the first row's"))?;
                self.written(time, 12)
            }
        };
        let ps = ps.ok_or_else(|| format!("the time `{cell:.40}` is too large"))?;
        let repeats = self.last == Some(ps) && self.rows > 1;
        self.last = Some(ps);
        if repeats && matches!(self.times, Times::Scaled(_)) && cell.contains(['e', 'E']) {
            return Err("two rows have the same time: a spreadsheet may have dropped digits".to_owned());
        }
        self.rows += 1;
        Ok(ps)
    }

    fn numbered(&mut self, time: Decimal, rate: Frequency, step: i128) -> Option<i128> {
        let time = time.scaled(0)?;
        self.has_times |= time != 0;
        // Converting another file, sigrok writes 0 for every time. Each row is then a sample.
        let is_zero_again = time == 0 && self.last.is_some_and(|last| last >= 0);
        let sample = if is_zero_again { self.rows } else { time / step };
        sample_time(sample, rate)
    }

    fn written(&mut self, time: Decimal, power: i32) -> Option<i128> {
        self.finest = self.finest.min(time.exponent + power);
        self.has_times = true;
        time.scaled(power)
    }

    /// The finest step of the times that were written, in picoseconds.
    pub fn resolution(&self) -> Result<u64, String> {
        match self.times {
            Times::Numbered { .. } | Times::Absent(_) => Ok(1),
            _ if self.finest >= 12 && self.last.is_some_and(|last| last != 0) => Err(
                "the times are whole numbers with no unit, or in seconds: title the column like `Time [ns]`"
                    .to_owned(),
            ),
            _ => Ok(10u64.pow(self.finest.clamp(0, 15) as u32)),
        }
    }
}

/// The time of a sample, to the nearest picosecond.
fn sample_time(sample: i128, rate: Frequency) -> Option<i128> {
    let half_ps = sample.checked_mul(2 * i128::from(PS_PER_SECOND))? / i128::from(rate.whole_hz());
    Some((half_ps + 1) / 2)
}
