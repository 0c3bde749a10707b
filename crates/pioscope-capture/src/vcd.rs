//! Reads a value change dump.

mod values;
mod words;

use std::io::BufRead;

use values::Codes;

use crate::stream::{Header, Problem, Sink, Text, rate_after, too_long};

/// The comments by which pioscope marks a simulation's VCD: with times rounded to the timescale, and exact.
pub const SIMULATED: [&str; 2] =
    ["simulated by pioscope, times rounded", "simulated by pioscope, times exact"];

/// Scopes nested deeper than this are left out of a signal's path.
const MAX_SCOPES: usize = 16;

pub(crate) fn scan(mut text: Text, sink: &mut impl Sink) -> Result<Header, Problem> {
    let (declarations, lines) = read_declarations(&mut text)?;
    let Declared { header, codes, step_fs } =
        declare(&declarations).map_err(|(line, cause)| (line.min(lines), cause))?;
    values::scan(text, lines, &codes, step_fs, sink).map(|()| header)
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
    codes: Codes,
    step_fs: i128,
}

/// It allows what analysers really write here: names with spaces, and lines before the header.
fn declare(text: &str) -> Result<Declared, Problem> {
    let mut declared = Declared { header: Header::default(), codes: Codes::new(), step_fs: 0 };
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
                let unit = ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|name| *name == unit);
                let step = count.parse::<u32>().ok().filter(|&count| count > 0).zip(unit);
                let (count, unit) =
                    step.ok_or_else(|| (line, format!("`{}` is not a timescale", body.join(" "))))?;
                declared.step_fs = i128::from(count) * 1000i128.pow(unit as u32);
            }
            ("$scope", [.., name]) => scopes.push(*name),
            ("$upscope", _) => drop(scopes.pop()),
            ("$var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                let channels = declared.codes.declare(code);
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
