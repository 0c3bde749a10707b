//! Reads a table with a column for each channel: a row for each change (Saleae) or each sample (sigrok).

mod cells;
mod clock;
mod layout;
mod packed;
mod prelude;

use std::io::Read;

use pioscope_core::Frequency;

use crate::stream::{Header, ITEM_BYTES, Problem, Sink, Text, too_long};
use cells::{is_spreadsheet_error, level, not_a_level, number, split, wrong_width};
use clock::Clock;
use layout::Layout;
use prelude::Prelude;

pub(crate) fn scan(mut text: Text, rate: Option<Frequency>, sink: &mut impl Sink) -> Result<Header, Problem> {
    let prelude = prelude::read(&mut text)?;
    let Prelude { ref first_row, line, delimiter, .. } = prelude;
    let Layout { columns, time_column, times, channels, packed, header } =
        Layout::of(&prelude, rate).map_err(|cause| (line, cause))?;
    let first_cells = split(first_row, delimiter);

    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(first_row.as_bytes().chain(text));
    let mut row = csv::ByteRecord::new();
    // Columns of voltages or notes are told by their first value.
    let is_digital: Vec<bool> = first_cells.iter().map(|cell| level(cell).is_some()).collect();
    // Rows without times are samples, and some of them must then repeat the row before.
    let mut previous = csv::ByteRecord::new();
    let mut has_repeats = false;
    let mut clock = Clock::new(times);
    loop {
        reader.get_mut().get_mut().1.set_limit(ITEM_BYTES);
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
        if width == 0
            || matches!(row[0].trim_ascii(), [b'#' | b';', ..])
                && !is_row()
                && !is_spreadsheet_error(&String::from_utf8_lossy(&row[0]))
        {
            continue;
        }
        if width > columns || row.len() < columns {
            return Err(problem(wrong_width(width, columns, delimiter)));
        }
        let cell = |n: usize| std::str::from_utf8(row[n].trim_ascii()).unwrap_or("?");
        sink.time(clock.next(cell(time_column)).map_err(problem)?).map_err(problem)?;
        if let Some(radix) = packed {
            packed::read(cell(channels[0]), radix, sink).map_err(problem)?;
            continue;
        }
        for (channel, &column) in channels.iter().enumerate() {
            match level(cell(column)) {
                Some(level) if is_digital[column] => sink.level(channel, level),
                None if is_digital[column] => return Err(problem(not_a_level(cell(column)))),
                Some(_) if clock.rows() == 2 && number(&first_cells[column]).is_none() => {
                    return Err((line, not_a_level(&first_cells[column])));
                }
                _ => {}
            }
        }
        if !clock.has_times() && !has_repeats {
            has_repeats = previous == row;
            previous.clone_from(&row);
        }
    }
    if !clock.has_times() && !has_repeats && clock.rows() > 16 {
        let cause = "there are no times, and every row differs from the one before: export every sample, without `dedup`";
        return Err((line, cause.to_owned()));
    }
    Ok(Header { resolution: clock.resolution().map_err(|cause| (line, cause))?, ..header })
}
