//! Finds where a table's data begins, and what separates its columns.

use std::io::BufRead;

use super::cells::{is_spreadsheet_error, level, number, split, time_column, trimmed};
use crate::stream::{Problem, Text, too_long};

/// In the order in which they are tried, since a row that is split by the others may have decimal commas.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// All that stands above the first row of data, and that row.
pub(super) struct Prelude {
    pub comments: Vec<String>,
    pub titles: Vec<String>,
    pub first_row: String,
    pub line: u64,
    pub delimiter: u8,
}

/// How many lines above the data are kept: the comments that come first, and the titles that come last.
const KEPT: usize = 64;

pub(super) fn read(text: &mut Text) -> Result<Prelude, Problem> {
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
        let is_comment =
            content.starts_with(';') || content.starts_with('#') && !is_spreadsheet_error(content);
        if is_comment || content.starts_with("//") || content.starts_with("META ") {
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
        if is_plain || is_timed || is_spreadsheet_error(content) {
            return Ok(Prelude { comments, titles, first_row: row, line, delimiter });
        }
        titles.drain(..titles.len().saturating_sub(KEPT));
        titles.push(row);
    }
    Err((1, "there are no rows of times and levels".to_owned()))
}
