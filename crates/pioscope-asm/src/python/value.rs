//! Python's values and arithmetic. Floats are single, as both ports have them on these chips.

use std::rc::Rc;

use crate::reading::BYTES_PER_STEP;
use crate::text::Span;
use crate::unknown::{Name, Number, Unknown};

/// The longest string or sequence that is built. A longer one is left unknown.
pub(super) const LONGEST: usize = 1 << 16;

#[derive(Debug, Clone)]
pub(super) enum Value {
    None,
    Int(i64),
    Float(f32),
    /// A string, and the literal that most of it came from.
    Text(Name, Span),
    Sequence(Rc<[Value]>),
    Dict(Rc<[(Value, Value)]>),
    /// Something imported, by its dotted path.
    Path(Name),
    /// A function, the frames around its definition, and the object that it is bound to.
    Function(usize, Rc<[usize]>, Option<Rc<Value>>),
    /// A class, by the prefix of its attributes' keys.
    Class(Name),
    /// An object and its class, likewise.
    Object(Name, Name),
    /// One of these programs, by their numbers.
    Programs(Rc<[usize]>),
    /// What `rp2.asm_pio(…)` returns.
    Decorator(Rc<Arguments>),
    /// An instruction of the `@asm_pio` function that is being followed.
    Instruction,
    /// A state machine, with the numbers of its records.
    Machine(std::ops::Range<usize>),
    Unknown(Unknown),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Arguments {
    pub positional: Vec<Value>,
    pub keywords: Vec<(Name, Value)>,
    /// Whether there may be more, from a `*` or `**` that is not known.
    pub is_partial: bool,
}

impl Arguments {
    /// The argument with this keyword, or else at this position. `None` counts as left out.
    pub fn get(&self, keyword: &str, position: Option<usize>) -> Option<Value> {
        let named = self.keywords.iter().rfind(|(name, _)| **name == *keyword).map(|(_, value)| value);
        let found = named.or_else(|| self.positional.get(position?)).cloned();
        found.or(self.is_partial.then(Value::opaque)).filter(|value| !matches!(value, Value::None))
    }
}

impl Value {
    pub fn opaque() -> Self {
        Self::Unknown(Unknown::default())
    }

    /// Why it is not a plain value. Something imported is open, under its last name.
    pub fn unknown(&self) -> Unknown {
        match self {
            Self::Unknown(unknown) => unknown.clone(),
            Self::Path(path) => {
                Unknown { sum: Some((path.clone(), 0)), ..Unknown::open(&last_name(path).into()) }
            }
            Self::None | Self::Int(_) | Self::Float(_) | Self::Text(..) => {
                Unknown { is_open: true, ..Unknown::default() }
            }
            _ => Unknown::default(),
        }
    }

    pub fn number(&self) -> Number {
        if let Self::Int(number) = self { Ok(*number) } else { Err(self.unknown()) }
    }

    /// A GPIO's number, or else a symbol for it, which is `keyword` if it has no other.
    pub fn pin(&self, keyword: &str) -> Number {
        let name = match self {
            Self::Path(name) | Self::Text(name, _) => last_name(name),
            _ => "",
        };
        let numbered =
            name.strip_prefix("GPIO").or(name.strip_prefix("GP")).and_then(|digits| digits.parse().ok());
        numbered.map_or_else(|| self.number(), Ok).map_err(|unknown| match self {
            Self::Text(name, _) => Unknown::symbol(name.clone()),
            _ => Unknown { sum: unknown.sum.clone().or(Some((keyword.into(), 0))), ..unknown },
        })
    }

    pub fn real(&self) -> Option<f32> {
        match *self {
            Self::Int(number) => Some(number as f32),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    pub fn truth(&self) -> Result<bool, Unknown> {
        match self {
            Self::None => Ok(false),
            Self::Int(number) => Ok(*number != 0),
            Self::Float(number) => Ok(*number != 0.0),
            Self::Text(text, _) => Ok(!text.is_empty()),
            Self::Sequence(items) => Ok(!items.is_empty()),
            Self::Dict(items) => Ok(!items.is_empty()),
            Self::Unknown(_) | Self::Path(_) => Err(self.unknown().derived()),
            _ => Ok(true),
        }
    }

    /// As `str` gives it.
    pub fn spelled(&self) -> Result<String, Unknown> {
        match self {
            Self::Text(text, _) => Ok(text.to_string()),
            _ => self.number().map(|number| number.to_string()),
        }
    }

    /// `None` if that cannot be told.
    pub fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::Unknown(_) | Self::Path(_), _) | (_, Self::Unknown(_) | Self::Path(_)) => None,
            (Self::None, _) | (_, Self::None) => Some(matches!((self, other), (Self::None, Self::None))),
            (Self::Int(a), Self::Int(b)) => Some(a == b),
            (Self::Text(a, _), Self::Text(b, _)) => Some(a == b),
            _ => Some(self.real()? == other.real()?),
        }
    }

