//! C's values and arithmetic, with the sizes that types have on the RP2040 and RP2350.

use std::collections::HashSet;
use std::rc::Rc;

use crate::machine::Machine;
use crate::unknown::{Name, Number, Unknown};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Integer {
    pub bits: u8,
    pub is_signed: bool,
}

impl Integer {
    pub const INT: Self = Self { bits: 32, is_signed: true };
    pub const UINT: Self = Self { bits: 32, is_signed: false };

    fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits;
        if self.is_signed { value << unused >> unused } else { value & ((1 << self.bits) - 1) }
    }

    fn promoted(self) -> Self {
        if self.bits < 32 { Self::INT } else { self }
    }

    fn common(self, other: Self) -> Self {
        let (a, b) = (self.promoted(), other.promoted());
        match a.bits.cmp(&b.bits) {
            std::cmp::Ordering::Less => b,
            std::cmp::Ordering::Greater => a,
            std::cmp::Ordering::Equal => Self { is_signed: a.is_signed && b.is_signed, ..a },
        }
    }
}

/// A type that arithmetic is done in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Bool,
    Integer(Integer),
    Float,
    Double,
}

impl Scalar {
    pub fn bytes(self) -> i64 {
        match self {
            Self::Bool => 1,
            Self::Integer(integer) => i64::from(integer.bits / 8),
            Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The type that the usual arithmetic conversions give two operands.
    pub fn common(self, other: Self) -> Self {
        match (self, other) {
            (Self::Double, _) | (_, Self::Double) => Self::Double,
            (Self::Float, _) | (_, Self::Float) => Self::Float,
            (Self::Integer(a), Self::Integer(b)) => Self::Integer(a.common(b)),
            (Self::Integer(only), _) | (_, Self::Integer(only)) => Self::Integer(only.promoted()),
            _ => Self::Integer(Integer::INT),
        }
    }
}

/// An array or a struct.
#[derive(Debug, Default)]
pub(super) struct List {
    /// Each value, with its member's name.
    pub items: Vec<(Option<Name>, Value)>,
    /// Its number among the declared arrays.
    pub array: Option<usize>,
}

/// A `pio_sm_config`.
#[derive(Debug, Clone, Default)]
pub(super) struct Config {
    pub machine: Machine,
    /// Copies of one configuration share this.
    pub identity: usize,
    /// How many calls have changed it.
    pub revision: usize,
    /// The `NAME` of each `NAME_program_get_default_config` that it may have come from.
    pub stems: HashSet<Name>,
    /// The number of the function that last changed it, and the place in the stream of tokens.
    pub changed_in: (Option<usize>, usize),
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Int(i128, Integer),
    Float(f32),
    Double(f64),
    List(Rc<List>),
    Config(Rc<Config>),
    /// The address of the variable with this key.
    Pointer(Name),
    Unknown(Unknown),
}

impl Value {
    pub fn int(value: i64) -> Self {
        Self::Int(Integer::INT.wrap(value.into()), Integer::INT)
    }

    pub fn uint(value: i64) -> Self {
        Self::Int(Integer::UINT.wrap(value.into()), Integer::UINT)
    }

    pub fn opaque() -> Self {
        Self::Unknown(Unknown::default())
    }

    /// A number or a character constant.
    pub fn literal(text: &str) -> Option<Self> {
        if let [b'\'', character, b'\''] = text.as_bytes() {
            return Some(Self::int((*character).into()));
        }
        let text = text.replace('\'', "").to_ascii_lowercase();
        if !text.starts_with("0x") && text.contains(['.', 'e']) {
            return match text.strip_suffix('f') {
                Some(digits) => digits.parse().ok().map(Self::Float),
                None => text.trim_end_matches('l').parse().ok().map(Self::Double),
            };
        }
        let (body, suffix) = text.split_at(text.trim_end_matches(['u', 'l']).len());
        let (radix, digits) = match body.as_bytes() {
            [b'0', b'x', ..] => (16, &body[2..]),
            [b'0', b'b', ..] => (2, &body[2..]),
            [b'0', ..] => (8, body),
            _ => (10, body),
        };
        let value = i128::from(u64::from_str_radix(digits, radix).ok()?);
        let types = [(32, true), (32, false), (64, true), (64, false)];
        let allowed = types.into_iter().map(|(bits, is_signed)| Integer { bits, is_signed }).filter(|it| {
            let sign_fits =
                if it.is_signed { !suffix.contains('u') } else { radix != 10 || suffix.contains('u') };
            sign_fits && (it.bits == 64 || !suffix.contains("ll"))
        });
        allowed.filter(|it| it.wrap(value) == value).map(|it| Self::Int(value, it)).next()
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Self::Int(_, integer) => Some(Scalar::Integer(*integer)),
            Self::Float(_) => Some(Scalar::Float),
            Self::Double(_) => Some(Scalar::Double),
            _ => None,
        }
    }

    /// What is known of it, if it is no number.
    pub fn unknown(&self) -> Option<Unknown> {
        match self {
            Self::Unknown(unknown) => Some(unknown.clone()),
            _ => self.scalar().is_none().then(Unknown::default),
        }
    }

    pub fn real(&self) -> Result<f64, Unknown> {
        match *self {
            Self::Int(value, _) => Ok(value as f64),
            Self::Float(value) => Ok(value.into()),
            Self::Double(value) => Ok(value),
            _ => Err(self.unknown().unwrap_or_default()),
        }
    }

    /// Its whole part.
    pub fn number(&self) -> Number {
        match *self {
            Self::Int(value, _) => Ok(value as i64),
            _ => self.real().map(|real| real as i64),
        }
    }

    pub fn truth(&self) -> Result<bool, Unknown> {
        match self {
            Self::Pointer(_) | Self::List(_) => Ok(true),
            _ => self.real().map(|real| real != 0.0).map_err(|unknown| unknown.derived()),
        }
    }

    pub fn convert(&self, to: Scalar) -> Self {
        match (self, self.real(), to) {
            (_, Err(unknown), Scalar::Bool) => Self::Unknown(unknown.derived()),
            (_, Err(unknown), _) => Self::Unknown(unknown),
            (_, Ok(real), Scalar::Bool) => Self::int((real != 0.0).into()),
            (Self::Int(value, _), _, Scalar::Integer(to)) => Self::Int(to.wrap(*value), to),
            (_, Ok(real), Scalar::Integer(to))
                if to.wrap(real as i128) == real as i128 && real.is_finite() =>
            {
                Self::Int(real as i128, to)
            }
            // C leaves it undefined.
            (_, _, Scalar::Integer(_)) => Self::opaque(),
            (Self::Int(value, _), _, Scalar::Float) => Self::Float(*value as f32),
            (_, Ok(real), Scalar::Float) => Self::Float(real as f32),
            (_, Ok(real), Scalar::Double) => Self::Double(real),
        }
    }

    /// One or the other, as `condition` decides.
    pub fn either(&self, other: &Self, condition: &Unknown) -> Self {
        match (self, other) {
            (Self::Config(a), Self::Config(b)) if !Rc::ptr_eq(a, b) => Self::Config(Rc::new(Config {
                machine: a.machine.either(&b.machine, condition),
                revision: a.revision.max(b.revision) + 1,
                stems: &a.stems | &b.stems,
                ..**a
            })),
            // Using the other would be using a configuration that was never made.
            (config @ Self::Config(_), _) | (_, config @ Self::Config(_)) => config.clone(),
            (Self::List(a), Self::List(b)) if Rc::ptr_eq(a, b) => self.clone(),
            (Self::Pointer(a), Self::Pointer(b)) if a == b => self.clone(),
            (Self::Unknown(a), Self::Unknown(b)) if a == b => self.clone(),
            _ if self.scalar().is_some()
                && (self.scalar(), self.real()) == (other.scalar(), other.real()) =>
            {
                self.clone()
            }
            _ => Self::Unknown(
                [self, other]
                    .iter()
                    .filter_map(|it| it.unknown())
                    .fold(condition.derived(), |a, b| a.with(&b)),
            ),
        }
    }

    pub fn unary(&self, operator: &str) -> Self {
        match (operator, self) {
            ("!", _) => self.truth().map_or_else(Self::Unknown, |truth| Self::int((!truth).into())),
            ("-", Self::Float(value)) => Self::Float(-value),
            ("-", Self::Double(value)) => Self::Double(-value),
            ("-", _) => Self::int(0).binary("-", self),
            ("~", _) => Self::int(-1).binary("^", self),
            _ => Self::int(0).binary("+", self),
        }
    }

    /// Any operator that evaluates both sides.
    pub fn binary(&self, operator: &str, right: &Self) -> Self {
        let Some(common) = self.scalar().zip(right.scalar()).map(|(a, b)| a.common(b)) else {
            return Self::Unknown(match (self.unknown(), operator, right.unknown(), self, right) {
                (Some(a), _, Some(b), ..) => a.with(&b),
                (Some(a), "+", _, _, Self::Int(n, _)) | (_, "+", Some(a), Self::Int(n, _), _) => {
                    a.plus(*n as i64)
                }
                (Some(a), "-", _, _, Self::Int(n, _)) => a.plus((*n as i64).wrapping_neg()),
                (a, _, b, ..) => a.or(b).unwrap_or_default().derived(),
            });
        };
        let result = match (self.convert(common), right.convert(common)) {
            _ if matches!(operator, "<<" | ">>") => self.shift(operator, right),
            (Self::Int(a, integer), Self::Int(b, _)) => compare(&a, operator, &b).or_else(|| {
                let value = match operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a.wrapping_mul(b),
                    "/" => a.checked_div(b)?,
                    "%" => a.checked_rem(b)?,
                    "&" => a & b,
                    "|" => a | b,
                    "^" => a ^ b,
                    _ => return None,
                };
                Some(Self::Int(integer.wrap(value), integer))
            }),
            // A double has more than twice a float's digits, so rounding its result gives the float's.
            (a, b) => a.real().ok().zip(b.real().ok()).and_then(|(a, b)| {
                compare(&a, operator, &b).or_else(|| {
                    let value = match operator {
                        "+" => a + b,
                        "-" => a - b,
                        "*" => a * b,
                        "/" => a / b,
                        _ => return None,
                    };
                    Some(Self::Double(value).convert(common))
                })
            }),
        };
        result.unwrap_or_else(Self::opaque)
    }

    fn shift(&self, operator: &str, by: &Self) -> Option<Self> {
        let (&Self::Int(value, integer), &Self::Int(by, _)) = (self, by) else { return None };
        let integer = integer.promoted();
        let by = u8::try_from(by).ok().filter(|&by| by < integer.bits)?;
        Some(Self::Int(integer.wrap(if operator == "<<" { value << by } else { value >> by }), integer))
    }
}

fn compare<T: PartialOrd>(a: &T, operator: &str, b: &T) -> Option<Value> {
    let holds = match operator {
        "<" => a < b,
        ">" => a > b,
        "<=" => a <= b,
        ">=" => a >= b,
        "==" => a == b,
        "!=" => a != b,
        _ => return None,
    };
    Some(Value::int(holds.into()))
}
