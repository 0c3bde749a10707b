//! The grammar of the serial commands.

use crate::{Color, Error, Pattern};

/// One serial line, understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command {
    /// The strip named by a leading `S<n>`, or `None` for every strip.
    pub strip: Option<usize>,
    /// What to do to it.
    pub action: Action,
}

/// What a [`Command`] does to a strip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// `FF0000`: hold every pixel at this colour.
    Fill(Color),
    /// `P3 00FF00`: hold this pixel at this colour, and the others as they are.
    SetPixel(usize, Color),
    /// `rainbow` and the like: play this pattern from its start, and stay on it.
    Play(Pattern),
    /// `cycle`: play every pattern in turn, as after power-on.
    Cycle,
    /// `brightness 128`: dim patterns to this many 255ths.
    Brightness(u8),
}

impl Command {
    /// Reads a line without its ending. Case and extra spaces do not matter.
    pub fn parse(line: &[u8]) -> Result<Self, Error> {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).peekable();
        let strip = words.peek().and_then(|word| numbered(b's', word));
        if strip.is_some() {
            words.next();
        }

        let word = words.next().ok_or(Error::UnknownCommand)?;
        let is = |name: &str| word.eq_ignore_ascii_case(name.as_bytes());
        let action = if let Some(color) = hex_color(word) {
            Action::Fill(color)
        } else if let Some(pixel) = numbered(b'p', word) {
            Action::SetPixel(pixel, words.next().and_then(hex_color).ok_or(Error::BadColor)?)
        } else if is("brightness") {
            let level = words.next().and_then(decimal).and_then(|level| u8::try_from(level).ok());
            Action::Brightness(level.ok_or(Error::BadBrightness)?)
        } else if is("cycle") {
            Action::Cycle
        } else {
            Action::Play(
                Pattern::ALL.into_iter().find(|pattern| is(pattern.name())).ok_or(Error::UnknownCommand)?,
            )
        };

        match words.next() {
            None => Ok(Self { strip, action }),
            Some(_) => Err(Error::UnknownCommand),
        }
    }
}

/// The number in a word such as `P3`.
fn numbered(letter: u8, word: &[u8]) -> Option<usize> {
    let (first, digits) = word.split_first()?;
    if first.eq_ignore_ascii_case(&letter) { decimal(digits) } else { None }
}

/// Saturates, so that a huge number is reported as out of range instead of wrapping round to a valid one.
fn decimal(digits: &[u8]) -> Option<usize> {
    if digits.is_empty() {
        return None;
    }
    digits.iter().try_fold(0_usize, |number, &digit| {
        Some(number.saturating_mul(10).saturating_add(char::from(digit).to_digit(10)? as usize))
    })
}

fn hex_color(digits: &[u8]) -> Option<Color> {
    let missing_bits = match digits.len() {
        6 => 8,
        8 => 0,
        _ => return None,
    };
    let number =
        digits.iter().try_fold(0, |number, &digit| Some((number << 4) | char::from(digit).to_digit(16)?))?;
    let [red, green, blue, white] = u32::to_be_bytes(number << missing_bits);
    Some(Color::rgbw(red, green, blue, white))
}