    /// One or the other, as `condition` decides.
    pub fn either(&self, other: &Self, condition: &Unknown) -> Self {
        let is_same = match (self, other) {
            (Self::Programs(a), Self::Programs(b)) => {
                return Self::Programs(
                    a.iter().chain(b.iter().filter(|it| !a.contains(it))).copied().collect(),
                );
            }
            (Self::Machine(a), Self::Machine(b)) => {
                return Self::Machine(a.start.min(b.start)..a.end.max(b.end));
            }
            (Self::Sequence(a), Self::Sequence(b)) => Rc::ptr_eq(a, b),
            (Self::Dict(a), Self::Dict(b)) => Rc::ptr_eq(a, b),
            (Self::Decorator(a), Self::Decorator(b)) => Rc::ptr_eq(a, b),
            (Self::Path(a), Self::Path(b))
            | (Self::Class(a), Self::Class(b))
            | (Self::Object(a, _), Self::Object(b, _)) => a == b,
            (Self::Function(a, ..), Self::Function(b, ..)) => a == b,
            (Self::Unknown(a), Self::Unknown(b)) => a == b,
            // An import with a fallback, for running on a computer.
            (Self::Path(_), Self::Function(..) | Self::Class(_) | Self::None) => true,
            (Self::Function(..) | Self::Class(_) | Self::None, Self::Path(_)) => return other.clone(),
            (Self::Int(_), Self::Float(_)) | (Self::Float(_), Self::Int(_)) => false,
            _ => self.equals(other) == Some(true),
        };
        if is_same {
            self.clone()
        } else {
            Self::Unknown(condition.with(&self.unknown()).with(&other.unknown()))
        }
    }

    pub fn unary(&self, operator: &str) -> Self {
        match operator {
            "not" => self.truth().map_or_else(Self::Unknown, |truth| Self::Int((!truth).into())),
            "~" => Self::Int(-1).binary("^", self),
            _ => Self::Int(0).binary(operator, self),
        }
    }

    /// Any operator that evaluates both sides.
    pub fn binary(&self, operator: &str, right: &Self) -> Self {
        let truth = |truth: bool| Self::Int(truth.into());
        let result = match (self, operator, right) {
            (_, "==" | "is", _) => self.equals(right).map(truth),
            (_, "!=" | "is not", _) => self.equals(right).map(|equal| truth(!equal)),
            (_, "in" | "not in", _) => right.contains(self).map(|found| truth(found == (operator == "in"))),
            (Self::Int(a), _, Self::Int(b)) if operator != "/" => integers(*a, operator, *b).map(Self::Int),
            (Self::Text(a, from), "+", Self::Text(b, other)) if a.len() + b.len() <= LONGEST => {
                Some(Self::Text(format!("{a}{b}").into(), if a.len() >= b.len() { *from } else { *other }))
            }
            (Self::Text(text, from), "%", _) => {
                interpolate(text, right).map(|text| Self::Text(text.into(), *from))
            }
            (Self::Text(text, from), "*", Self::Int(times))
            | (Self::Int(times), "*", Self::Text(text, from)) => {
                repeats(text.len(), *times).map(|times| Self::Text(text.repeat(times).into(), *from))
            }
            (Self::Sequence(a), "+", Self::Sequence(b)) if a.len() + b.len() <= LONGEST / 64 => {
                Some(Self::Sequence(a.iter().chain(b.iter()).cloned().collect()))
            }
            (Self::Sequence(items), "*", Self::Int(times))
            | (Self::Int(times), "*", Self::Sequence(items)) => {
                let times = repeats(64 * items.len(), *times);
                times.map(|times| {
                    Self::Sequence(items.iter().cycle().take(times * items.len()).cloned().collect())
                })
            }
            (Self::Unknown(a), "+", Self::Int(b)) | (Self::Int(b), "+", Self::Unknown(a)) => {
                Some(Self::Unknown(a.plus(*b)))
            }
            _ => self.real().zip(right.real()).and_then(|(a, b)| floats(a, operator, b)),
        };
        result.unwrap_or_else(|| Self::Unknown(self.unknown().with(&right.unknown())))
    }

