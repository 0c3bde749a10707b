//! The builtins and the methods of strings that constants are made with.

use super::value::{self, Arguments, LONGEST, Value};
use crate::text::Span;

pub(super) fn builtin(name: &str, values: &[Value]) -> Option<Value> {
    let rounded = |round: fn(f32) -> f32| match values {
        [whole @ Value::Int(_)] => Some(whole.clone()),
        [Value::Float(number)] => Some(Value::Int(round(*number) as i64)),
        [other] => Some(Value::Unknown(other.unknown().derived())),
        _ => None,
    };
    match (name, values) {
        ("int", [Value::Text(..)]) => None,
        ("int" | "trunc", _) => rounded(f32::trunc),
        ("round", _) => rounded(f32::round_ties_even),
        ("floor", _) => rounded(f32::floor),
        ("ceil", _) => rounded(f32::ceil),
        ("float", [number]) => Some(number.binary("*", &Value::Float(1.0))),
        ("bool", [value]) => Some(value.unary("not").unary("not")),
        ("abs", [Value::Int(number)]) => number.checked_abs().map(Value::Int),
        ("len", [Value::Sequence(items)]) => Some(Value::Int(items.len() as i64)),
        ("min" | "max", [a, b]) => Some(match a.binary(if name == "min" { "<=" } else { ">=" }, b).truth() {
            Ok(is_first) => if is_first { a } else { b }.clone(),
            Err(unknown) => Value::Unknown(unknown),
        }),
        ("reversed", [Value::Sequence(items)]) => {
            Some(Value::Sequence(items.iter().rev().cloned().collect()))
        }
        ("range", _) => {
            let (start, end, step) =
                match values.iter().map(|value| value.number().ok()).collect::<Option<Vec<i64>>>()?[..] {
                    [end] => (0, end, 1),
                    [start, end] => (start, end, 1),
                    [start, end, step] => (start, end, step),
                    _ => return None,
                };
            let all = std::iter::successors(Some(start), |at| at.checked_add(step));
            let items: Vec<Value> = all
                .take_while(|&at| if step < 0 { at > end } else { at < end })
                .take(65)
                .map(Value::Int)
                .collect();
            (items.len() <= 64).then(|| Value::Sequence(items.into()))
        }
        _ => None,
    }
}

pub(super) fn text_method(text: &str, from: Span, method: &str, arguments: &Arguments) -> Option<Value> {
    let (text, from) = match (method, &arguments.positional[..]) {
        ("format", _) => (value::format(text, arguments)?, from),
        ("strip", []) => (text.trim().to_owned(), from),
        ("upper", []) => (text.to_uppercase(), from),
        ("lower", []) => (text.to_lowercase(), from),
        ("replace", [Value::Text(old, _), Value::Text(new, _)])
            if (text.matches(&**old).count() + 1) * new.len() < LONGEST =>
        {
            (text.replace(&**old, new), from)
        }
        ("join", [Value::Sequence(items)])
            if items.iter().map(|item| 16 * item.size() + text.len() + 16).sum::<usize>() < LONGEST =>
        {
            let spans =
                items.iter().map(|item| if let Value::Text(_, span) = item { Some(*span) } else { None });
            let whole =
                spans.flatten().reduce(|all, next| if next.end > all.end { all.to(next) } else { all });
            (
                items.iter().map(|item| item.spelled().ok()).collect::<Option<Vec<_>>>()?.join(text),
                whole.unwrap_or(from),
            )
        }
        _ => return None,
    };
    Some(Value::Text(text.into(), from)).filter(|value| value.size() <= LONGEST / 8)
}
