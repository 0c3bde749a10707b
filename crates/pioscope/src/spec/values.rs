//! The values of bench keys that have a spelling of their own.

use std::fmt;
use std::str::FromStr;

use pioscope_core::units::Decimal;
use pioscope_core::{ClockDivider, Clocks, FifoJoin, Frequency, IrqBlock, Mcu, Span, Status};
use serde::{Deserialize, Serialize, Serializer, de};

#[derive(Clone, Copy, Debug)]
pub(crate) struct McuName(pub Mcu);

impl FromStr for McuName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = [Mcu::Rp2040, Mcu::Rp2350]
            .into_iter()
            .find(|mcu| mcu.to_string().eq_ignore_ascii_case(text.trim()));
        found.map(Self).ok_or_else(|| format!("`{text}` is not rp2040 or rp2350"))
    }
}

impl Serialize for McuName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// A clock divider, written as a decimal number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Divider(pub ClockDivider);

impl FromStr for Divider {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const PLACES: i32 = 15;
        let one = 10i128.pow(PLACES as u32);
        match Decimal::split(text.trim()) {
            Some((number, "")) => match number.scaled(PLACES) {
                Some(scaled) if (one..=65536 * one).contains(&scaled) => {
                    Ok(Self(ClockDivider::nearest(((scaled * 256 + one / 2) / one) as u64)))
                }
                _ => Err(format!("a divider of {text} is impossible: the hardware divides by 1 to 65536")),
            },
            _ => Err(format!("`{text}` is not a divider: write a number with a decimal point, like 15.625")),
        }
    }
}

impl Serialize for Divider {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.0.as_f64())
    }
}

/// A number of system clocks, or a time.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum At {
    Clock(u64),
    Time(Span),
}

impl At {
    pub fn of_clocks(clocks: Clocks) -> Self {
        Self::Clock(clocks.0)
    }

    pub fn in_clocks(self, clock: Frequency) -> Clocks {
        match self {
            Self::Clock(clocks) => Clocks(clocks),
            Self::Time(span) => span.in_clocks(clock),
        }
    }
}

impl FromStr for At {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((number, "")) = Decimal::split(text.trim()) else { return text.parse().map(Self::Time) };
        let whole = number.scaled(0).filter(|whole| number.scaled(6) == whole.checked_mul(1_000_000));
        let clocks = whole.and_then(|whole| whole.try_into().ok());
        clocks
            .map(Self::Clock)
            .ok_or_else(|| format!("`{text}` is not a number of system clocks, or a time like \"1us\""))
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Level(pub u8);

impl FromStr for Level {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse()
            .ok()
            .filter(|level| *level <= 1)
            .map(Self)
            .ok_or_else(|| format!("a level is 0 or 1, not `{text}`"))
    }
}

/// Where a state machine starts: a public label, or an address within its program.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a public label or an address")]
pub(crate) enum Start {
    Address(u8),
    Label(String),
}

/// An instruction for the host to force.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected an instruction such as \"set x, 3\", or a 16-bit word")]
pub(crate) enum Instruction {
    Word(u16),
    Text(String),
}

/// An item of `tx`.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Tx {
    Word(u32),
    Frame(Vec<u32>),
}

impl<'de> Deserialize<'de> for Tx {
    // An untagged enum would hide which word is at fault.
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Tx;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a 32-bit word, or a frame of them in brackets")
            }
            fn visit_i64<E: de::Error>(self, word: i64) -> Result<Tx, E> {
                word.try_into()
                    .map(Tx::Word)
                    .map_err(|_| E::invalid_value(de::Unexpected::Signed(word), &self))
            }
            fn visit_seq<A: de::SeqAccess<'de>>(self, words: A) -> Result<Tx, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(words)).map(Tx::Frame)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Left,
    Right,
}

impl Direction {
    pub fn from_right(right: bool) -> Self {
        if right { Self::Right } else { Self::Left }
    }
}

/// Written as after `.fifo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FifoName(pub FifoJoin);

const FIFO_JOINS: [(&str, FifoJoin); 6] = [
    ("txrx", FifoJoin::TxRx),
    ("tx", FifoJoin::Tx),
    ("rx", FifoJoin::Rx),
    ("txput", FifoJoin::TxPut),
    ("txget", FifoJoin::TxGet),
    ("putget", FifoJoin::PutGet),
];

impl FromStr for FifoName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = FIFO_JOINS.into_iter().find(|join| join.0.eq_ignore_ascii_case(text.trim()));
        let names = FIFO_JOINS.map(|join| format!("`{}`", join.0)).join(", ");
        found
            .map(|join| Self(join.1))
            .ok_or_else(|| format!("unknown value `{text}`, expected one of {names}"))
    }
}

impl Serialize for FifoName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .serialize_str(FIFO_JOINS.into_iter().find(|join| join.1 == self.0).map_or("", |join| join.0))
    }
}

/// Written as after `.mov_status`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StatusName(pub Status);

impl FromStr for StatusName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let spaced = text.to_lowercase().replace('<', " < ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        Ok(Self(match words.split_last().map(|(n, rest)| (rest, n.parse())) {
            Some((["txfifo", "<"], Ok(n @ 0..32))) => Status::TxBelow(n),
            Some((["rxfifo", "<"], Ok(n @ 0..32))) => Status::RxBelow(n),
            Some((["irq", "set"], Ok(n @ 0..8))) => Status::Irq(IrqBlock::This, n),
            Some((["irq", "prev", "set"], Ok(n @ 0..8))) => Status::Irq(IrqBlock::Prev, n),
            Some((["irq", "next", "set"], Ok(n @ 0..8))) => Status::Irq(IrqBlock::Next, n),
            _ => return Err(format!("`{text}` is not like \"txfifo < 2\", \"rxfifo < 1\" or \"irq set 0\"")),
        }))
    }
}

impl Serialize for StatusName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&match self.0 {
            Status::TxBelow(n) => format!("txfifo < {n}"),
            Status::RxBelow(n) => format!("rxfifo < {n}"),
            Status::Irq(block, n) => format!("irq {}set {n}", ["", "prev ", "next "][block as usize]),
        })
    }
}

pioscope_core::deserialize_from_text!(McuName, Divider, At, Level, FifoName, StatusName);