    fn contains(&self, item: &Self) -> Option<bool> {
        match (self, item) {
            (Self::Text(text, _), Self::Text(part, _)) => Some(text.contains(&**part)),
            (Self::Sequence(items), _) => {
                items.iter().try_fold(false, |found, other| Some(found || other.equals(item)?))
            }
            _ => None,
        }
    }

    pub fn item(&self, index: &Self) -> Option<Self> {
        match (self, index) {
            (Self::Sequence(items), &Self::Int(index)) => items
                .get(usize::try_from(if index < 0 { index + items.len() as i64 } else { index }).ok()?)
                .cloned(),
            (Self::Dict(items), _) => {
                items.iter().rfind(|item| item.0.equals(index) == Some(true)).map(|item| item.1.clone())
            }
            _ => None,
        }
    }

    /// Roughly the steps that it takes to make or to search.
    pub fn size(&self) -> usize {
        match self {
            Self::Text(text, _) => text.len() / 16,
            Self::Path(name) | Self::Class(name) | Self::Object(_, name) => name.len() / BYTES_PER_STEP,
            Self::Sequence(items) => items.len(),
            Self::Dict(items) => items.len(),
            _ => 0,
        }
    }
}

pub(super) fn last_name(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or(path)
}

fn repeats(len: usize, times: i64) -> Option<usize> {
    usize::try_from(times.max(0)).ok().filter(|&times| len.max(1).saturating_mul(times) <= LONGEST)
}

/// `None` where Python would raise, or go past 64 bits.
fn integers(a: i64, operator: &str, b: i64) -> Option<i64> {
    let remainder =
        || a.checked_rem(b).map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest });
    match operator {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "%" => remainder(),
        "//" => a.checked_sub(remainder()?)?.checked_div(b),
        "**" => a.checked_pow(b.try_into().ok()?),
        "<<" => a.checked_mul(2_i64.checked_pow(b.try_into().ok()?)?),
        ">>" => Some(a >> u32::try_from(b).ok()?.min(63)),
        "&" => Some(a & b),
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        _ => ordered(a, operator, b),
    }
}

fn floats(a: f32, operator: &str, b: f32) -> Option<Value> {
    let number = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "//" => (a / b).floor(),
        _ => return ordered(a, operator, b).map(Value::Int),
    };
    number.is_finite().then_some(Value::Float(number))
}

fn ordered<T: PartialOrd>(a: T, operator: &str, b: T) -> Option<i64> {
    let results = [("<", a < b), (">", a > b), ("<=", a <= b), (">=", a >= b)];
    results.into_iter().find(|result| result.0 == operator).map(|result| result.1.into())
}

/// `template % values`, for `%d` and `%s`.
fn interpolate(template: &str, values: &Value) -> Option<String> {
    let mut values = if let Value::Sequence(values) = values {
        values.iter()
    } else {
        std::slice::from_ref(values).iter()
    };
    let mut parts = template.split('%');
    let mut text = parts.next()?.to_owned();
    for part in parts {
        text += &values.next()?.spelled().ok().filter(|_| text.len() < LONGEST)?;
        text += part.strip_prefix(['d', 's', 'i'])?;
    }
    Some(text)
}

/// `template.format(…)`, for fields with no format of their own.
pub(super) fn format(template: &str, arguments: &Arguments) -> Option<String> {
    let mut parts = template.split('{');
    let mut text = parts.next()?.to_owned();
    for (position, part) in parts.enumerate() {
        let (field, rest) = part.split_once('}')?;
        let position = if field.is_empty() { Some(position) } else { field.parse().ok() };
        text += &arguments.get(field, position)?.spelled().ok().filter(|_| text.len() < LONGEST)?;
        text += rest;
    }
    Some(text)
}
