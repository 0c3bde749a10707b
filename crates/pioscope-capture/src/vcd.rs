//! Reads a value change dump.

use std::io::{BufRead, ErrorKind};

use rustc_hash::FxHashMap;
use vcd::{Command, IdCode, ParseError, TimescaleUnit, Value};

use crate::stream::{Header, ITEM_BYTES, Level, Problem, Sink, Text, rate_after, too_long};

/// The comments by which pioscope marks a simulation's VCD: with times rounded to the timescale, and exact.
pub const SIMULATED: [&str; 2] =
    ["simulated by pioscope, times rounded", "simulated by pioscope, times exact"];

/// Scopes nested deeper than this are left out of a signal's path.
const MAX_SCOPES: usize = 16;

pub(crate) fn scan(mut text: Text, sink: &mut impl Sink) -> Result<Header, Problem> {
    let (declarations, lines) = read_declarations(&mut text)?;
    let Declared { header, channels, step_fs } =
        declare(&declarations).map_err(|(line, cause)| (line.min(lines), cause))?;

    let mut parser = vcd::Parser::new(text);
    let mut started = false;
    loop {
        parser.reader().set_limit(ITEM_BYTES);
        let command = parser.next();
        let line = lines - 1 + parser.line();
        if parser.reader().limit() == 0 {
            return Err((line, too_long()));
        }
        let (id, value) = match command {
            None if started => return Ok(header),
            None => return Err((line, "there are no values after the header".to_owned())),
            Some(Err(error)) => {
                let cause = error
                    .get_ref()
                    .and_then(|inner| inner.downcast_ref::<ParseError>())
                    .map(|error| error.kind().to_string());
                let cut_off =
                    (error.kind() == ErrorKind::UnexpectedEof).then(|| "the file is cut off".to_owned());
                return Err((line, cause.or(cut_off).unwrap_or_else(|| error.to_string())));
            }
            Some(Ok(Command::Timestamp(time))) => {
                started = true;
                let ps = (i128::from(time).saturating_mul(step_fs) / 500 + 1) / 2;
                sink.time(ps).map_err(|cause| (line, cause))?;
                continue;
            }
            Some(Ok(Command::ChangeScalar(id, value))) => (id, value),
            Some(Ok(Command::ChangeVector(id, values))) => (id, values.iter().last().unwrap_or(Value::X)),
            Some(Ok(_)) => continue,
        };
        if !std::mem::replace(&mut started, true) {
            sink.time(0).map_err(|cause| (line, cause))?;
        }
        let level = match value {
            Value::V0 => Level::Low,
            Value::V1 => Level::High,
            Value::X => Level::Unknown,
            Value::Z => Level::Floating,
        };
        let declared = channels
            .get(&id)
            .ok_or_else(|| (line, format!("no signal was declared with the code `{id}`")))?;
        declared.iter().for_each(|&channel| sink.level(channel, level));
    }
}

/// The text up to the end of the definitions, and the line on which that is.
fn read_declarations(text: &mut Text) -> Result<(String, u64), Problem> {
    let mut bytes = Vec::new();
    let mut ending = false;
    loop {
        let read = text.read_until(b'd', &mut bytes);
        let line = || 1 + bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        match read {
            Ok(1..) if ending && bytes.ends_with(b"$end") => {
                return Ok((String::from_utf8_lossy(&bytes).into_owned(), line()));
            }
            Ok(1..) => ending = bytes.ends_with(b"$endd"),
            Ok(0) if text.limit() == 0 => return Err((line(), too_long())),
            Ok(0) => return Err((1, "this is not a VCD: it has no $enddefinitions".to_owned())),
            Err(error) => return Err((line(), error.to_string())),
        }
    }
}

struct Declared {
    header: Header,
    /// Each code's one-bit channels.
    channels: FxHashMap<IdCode, Vec<usize>>,
    step_fs: i128,
}

/// The `vcd` crate refuses what analysers really write here: names with spaces, and lines before the header.
fn declare(text: &str) -> Result<Declared, Problem> {
    let mut declared = Declared { header: Header::default(), channels: FxHashMap::default(), step_fs: 0 };
    let header = &mut declared.header;
    let mut scopes = Vec::new();
    let mut words = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    while let Some((line, keyword)) = words.find(|(_, word)| word.starts_with('$')) {
        let body: Vec<&str> =
            words.by_ref().map(|(_, word)| word).take_while(|&word| word != "$end").collect();
        match (keyword, body.as_slice()) {
            ("$comment", _) => {
                let comment = body.join(" ");
                header.rate = header.rate.or(rate_after(&comment, "channels at"));
                header.is_simulated |= SIMULATED.contains(&comment.as_str());
                header.is_exact |= comment == SIMULATED[1];
            }
            ("$timescale", _) => {
                let text = body.concat().to_lowercase().replace(['µ', 'μ'], "u");
                let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
                let step = count
                    .parse::<u32>()
                    .ok()
                    .filter(|&count| count > 0)
                    .zip(unit.parse::<TimescaleUnit>().ok());
                let (count, unit) =
                    step.ok_or_else(|| (line, format!("`{}` is not a timescale", body.join(" "))))?;
                declared.step_fs = i128::from(count) * 10i128.pow(15) / i128::from(unit.divisor());
            }
            ("$scope", [.., name]) => scopes.push(*name),
            ("$upscope", _) => drop(scopes.pop()),
            ("$var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                let code = code.parse().map_err(|_| (line, format!("`{code}` is not a signal's code")))?;
                let channels = declared.channels.entry(code).or_default();
                if *width == "1" && !matches!(*kind, "real" | "string" | "event") {
                    let name = name.join(" ").replace(" [", "[");
                    let path = scopes
                        .iter()
                        .take(MAX_SCOPES)
                        .map(|scope| format!("{scope:.64}."))
                        .collect::<String>()
                        + &name;
                    channels.push(header.names.len());
                    header.names.push(name);
                    header.paths.push(path);
                }
            }
            ("$var", _) => return Err((line, "a $var needs a type, a width, a code and a name".to_owned())),
            _ => {}
        }
    }
    if declared.step_fs == 0 {
        return Err((u64::MAX, "there is no $timescale, so the times have no unit".to_owned()));
    }
    header.resolution = u64::try_from((declared.step_fs + 999) / 1000).unwrap_or(u64::MAX).min(u64::MAX / 8);
    Ok(declared)
}
