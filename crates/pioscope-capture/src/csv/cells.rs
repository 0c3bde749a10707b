//! Splits rows into cells, and reads those.

use jiff::Timestamp;
use pioscope_core::units::Decimal;

use crate::stream::Level;

pub(super) fn split(row: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .trim(csv::Trim::All)
        .delimiter(delimiter)
        .from_reader(row.as_bytes());
    match reader.records().find_map(Result::ok) {
        Some(record) => record.iter().map(str::to_owned).collect(),
        None => Vec::new(),
    }
}

/// Without the empty cells that spreadsheets add to fill a row.
pub(super) fn trimmed(mut cells: Vec<String>) -> Vec<String> {
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

pub(super) fn wrong_width(found: usize, expected: usize, delimiter: u8) -> String {
    let hint = if delimiter == b',' && found > expected {
        "; if it has decimal commas, separate the columns with semicolons"
    } else {
        ""
    };
    format!("this row has {found} columns instead of {expected}{hint}")
}

pub(super) fn not_a_level(cell: &str) -> String {
    format!("`{cell:.40}` is not a level: 0, 1, x or z, with a column for each channel")
}

/// The column whose title says that it holds the time, such as `Time [s]`.
pub(super) fn time_column(titles: &[String]) -> Option<usize> {
    if titles.len() < 2 {
        return None;
    }
    titles.iter().position(|title| {
        let first_word = title.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
        matches!(first_word.to_lowercase().as_str(), "time" | "timestamp")
    })
}

pub(super) fn number(cell: &str) -> Option<Decimal> {
    let parse = |text: &str| match Decimal::split(text)? {
        (number, "") => Some(number),
        _ => None,
    };
    parse(cell).or_else(|| parse(&cell.replace(',', ".").replace('−', "-")))
}

pub(super) fn level(cell: &str) -> Option<Level> {
    match cell {
        "0" | "0.0" | "0,0" => Some(Level::Low),
        "1" | "1.0" | "1,0" => Some(Level::High),
        "x" | "X" => Some(Level::Unknown),
        "z" | "Z" => Some(Level::Floating),
        _ => None,
    }
}

/// An ISO 8601 date and time, as seconds since 1970 with as many places as were written.
pub(super) fn date(cell: &str) -> Option<Decimal> {
    // The fraction is kept apart, because it may be finer than a timestamp's nanoseconds.
    let (to_the_second, rest) = cell.split_at_checked("1970-01-01T00:00:00".len())?;
    let (places, offset) = match rest.strip_prefix('.') {
        Some(fraction) => fraction.split_at(fraction.find(|c: char| !c.is_ascii_digit())?),
        None => ("0", rest),
    };
    if places.is_empty() || !offset.starts_with(['Z', 'z', '+', '-']) {
        return None;
    }
    let timestamp: Timestamp = format!("{to_the_second}{offset}").parse().ok()?;
    let seconds = u64::try_from(timestamp.as_second()).ok()?;
    number(&format!("{seconds}.{places}"))
}

/// Whether a row begins with what a spreadsheet leaves of a formula that failed, such as `#DIV/0!`.
pub(super) fn is_spreadsheet_error(row: &str) -> bool {
    let cell = row.split([',', ';', '\t', '|', '"']).next().unwrap_or("").trim();
    let Some(name) = cell.strip_prefix('#') else { return false };
    if name.len() <= 2 {
        return false;
    }
    // The names are translated, so they are known by their shape: `#VALUE!`, `#NAME?`, `#N/A`.
    let is_upper_case = name.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || "/!?_¡¿".contains(c));
    let is_not_available = name.starts_with('N') && name.len() <= 3;
    let is_error_name = is_upper_case && (name.ends_with(['!', '?']) || is_not_available);
    // A number that is too wide for its column becomes `####`. Alone on a line, that is a comment.
    let is_too_wide = name.bytes().all(|c| c == b'#') && cell.len() < row.trim().len();
    is_error_name || is_too_wide
}

#[cfg(test)]
mod tests {
    use super::{date, number};

    #[test]
    fn dates_are_the_seconds_that_gnu_date_gives() {
        let cases = [
            ("1970-01-01T00:00:00Z", "0.0"),
            ("2000-02-29T23:59:59+02:00", "951861599.0"),
            ("2024-03-01 00:00:07-05:30", "1709271007.0"),
            ("2026-12-31T12:30:00Z", "1798720200.0"),
            ("2100-03-01T00:00:00Z", "4107542400.0"),
            ("2026-12-31T12:30:00.000000000125Z", "1798720200.000000000125"),
        ];
        for (written, seconds) in cases {
            assert_eq!(date(written).unwrap().scaled(12), number(seconds).unwrap().scaled(12), "{written}");
        }
        for wrong in [
            "2026-02-29T00:00:00Z",
            "2026-01-01T00:00Z",
            "2026-01-01",
            "2026-01-01T00:00:00,5Z",
            "1969-12-31T23:59:59Z",
        ] {
            assert!(date(wrong).is_none(), "{wrong}");
        }
    }
}
