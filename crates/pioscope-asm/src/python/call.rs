//! Calls: of the source's own functions and classes, and of the few builtins that constants need.

use std::collections::HashMap;
use std::rc::Rc;

use super::builtins::{builtin, text_method};
use super::evaluate::shallow;
use super::interpreter::{Frame, Interpreter};
use super::syntax::{Expression, Form};
use super::value::{Arguments, Value, last_name};
use crate::diagnostic::Diagnostic;
use crate::limits::MAX_EVALUATION_STEPS;
use crate::reading::Reading;
use crate::text::Span;
use crate::unknown::{Name, Unknown};

/// A function that holds one of these words may bear on a program or a state machine.
const RELEVANT: [&str; 7] =
    ["StateMachine", "state_machine", "asm_pio", ".init(", "Program", "assemble", "freq"];

impl<'a> Interpreter<'a> {
    /// Follows the whole source.
    pub fn run(mut self) -> Result<Reading, Diagnostic> {
        let module = self.module;
        self.execute_all(&module.statements);
        self.state = self.state.take().or(self.frame.returned.take()).or(Some(Default::default()));
        let mut objects: HashMap<Name, Value> = HashMap::new();
        let uses = self.name_uses();
        // Following one function may define others. Callers go before what they call, and `__init__` first.
        let mut waiting: Vec<usize> = Vec::new();
        while !self.budget.is_spent() {
            if waiting.is_empty() {
                waiting =
                    self.defined.keys().copied().filter(|number| !self.followed.contains(number)).collect();
                self.budget.spend(self.defined.len());
                waiting.sort_by_cached_key(|&number| {
                    let name = &module.functions[number].name;
                    std::cmp::Reverse((name != "__init__", uses[name.as_str()].min(2), number))
                });
            }
            let Some(number) = waiting.pop() else { break };
            if self.followed.insert(number) && self.is_relevant(number) {
                let (scopes, class) = self.defined[&number].clone();
                let is_method =
                    module.functions[number].parameters.first().is_some_and(|first| first.0 == "self");
                let receiver = class.filter(|_| is_method).map(|class| {
                    let fresh = Value::Object(format!("@{}", self.fresh()).into(), class.clone());
                    objects.entry(class).or_insert(fresh).clone()
                });
                self.forget_changeable();
                self.follow(number, &scopes, receiver, None);
            }
        }
        self.finish()
    }

