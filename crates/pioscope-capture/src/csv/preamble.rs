//! Finds where a table's data begins, and what separates its columns.

use std::io::BufRead;

use super::cells::{is_spreadsheet_error, level, number, split, time_column, trimmed};
use crate::stream::{Problem, Text, too_long};

/// In the order in which they are tried, since a row that is split by the others may have decimal commas.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// All that stands above the first row of data, and that row.
pub(super) struct Preamble {
    pub comments: Vec<String>,
    pub titles: Vec<String>,
    pub first_row: String,
    pub line: u64,
    pub delimiter: u8,
}

/// How many lines above the data are kept: the comments that come first, and the titles that come last.
const MAX_KEPT_LINES: usize = 64;

pub(super) fn read(text: &mut Text) -> Result<Preamble, Problem> {
    let mut comments = Vec::new();
    let mut titles: Vec<String> = Vec::new();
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
        if is_comment(content) {
            if comments.len() < MAX_KEPT_LINES {
                comments.push(content.to_owned());
            }
            continue;
        }
        let delimiter = guess_delimiter(&row);
        if is_data(&row, titles.last(), delimiter) || is_spreadsheet_error(content) {
            return Ok(Preamble { comments, titles, first_row: row, line, delimiter });
        }
        if titles.len() > MAX_KEPT_LINES {
            titles.remove(0);
        }
        titles.push(row);
    }
    Err((1, "there are no rows of times and levels".to_owned()))
}

fn is_comment(line: &str) -> bool {
    if line.starts_with('#') {
        return !is_spreadsheet_error(line);
    }
    [";", "//", "META "].iter().any(|mark| line.starts_with(mark))
}

/// The first delimiter that splits the row into several cells, or else the first that is in it at all.
fn guess_delimiter(row: &str) -> u8 {
    let splits = |&delimiter: &u8| {
        row.trim_end().contains(char::from(delimiter)) && trimmed(split(row, delimiter)).len() > 1
    };
    let occurs = |&delimiter: &u8| row.contains(char::from(delimiter));
    DELIMITERS.into_iter().find(splits).or_else(|| DELIMITERS.into_iter().find(occurs)).unwrap_or(b',')
}

/// Whether a row is data, and not more titles. `titles` is the row above it.
fn is_data(row: &str, titles: Option<&String>, delimiter: u8) -> bool {
    let cells = trimmed(split(row, delimiter));
    let is_all_values = match cells.as_slice() {
        [] => false,
        [only] => level(only).is_some(),
        several => several.iter().all(|cell| number(cell).is_some() || level(cell).is_some()),
    };
    if is_all_values {
        return true;
    }
    // Under a title that names the time, either a time or a level makes a row, whatever else it holds.
    let column = titles.and_then(|titles| time_column(&split(titles, delimiter)));
    let Some(time) = column.and_then(|column| cells.get(column)) else { return false };
    number(time).is_some() || cells.iter().any(|cell| level(cell).is_some())
}
