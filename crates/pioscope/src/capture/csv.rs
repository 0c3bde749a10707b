//! Reads a table with a column for each channel: a row for each change (Saleae) or each sample (sigrok).

use std::io::{BufRead, Read};

use pioscope_check::units::{Decimal, Frequency, PS_PER_SECOND};

use super::stream::{Header, Level, Problem, Sink, Text, rate_after, too_long};
use crate::limits;

/// In the order in which they are tried, since a row that is split by the others may have decimal commas.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// What the time column holds: the one so titled, or else the first.
#[derive(Clone, Copy)]
enum Times {
    /// Times, in 10 to this power picoseconds.
    Scaled(i32),
    /// Sample numbers, each multiplied by `step`.
    Numbered { rate: Frequency, step: i128 },
    /// A channel like the others: each row is a sample.
    Absent(Frequency),
}

pub(super) fn scan(mut text: Text, rate: Option<Frequency>, sink: &mut impl Sink) -> Result<Header, Problem> {
    let Prelude { comments, titles, first_row, line, delimiter } = read_prelude(&mut text)?;
    let stated = comments
        .iter()
        .find_map(|comment| rate_after(comment, "samplerate").or(rate_after(comment, "sample rate")));
    let first_cells = split(&first_row, delimiter);
    let titles =
        titles.iter().rev().map(|title| trimmed(split(title, delimiter))).find(|titles| !titles.is_empty());
    // A last column that has a title may be empty in some rows.
    let titled = titles.as_ref().map_or(0, Vec::len).min(first_cells.len());
    let columns = trimmed(first_cells.clone()).len().max(titled);
    let titles = match titles {
        Some(titles) if titles.len() == columns => titles,
        Some(_) if stated.is_some() => Vec::new(),
        Some(titles) => return Err((line, wrong_width(columns, titles.len(), delimiter))),
        None => Vec::new(),
    };
    let time_column = time_column(&titles).unwrap_or(0);
    let times =
        times(titles.get(time_column), &first_row, stated, rate, &comments).map_err(|cause| (line, cause))?;
    let channels: Vec<usize> =
        (0..columns).filter(|&column| column != time_column || matches!(times, Times::Absent(_))).collect();
    let mut header = Header {
        names: names(&titles, &comments, &channels),
        rate: stated,
        resolution: 1,
        ..Header::default()
    };
    if let Times::Numbered { rate, .. } | Times::Absent(rate) = times {
        header.rate = Some(rate);
    }

    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(first_row.as_bytes().chain(text));
    let mut row = csv::ByteRecord::new();
    // Columns of voltages or notes are told by their first value.
    let is_digital: Vec<bool> = first_cells.iter().map(|cell| level(cell).is_some()).collect();
    // Rows without times are samples, and some of them must then repeat the row before.
    let (mut previous, mut has_repeats, mut has_times) = (csv::ByteRecord::new(), false, false);
    let (mut samples, mut finest, mut last) = (0i128, i32::MAX, None);
    loop {
        reader.get_mut().get_mut().1.set_limit(limits::CAPTURE_ITEM_BYTES);
        let more = reader
            .read_byte_record(&mut row)
            .map_err(|error| (line - 1 + reader.position().line(), error.to_string()))?;
        let problem = |cause| (line - 2 + reader.position().line().max(2), cause);
        if reader.get_ref().get_ref().1.limit() == 0 {
            return Err(problem(too_long()));
        }
        if !more {
            break;
        }
        let width = row.iter().rposition(|cell| !cell.trim_ascii().is_empty()).map_or(0, |last| last + 1);
        // A spreadsheet's `#VALUE!` is no comment.
        let is_row = || {
            width == columns
                && channels.iter().any(|&column| {
                    str::from_utf8(row[column].trim_ascii()).is_ok_and(|cell| level(cell).is_some())
                })
        };
        if width == 0 || matches!(row[0].trim_ascii(), [b'#' | b';', ..]) && !is_row() {
            continue;
        }
        if width > columns || row.len() < columns {
            return Err(problem(wrong_width(width, columns, delimiter)));
        }
        let cell = |n: usize| std::str::from_utf8(row[n].trim_ascii()).unwrap_or("?");
        let time = || {
            number(cell(time_column)).ok_or_else(|| {
                problem(format!(
                    "`{:.40}` is not a time: a number, such as the seconds since the start",
                    cell(time_column)
                ))
            })
        };
        let of_sample = |n: i128, rate: Frequency| {
            Some((n.checked_mul(2 * i128::from(PS_PER_SECOND))? / i128::from(rate.0) + 1) / 2)
        };
        let ps = match times {
            Times::Absent(rate) => of_sample(samples, rate),
            // Converting another file, sigrok writes 0 for every time. Each row is then a sample.
            Times::Numbered { rate, step } => time()?.scaled(0).and_then(|time| {
                has_times |= time != 0;
                of_sample(if time == 0 && last >= Some(0) { samples } else { time / step }, rate)
            }),
            Times::Scaled(power) => {
                let time = time()?;
                (finest, has_times) = (finest.min(time.exponent + power), true);
                time.scaled(power)
            }
        };
        let ps = ps.ok_or_else(|| problem(format!("the time `{:.40}` is too large", cell(time_column))))?;
        let repeats = last.replace(ps) == Some(ps);
        sink.time(ps).map_err(problem)?;
        for (channel, &column) in channels.iter().enumerate() {
            match level(cell(column)) {
                Some(level) if is_digital[column] => sink.level(channel, level),
                None if is_digital[column] => return Err(problem(not_a_level(cell(column)))),
                Some(_) if samples == 1 && number(&first_cells[column]).is_none() => {
                    return Err((line, not_a_level(&first_cells[column])));
                }
                _ => {}
            }
        }
        if !has_times && !has_repeats {
            has_repeats = previous == row;
            previous.clone_from(&row);
        }
        if repeats
            && samples > 1
            && matches!(times, Times::Scaled(_))
            && row[time_column].iter().any(|byte| byte.eq_ignore_ascii_case(&b'e'))
        {
            return Err(problem(
                "two rows have the same time: a spreadsheet may have dropped digits".to_owned(),
            ));
        }
        samples += 1;
    }
    if !has_times && !has_repeats && samples > 16 {
        let cause = "there are no times, and every row differs from the one before: export every sample, without `dedup`";
        return Err((line, cause.to_owned()));
    }
    if matches!(times, Times::Scaled(_)) {
        if finest >= 12 && last.is_some_and(|last| last != 0) {
            return Err((
                line,
                "the times are whole numbers with no unit, or in seconds: title the column like `Time [ns]`"
                    .to_owned(),
            ));
        }
        header.resolution = 10u64.pow(finest.clamp(0, 15) as u32);
    }
    Ok(header)
}