    /// How often each function's name is written in the file.
    fn name_uses(&self) -> HashMap<&'a str, usize> {
        let module = self.module;
        let mut uses: HashMap<&str, usize> =
            module.functions.iter().map(|function| (function.name.as_str(), 0)).collect();
        for word in module.file.text.split(|c: char| !c.is_alphanumeric() && c != '_') {
            if let Some(count) = uses.get_mut(word) {
                *count += 1;
            }
        }
        uses
    }

    fn is_relevant(&mut self, number: usize) -> bool {
        let text = &self.module.file.text[self.module.functions[number].bytes.clone()];
        self.budget.spend(text.len() / 256);
        self.module.functions[number].name == "__init__" || RELEVANT.iter().any(|word| text.contains(word))
    }

    /// Forgets the globals and attributes that code which was not followed may have changed.
    fn forget_changeable(&mut self) {
        let module = self.module;
        if module.attributes.is_empty() && module.globals.is_empty() {
            return;
        }
        let Some(values) = &self.state else { return };
        let is_changeable = |key: &str, _: &Value| match key.rsplit_once('.') {
            Some((_, attribute)) => module.attributes.contains(attribute),
            None => module.globals.contains(key),
        };
        for (key, _) in values.entries_where(&mut self.budget, is_changeable) {
            self.forget_key(key);
        }
    }

    pub fn define_function(&mut self, number: usize) {
        let function = &self.module.functions[number];
        let scopes: Rc<[usize]> = self.frame.scopes.as_slice().into();
        let defaults = function
            .parameters
            .iter()
            .map(|(_, default)| default.as_ref().map(|it| self.evaluate(it)))
            .collect();
        self.defaults.insert(number, defaults);
        self.defined.insert(number, (scopes.clone(), self.frame.class.clone()));
        let mut value = Value::Function(number, scopes, None);
        for decorator in function.decorators.iter().rev() {
            value = match self.evaluate(decorator) {
                Value::Decorator(keywords) => self.assemble_function(&value, &keywords, decorator.span),
                Value::Path(path) if matches!(last_name(&path), "native" | "viper") => value,
                // It is followed by itself, since what it has become is not known.
                _ if matches!(value, Value::Function(..)) => Value::opaque(),
                _ => value,
            };
        }
        self.store(self.key(&function.name), value);
    }

    pub fn call(
        &mut self,
        callee: &'a Expression,
        arguments: &'a [(String, Expression)],
        span: Span,
    ) -> Value {
        let Form::Attribute(owner, method) = &callee.form else {
            let (function, values) = (self.evaluate(callee), self.arguments(arguments));
            let result = self.apply(&function, values, span);
            self.note_wait_for_pins(&function, arguments, span);
            return result;
        };
        let (receiver, arguments) = (self.evaluate(owner), self.arguments(arguments));
        match (&receiver, method.as_str(), &arguments.positional[..]) {
            (Value::Instruction, _, [value]) => self.modify(method, value, span),
            (Value::Text(text, from), ..) => {
                text_method(text, *from, method, &arguments).unwrap_or_else(Value::opaque)
            }
            (Value::Machine(records), "exec" | "run", _) => self.force(records.clone(), span),
            (Value::Machine(_) | Value::Unknown(_), "init", _) => self.start_micropython(&arguments, 0, span),
            (Value::Unknown(_), "state_machine", _) => self.start_micropython(&arguments, 1, span),
            (Value::Sequence(_) | Value::Dict(_), ..) => {
                self.forget(owner);
                Value::opaque()
            }
            _ => {
                let function = self.attribute(&receiver, method);
                self.apply(&function, arguments, span)
            }
        }
    }

    fn arguments(&mut self, written: &'a [(String, Expression)]) -> Arguments {
        let mut arguments = Arguments::default();
        for (name, argument) in written {
            match (name.as_str(), self.evaluate(argument)) {
                ("", value) => arguments.positional.push(value),
                ("*", Value::Sequence(items)) => arguments.positional.extend_from_slice(&items),
                ("**", Value::Dict(items)) => {
                    arguments.keywords.extend(
                        items
                            .iter()
                            .filter_map(|(key, value)| Some((key.spelled().ok()?.into(), value.clone()))),
                    );
                }
                ("*" | "**", _) => arguments.is_partial = true,
                (name, value) => arguments.keywords.push((name.into(), shallow(&value))),
            }
        }
        arguments
    }

    fn apply(&mut self, function: &Value, arguments: Arguments, span: Span) -> Value {
        match function {
            Value::Function(number, scopes, receiver) => {
                let is_cheap = self.budget.spent() < MAX_EVALUATION_STEPS / 16 || self.emitted.is_some();
                if (is_cheap || self.is_relevant(*number))
                    && !self.calling.contains(number)
                    && self.budget.is_shallow()
                {
                    return self.follow(*number, scopes, receiver.as_deref().cloned(), Some(arguments));
                }
                self.forget_changeable();
            }
            Value::Class(class) => {
                let object = Value::Object(format!("@{}", self.fresh()).into(), class.clone());
                if let initialiser @ Value::Function(..) = self.attribute(&object, "__init__") {
                    self.apply(&initialiser, arguments, span);
                }
                return object;
            }
            Value::Decorator(keywords) if arguments.positional.len() == 1 => {
                return self.assemble_function(&arguments.positional[0], keywords, span);
            }
            Value::Path(path) => {
                match self.instruction(path, &arguments, span).or_else(|| self.library(path, arguments, span))
                {
                    Some(value) => return value,
                    None if last_name(path) == "print" => return Value::None,
                    None => {}
                }
            }
            _ => {}
        }
        self.refuse_span(span, &Unknown::default());
        Value::opaque()
    }

    fn library(&mut self, path: &str, arguments: Arguments, span: Span) -> Option<Value> {
        let has_frequency = arguments.keywords.iter().any(|it| &*it.0 == "frequency");
        let is_circuitpython = path.contains("rp2pio") || has_frequency && !path.starts_with("rp2.");
        Some(match (last_name(path), &arguments.positional[..]) {
            ("asm_pio", []) => Value::Decorator(arguments.into()),
            ("StateMachine", [Value::Programs(_), ..]) => self.start_circuitpython(&arguments, span),
            ("StateMachine", _) if is_circuitpython => self.start_circuitpython(&arguments, span),
            ("StateMachine", _) => self.start_micropython(&arguments, 1, span),
            ("assemble" | "Program", _) if path.contains("pioasm") || !path.contains('.') => {
                let text = arguments.get("text_program", Some(0)).or(arguments.get("program_text", None))?;
                self.assemble_text(&text, span)
            }
            ("freq", []) if matches!(path, "machine.freq" | "freq") => Value::Int(self.sys_clock_hz()),
            ("freq", [hz, ..]) if matches!(path, "machine.freq" | "freq") => {
                self.set_sys_clock(hz, span);
                Value::None
            }
            // A pin stands for its number.
            ("Pin" | "const", [value, ..]) | ("array", [_, value]) | ("tuple" | "list", [value]) => {
                value.clone()
            }
            ("dict", []) if !arguments.is_partial => Value::Dict(
                arguments.keywords.into_iter().map(|(key, value)| (Value::Text(key, span), value)).collect(),
            ),
            ("str", [value]) => {
                value.spelled().map_or_else(Value::Unknown, |text| Value::Text(text.into(), span))
            }
            (name, values) if !path.contains('.') || path.starts_with("math.") => builtin(name, values)?,
            _ => return None,
        })
    }

    /// Follows a function's body. With no arguments, a parameter has its default or else is open.
    pub fn follow(
        &mut self,
        number: usize,
        scopes: &[usize],
        receiver: Option<Value>,
        arguments: Option<Arguments>,
    ) -> Value {
        let function = &self.module.functions[number];
        let frame = Frame { scopes: [scopes, &[self.fresh()]].concat(), ..Frame::default() };
        let (caller, before) = (std::mem::replace(&mut self.frame, frame), self.snapshot());
        self.followed.insert(number);
        self.calling.push(number);
        let is_root = arguments.is_none();
        let mut arguments = arguments.unwrap_or_default();
        arguments.positional.splice(..0, receiver);
        let mut positional = std::mem::take(&mut arguments.positional).into_iter();
        for (position, (name, _)) in function.parameters.iter().enumerate() {
            self.budget.spend(1 + arguments.keywords.len() / 16);
            if self.budget.is_spent() {
                break;
            }
            let named = arguments.keywords.iter().position(|keyword| *keyword.0 == **name);
            let value = match name.bytes().take_while(|&byte| byte == b'*').count() {
                0 => named.map(|at| arguments.keywords.remove(at).1).or_else(|| positional.next()),
                _ if is_root || arguments.is_partial => Some(Value::opaque()),
                1 => Some(Value::Sequence(positional.by_ref().map(|value| shallow(&value)).collect())),
                _ => {
                    let span = Span { start: function.bytes.start, end: function.bytes.start, line: 1 };
                    Some(Value::Dict(
                        arguments
                            .keywords
                            .drain(..)
                            .map(|(key, value)| (Value::Text(key, span), value))
                            .collect(),
                    ))
                }
            };
            let value = value.or(arguments.is_partial.then(Value::opaque)).unwrap_or_else(|| {
                let default = self.defaults.get(&number).and_then(|defaults| defaults[position].clone());
                if is_root {
                    self.open_parameter(name, default)
                } else {
                    default.unwrap_or_else(Value::opaque)
                }
            });
            self.store(self.key(name.trim_start_matches('*')), value);
        }
        self.execute_all(&function.body);
        self.leave(&Value::None);
        self.calling.pop();
        let frame = std::mem::replace(&mut self.frame, caller);
        // If it always raises, what follows it is still worth reading.
        self.state = frame.returned.or(before);
        frame.result.unwrap_or_else(Value::opaque)
    }

    /// A number's default is how the driver ships. Any other default may only choose among its variants.
    fn open_parameter(&mut self, name: &str, default: Option<Value>) -> Value {
        self.reading.parameters.insert(name.to_owned());
        let default = default.filter(|default| !matches!(default, Value::Text(..)));
        self.given(name).or(default).unwrap_or_else(|| Value::Unknown(Unknown::open(&name.into())))
    }
}
