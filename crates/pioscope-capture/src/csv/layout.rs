//! Works out from the titles and comments what each column holds.

use pioscope_core::Frequency;

use super::cells::{date, split, time_column, trimmed, wrong_width};
use super::packed;
use super::preamble::Preamble;
use crate::stream::{Header, rate_after};

/// What the time column holds: the one so titled, or else the first.
#[derive(Clone, Copy)]
pub(super) enum Times {
    /// Times, in 10 to this power picoseconds.
    Scaled(i32),
    /// Dates with the time of day.
    Dated,
    /// Sample numbers, each multiplied by `step`.
    Numbered { rate: Frequency, step: i128 },
    /// A channel like the others: each row is a sample.
    Absent(Frequency),
}

pub(super) struct Layout {
    pub columns: usize,
    pub time_column: usize,
    pub times: Times,
    /// The column of each channel.
    pub channels: Vec<usize>,
    /// The radix, if that is one column for all of them.
    pub packed: Option<u32>,
    pub header: Header,
}

impl Layout {
    /// `given` is the user's sample rate.
    pub fn of(preamble: &Preamble, given: Option<Frequency>) -> Result<Self, String> {
        let Preamble { comments, titles, first_row, delimiter, .. } = preamble;
        let stated = comments
            .iter()
            .find_map(|comment| rate_after(comment, "samplerate").or(rate_after(comment, "sample rate")));
        let first_cells = split(first_row, *delimiter);
        let titles = titles
            .iter()
            .rev()
            .map(|title| trimmed(split(title, *delimiter)))
            .find(|titles| !titles.is_empty());
        // A last column that has a title may be empty in some rows.
        let titled = titles.as_ref().map_or(0, Vec::len).min(first_cells.len());
        let columns = trimmed(first_cells.clone()).len().max(titled);
        let titles = match titles {
            Some(titles) if titles.len() == columns => titles,
            Some(_) if stated.is_some() => Vec::new(),
            Some(titles) => return Err(wrong_width(columns, titles.len(), *delimiter)),
            None => Vec::new(),
        };
        let time_column = time_column(&titles).unwrap_or(0);
        let times = match first_cells.get(time_column).and_then(|cell| date(cell)) {
            Some(_) => Times::Dated,
            None => times(titles.get(time_column), first_row, stated, given, comments)?,
        };
        // Channels may share a title: sigrok calls each one `logic`.
        let is_repeated = titles.iter().skip(time_column + 1).any(|title| *title == titles[time_column]);
        if is_repeated && !matches!(times, Times::Absent(_)) {
            return Err("each channel has a time column of its own: export them with one for all".to_owned());
        }
        let channels: Vec<usize> = (0..columns)
            .filter(|&column| column != time_column || matches!(times, Times::Absent(_)))
            .collect();
        let rate = match times {
            Times::Numbered { rate, .. } | Times::Absent(rate) => Some(rate),
            Times::Scaled(_) | Times::Dated => stated,
        };
        let packed = match channels[..] {
            [column] => titles.get(column).and_then(|title| packed::radix(title)),
            _ => None,
        };
        let names = match packed {
            Some(_) => (0..packed::CHANNELS).map(|channel| format!("Channel {channel}")).collect(),
            None => names(&titles, comments, &channels),
        };
        let header = Header { names, rate, resolution: 1, ..Header::default() };
        Ok(Self { columns, time_column, times, channels, packed, header })
    }
}

/// `stated` is the file's own sample rate, and `given` the user's.
fn times(
    title: Option<&String>,
    first_row: &str,
    stated: Option<Frequency>,
    given: Option<Frequency>,
    comments: &[String],
) -> Result<Times, String> {
    let title = title.map(|title| title.to_lowercase().replace(['µ', 'μ'], "u")).unwrap_or_default();
    let has = |words: &[&str]| title.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word));
    let units = [
        (["ps", "picoseconds"], 0),
        (["ns", "nanoseconds"], 3),
        (["us", "microseconds"], 6),
        (["ms", "milliseconds"], 9),
        (["s", "seconds"], 12),
    ];
    let unit = units.iter().find(|(words, _)| has(words)).map(|&(_, power)| power);
    let is_time = unit.is_some() || title.starts_with("time") || has(&["t", "sample", "samples"]);

    let is_from_sigrok = comments.iter().any(|comment| comment.contains("libsigrok"));
    if let Some(rate) = stated
        && is_from_sigrok
        && is_time
        && !first_row.contains('.')
    {
        return Ok(Times::Numbered { rate, step: sigrok_step(rate) });
    }
    if let Some(power) = unit {
        return Ok(Times::Scaled(power));
    }

    let rate = given.or(stated).ok_or(
        "no column is titled as a time, such as `Time [s]`, and no sample rate is stated: give --sample-rate",
    );
    if has(&["sample", "samples"]) {
        Ok(Times::Numbered { rate: rate?, step: 1 })
    } else if is_time {
        Ok(Times::Scaled(12))
    } else {
        Ok(Times::Absent(rate?))
    }
}

/// sigrok counts in a whole number of units for each sample: 41 ns at 24 MHz, which drifts by 1.6%.
fn sigrok_step(rate: Frequency) -> i128 {
    let hz = i128::from(rate.whole_hz());
    let mut units_per_second = 1;
    while units_per_second < hz {
        units_per_second *= 1000;
    }
    units_per_second / hz
}

/// The channels' names: their titles, or where sigrok only wrote `logic` there, those in its comment.
fn names(titles: &[String], comments: &[String], channels: &[usize]) -> Vec<String> {
    let listed = comments.iter().find_map(|comment| sigrok_names(comment)).unwrap_or_default();
    let name = |(channel, &column): (usize, &usize)| match (titles.get(column), listed.get(channel)) {
        (Some(title), _) if !title.is_empty() && !title.eq_ignore_ascii_case("logic") => title.clone(),
        (_, Some(&name)) => name.to_owned(),
        _ => format!("D{channel}"),
    };
    channels.iter().enumerate().map(name).collect()
}

/// The names in a comment such as `; Channels (2/8): D0, D1`.
fn sigrok_names(comment: &str) -> Option<Vec<&str>> {
    let (_, rest) = comment.split_once("Channels (")?;
    let (_, names) = rest.split_once("):")?;
    Some(names.split([',', ';', '\t']).map(|name| name.trim_matches([' ', '"'])).collect())
}
