//! Reads a table with a column for each channel: a row for each change (Saleae) or each sample (sigrok).

mod cells;
mod layout;
mod packed;
mod preamble;
mod times;

use std::io::Read;

use csv::ByteRecord;
use pioscope_core::Frequency;

use crate::stream::{Header, ITEM_BYTES, Problem, Sink, Text, too_long};
use cells::{is_spreadsheet_error, level, not_a_level, number, split, wrong_width};
use layout::Layout;
use times::RowTimes;

/// In a table without times, more rows than this that all differ show that repeated samples were dropped.
const MAX_ROWS_WITHOUT_REPEAT: i128 = 16;

pub(crate) fn scan(mut text: Text, rate: Option<Frequency>, sink: &mut impl Sink) -> Result<Header, Problem> {
    let preamble = preamble::read(&mut text)?;
    let at_first_row = |cause| (preamble.line, cause);
    let layout = Layout::of(&preamble, rate).map_err(at_first_row)?;
    let first_cells = split(&preamble.first_row, preamble.delimiter);
    // Columns of voltages or notes are told by their first value.
    let is_digital: Vec<bool> = first_cells.iter().map(|cell| level(cell).is_some()).collect();

    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(preamble.delimiter)
        .from_reader(preamble.first_row.as_bytes().chain(text));
    let lines_above = preamble.line - 1;
    let mut row = ByteRecord::new();
    let mut times = RowTimes::new(layout.times);
    // Rows without times are samples, and some of them must then repeat the row before.
    let mut previous = ByteRecord::new();
    let mut has_repeats = false;
    loop {
        let (_, text) = reader.get_mut().get_mut();
        text.set_limit(ITEM_BYTES);
        let has_row = reader
            .read_byte_record(&mut row)
            .map_err(|error| (lines_above + reader.position().line(), error.to_string()))?;
        // The reader is already on the line after the row.
        let line = lines_above + reader.position().line().max(2) - 1;
        let at_this_row = |cause| (line, cause);
        let (_, text) = reader.get_ref().get_ref();
        if text.limit() == 0 {
            return Err(at_this_row(too_long()));
        }
        if !has_row {
            break;
        }

        let width = width(&row);
        if width == 0 || is_comment(&row, &layout) {
            continue;
        }
        if width > layout.columns || row.len() < layout.columns {
            return Err(at_this_row(wrong_width(width, layout.columns, preamble.delimiter)));
        }
        let time = times.next(cell(&row, layout.time_column)).map_err(at_this_row)?;
        sink.time(time).map_err(at_this_row)?;

        if let Some(radix) = layout.packed {
            packed::read(cell(&row, layout.channels[0]), radix, sink).map_err(at_this_row)?;
            continue;
        }
        for (channel, &column) in layout.channels.iter().enumerate() {
            let cell = cell(&row, column);
            match level(cell) {
                Some(level) if is_digital[column] => sink.level(channel, level),
                None if is_digital[column] => return Err(at_this_row(not_a_level(cell))),
                // A level in the second row shows that the first row's text was a broken level, and no note.
                Some(_) if times.rows() == 2 && number(&first_cells[column]).is_none() => {
                    return Err(at_first_row(not_a_level(&first_cells[column])));
                }
                _ => {}
            }
        }
        if !times.has_times() && !has_repeats {
            has_repeats = previous == row;
            previous.clone_from(&row);
        }
    }
    if !times.has_times() && !has_repeats && times.rows() > MAX_ROWS_WITHOUT_REPEAT {
        let cause = "there are no times, and every row differs from the one before: export every sample, \
                     without `dedup`";
        return Err(at_first_row(cause.to_owned()));
    }
    let resolution = times.resolution().map_err(at_first_row)?;
    Ok(Header { resolution, ..layout.header })
}

fn cell(row: &ByteRecord, column: usize) -> &str {
    str::from_utf8(row[column].trim_ascii()).unwrap_or("?")
}

/// How many cells a row has, without the empty ones at its end.
fn width(row: &ByteRecord) -> usize {
    row.iter().rposition(|cell| !cell.trim_ascii().is_empty()).map_or(0, |last| last + 1)
}

/// A row that has levels, or a spreadsheet's `#VALUE!`, is no comment even though it begins like one.
fn is_comment(row: &ByteRecord, layout: &Layout) -> bool {
    if !matches!(row[0].trim_ascii(), [b'#' | b';', ..]) {
        return false;
    }
    let has_levels = width(row) == layout.columns
        && layout.channels.iter().any(|&column| level(cell(row, column)).is_some());
    !has_levels && !is_spreadsheet_error(&String::from_utf8_lossy(&row[0]))
}

#[cfg(test)]
mod tests {
    use pioscope_core::Frequency;

    use crate::{File, Format, Survey};

    #[test]
    fn channels_that_share_a_title_are_no_time_columns() {
        for (titles, rows) in
            [("logic,logic", "1,0\n1,0\n0,1\n"), ("logic,logic,V DC", "1,0,2.5\n1,0,2.5\n0,1,0.5\n")]
        {
            let text = format!("; CSV generated by libsigrok 0.5.2\n; Samplerate: 1 MHz\n{titles}\n{rows}");
            let open = Box::new(move || Ok(Box::new(std::io::Cursor::new(text.clone())) as _));
            Survey::take(File { name: "a.csv".to_owned(), format: Format::Csv, open }, None).unwrap();
        }
    }

    #[test]
    fn a_broken_row_is_refused_at_its_line_when_no_title_is_above_the_data() {
        let open = Box::new(|| Ok(Box::new(&b"0,1\n0,1,1\n"[..]) as _));
        let file = File { name: "a.csv".to_owned(), format: Format::Csv, open };
        let error = Survey::take(file, Some(Frequency::mhz(24))).unwrap_err();
        assert!(error.message.starts_with("a.csv:2: this row has 3 columns"), "{}", error.message);
    }
}