/// All that stands above the first row of data, and that row.
struct Prelude {
    comments: Vec<String>,
    titles: Vec<String>,
    first_row: String,
    line: u64,
    delimiter: u8,
}

/// How many lines above the data are kept: the comments that come first, and the titles that come last.
const KEPT: usize = 64;

fn read_prelude(text: &mut Text) -> Result<Prelude, Problem> {
    let (mut comments, mut titles) = (Vec::new(), Vec::new());
    for line in 1.. {
        let mut row = String::new();
        match text.read_line(&mut row) {
            _ if text.limit() == 0 => return Err((line, too_long())),
            Ok(0) => break,
            Ok(_) => {}
            Err(error) => return Err((line, error.to_string())),
        }
        let content = row.trim_matches(|c: char| c.is_whitespace() || c == '"');
        if content.chars().all(|c| !c.is_alphanumeric()) {
            continue;
        }
        if content.starts_with([';', '#']) || content.starts_with("//") || content.starts_with("META ") {
            comments.extend((comments.len() < KEPT).then(|| content.to_owned()));
            continue;
        }
        let splits = |&delimiter: &u8| {
            row.trim_end().contains(char::from(delimiter)) && trimmed(split(&row, delimiter)).len() > 1
        };
        let delimiter = DELIMITERS
            .into_iter()
            .find(splits)
            .or(DELIMITERS.into_iter().find(|&d| row.contains(char::from(d))))
            .unwrap_or(b',');
        let cells = trimmed(split(&row, delimiter));
        let is_plain = !cells.is_empty()
            && cells.iter().all(|cell| number(cell).is_some() || level(cell).is_some())
            && (cells.len() > 1 || level(&cells[0]).is_some());
        // Under a title that names the time, either a time or a level makes a row, whatever else it holds.
        let time = titles.last().and_then(|title: &String| time_column(&split(title, delimiter)));
        let is_timed = time
            .and_then(|column| cells.get(column))
            .is_some_and(|time| number(time).is_some() || cells.iter().any(|cell| level(cell).is_some()));
        if is_plain || is_timed {
            return Ok(Prelude { comments, titles, first_row: row, line, delimiter });
        }
        titles.drain(..titles.len().saturating_sub(KEPT));
        titles.push(row);
    }
    Err((1, "there are no rows of times and levels".to_owned()))
}

fn split(row: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .trim(csv::Trim::All)
        .delimiter(delimiter)
        .from_reader(row.as_bytes());
    reader.records().flatten().next().iter().flatten().map(str::to_owned).collect()
}

/// Without the empty cells that spreadsheets add to fill a row.
fn trimmed(mut cells: Vec<String>) -> Vec<String> {
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn wrong_width(found: usize, expected: usize, delimiter: u8) -> String {
    let comma = if delimiter == b',' && found > expected {
        "; if it has decimal commas, separate the columns with semicolons"
    } else {
        ""
    };
    format!("this row has {found} columns instead of {expected}{comma}")
}

fn not_a_level(cell: &str) -> String {
    format!("`{cell:.40}` is not a level: 0, 1, x or z, with a column for each channel")
}

/// The column whose title says that it holds the time, such as `Time [s]`.
fn time_column(titles: &[String]) -> Option<usize> {
    let first_word =
        |title: &String| title.split(|c: char| !c.is_alphanumeric()).next().map(str::to_lowercase);
    titles
        .iter()
        .position(|title| matches!(first_word(title).as_deref(), Some("time" | "timestamp")))
        .filter(|_| titles.len() > 1)
}

fn number(cell: &str) -> Option<Decimal> {
    let whole =
        |text: &str| Decimal::split(text).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number);
    whole(cell).or_else(|| whole(&cell.replace(',', ".").replace('−', "-")))
}

fn level(cell: &str) -> Option<Level> {
    match cell {
        "0" | "0.0" | "0,0" => Some(Level::Low),
        "1" | "1.0" | "1,0" => Some(Level::High),
        "x" | "X" => Some(Level::Unknown),
        "z" | "Z" => Some(Level::Floating),
        _ => None,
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
    let unit = units.iter().find(|(words, _)| has(words)).map(|unit| unit.1);
    let is_time = unit.is_some() || title.starts_with("time") || has(&["t", "sample", "samples"]);
    let from_sigrok = comments.iter().any(|comment| comment.contains("libsigrok"));
    let rate = given.or(stated).ok_or(
        "no column is titled as a time, such as `Time [s]`, and no sample rate is stated: give --sample-rate",
    );
    match (stated.filter(|_| from_sigrok && is_time && !first_row.contains('.')), unit) {
        // sigrok counts in a whole number of units for each sample: 41 ns at 24 MHz, which drifts by 1.6%.
        (Some(rate), _) => {
            let unit =
                (0..).map(|power| 1000i128.pow(power)).find(|&unit| unit >= rate.0.into()).unwrap_or(1);
            Ok(Times::Numbered { rate, step: unit / i128::from(rate.0) })
        }
        (None, Some(power)) => Ok(Times::Scaled(power)),
        _ if has(&["sample", "samples"]) => Ok(Times::Numbered { rate: rate?, step: 1 }),
        _ if is_time => Ok(Times::Scaled(12)),
        _ => Ok(Times::Absent(rate?)),
    }
}

/// The channels' names: their titles, or where sigrok only wrote `logic` there, those in its comment.
fn names(titles: &[String], comments: &[String], channels: &[usize]) -> Vec<String> {
    let listed = comments.iter().find_map(|comment| comment.split_once("Channels (")?.1.split_once("):"));
    let mut listed = listed
        .into_iter()
        .flat_map(|(_, names)| names.split([',', ';', '\t']))
        .map(|name| name.trim_matches([' ', '"']));
    let name = |(channel, &column): (usize, &usize)| {
        let title = titles
            .get(column)
            .map(String::as_str)
            .filter(|title| !title.is_empty() && !title.eq_ignore_ascii_case("logic"));
        title.or(listed.next()).map_or_else(|| format!("D{channel}"), str::to_owned)
    };
    channels.iter().enumerate().map(name).collect()
}
