//! What the Pico SDK's functions do to a configuration and to a state machine.

use std::rc::Rc;

use super::interpreter::Interpreter;
use super::lexer::Place;
use super::started::relative;
use super::syntax::Expression;
use super::value::{Config, Integer, Scalar, Value};
use crate::machine::{Basis, Field, Stated};
use crate::unknown::{Name, Number, Unknown};

pub(super) const DEFAULT_CONFIG: &str = "_program_get_default_config";
const SETTER: &str = "sm_config_set_";

/// What `pio_get_default_sm_config` gives. Its wrap and its pins are left unstated.
const DEFAULTS: [(Field, i64); 13] = [
    (Field::Divider, 256),
    (Field::Fifo, 0),
    (Field::OutCount, 0),
    (Field::OutRight, 1),
    (Field::Autopull, 0),
    (Field::PullThreshold, 32),
    (Field::InRight, 1),
    (Field::Autopush, 0),
    (Field::PushThreshold, 32),
    (Field::SetCount, 0),
    (Field::SideSetBits, 0),
    (Field::SideSetOpt, 0),
    (Field::SideSetPindirs, 0),
];

/// The field that each argument of `sm_config_set_NAME` sets.
fn fields(name: &str) -> Option<&'static [Field]> {
    Some(match name {
        "out_pins" => &[Field::OutBase, Field::OutCount],
        "out_pin_base" => &[Field::OutBase],
        "out_pin_count" => &[Field::OutCount],
        "set_pins" => &[Field::SetBase, Field::SetCount],
        "set_pin_base" => &[Field::SetBase],
        "set_pin_count" => &[Field::SetCount],
        "in_pins" | "in_pin_base" => &[Field::InBase],
        "in_pin_count" => &[Field::InCount],
        "sideset_pins" | "sideset_pin_base" => &[Field::SideSetBase],
        "sideset" => &[Field::SideSetBits, Field::SideSetOpt, Field::SideSetPindirs],
        "jmp_pin" => &[Field::JmpPin],
        "wrap" => &[Field::WrapTarget, Field::Wrap],
        "out_shift" => &[Field::OutRight, Field::Autopull, Field::PullThreshold],
        "in_shift" => &[Field::InRight, Field::Autopush, Field::PushThreshold],
        "fifo_join" => &[Field::Fifo],
        "out_special" => &[Field::OutSticky, Field::OutEnable, Field::OutEnableBit],
        "mov_status" => &[Field::StatusSource, Field::StatusLevel],
        "clkdiv" | "clkdiv_int_frac" | "clkdiv_int_frac8" => &[Field::Divider],
        _ => return None,
    })
}

/// Whether a function that holds this word may bear on a state machine.
pub(super) fn is_relevant(word: &str) -> bool {
    [SETTER, "pio_sm_init", "pio_sm_set_", "pio_sm_exec", "clkdiv", "add_program", "set_sys_clock"]
        .iter()
        .any(|part| word.contains(part))
}

/// Whether it is a function of the SDK itself, whose header may have been copied beside the source.
pub(super) fn is_own_name(name: &str) -> bool {
    let setting = name.strip_prefix(SETTER).or(name.strip_prefix("pio_sm_set_"));
    setting.and_then(fields).is_some()
        || matches!(name, "pio_sm_init" | "pio_get_default_sm_config" | "clock_get_hz")
}

/// The divider in 256ths, from a float or from its whole and fractional parts.
fn divider(arguments: &[Value]) -> Number {
    match arguments {
        // The SDK rounds to the nearest 256th unless it is built not to.
        [float] => float.convert(Scalar::Float).real().map(|it| ((it as f32 + 0.5 / 256.0) * 256.0) as i64),
        [whole, fraction] => {
            let byte = Scalar::Integer(Integer { bits: 8, is_signed: false });
            match (whole.number(), fraction.convert(byte).number()) {
                (Ok(0), Ok(0)) => Ok(65536 * 256),
                (Ok(whole), Ok(fraction)) => Ok(whole.saturating_mul(256).saturating_add(fraction)),
                (Err(a), Err(b)) => Err(a.with(&b)),
                (Err(unknown), _) | (_, Err(unknown)) => Err(unknown),
            }
        }
        _ => Err(Unknown::default()),
    }
    .map_err(|unknown| unknown.derived())
}

/// The text by which one state machine is told from another.
fn hardware(pio: &Value, number: &Value) -> Option<String> {
    let part = |value: &Value| {
        value.number().map_or_else(|it| it.sum.map(|sum| format!("{sum:?}")), |it| Some(it.to_string()))
    };
    Some(format!("{} {}", part(pio)?, part(number)?))
}

impl<'a> Interpreter<'a> {
    /// The result of a call, if it is to the SDK. A project may put a prefix before each of its names.
    pub fn call_sdk(
        &mut self,
        name: &str,
        arguments: &'a [Expression],
        place: Place,
        position: usize,
    ) -> Option<Value> {
        let is_sys = |argument: &Expression| {
            argument.variable().is_some_and(|name| name.to_lowercase().ends_with("clk_sys"))
        };
        let clock = self.notes.sys_clock.as_ref().and_then(|clock| clock.0.clone().ok());
        let clock = clock.unwrap_or(self.given.target.sys_clock_hz.into());
        let after = |part: &str| name.split_once(part).map(|(_, rest)| rest);
        match arguments {
            [only] if name.ends_with("clock_get_hz") && is_sys(only) => return Some(Value::uint(clock)),
            [only] if name == "frequency_count_khz" && is_sys(only) => {
                return Some(Value::uint(clock / 1000));
            }
            [] if name == "f_cpu" => return Some(Value::int(clock)),
            _ if self.is_speculating => return None,
            [] if name.ends_with("pio_get_default_sm_config") => {
                let (mut config, location) = (self.new_config(), self.stream.locate(place));
                for (field, value) in DEFAULTS {
                    config.machine.set(field, Ok(value), Basis::Default, &location);
                }
                return Some(Value::Config(config.into()));
            }
            [config, values @ ..] if after(SETTER).and_then(fields).is_some() => {
                let (key, settings) = (self.pointee(config), self.settings(after(SETTER)?, values, place));
                self.change_config(&key.unwrap_or("?".into()), position, |config| {
                    config.machine.fields.extend(settings)
                });
            }
            [pio, number, values @ ..] if after("pio_sm_set_").and_then(fields).is_some() => {
                let hardware = hardware(&self.evaluate(pio), &self.evaluate(number));
                for (field, stated) in self.settings(after("pio_sm_set_")?, values, place) {
                    self.change_started(hardware.as_deref(), field, stated);
                }
            }
            [pio, number, start, config] if name.ends_with("pio_sm_init") => {
                let hardware = hardware(&self.evaluate(pio), &self.evaluate(number));
                let start = self.evaluate(start);
                let config = self.config_at(config, place);
                self.start(hardware, &start, config, place, position);
            }
            [pio, number, config] if name.ends_with("pio_sm_set_config") => {
                let hardware = hardware(&self.evaluate(pio), &self.evaluate(number));
                let config = self.config_at(config, place);
                if self.notes.started.len() == self.first_started {
                    self.start(hardware, &Value::int(0), config, place, position);
                } else {
                    for (field, stated) in config.machine.fields {
                        self.change_started(hardware.as_deref(), field, stated);
                    }
                }
            }
            [pio, number, word] if name.contains("pio_sm_exec") => {
                let hardware = hardware(&self.evaluate(pio), &self.evaluate(number));
                let word = self.evaluate(word);
                self.force(hardware.as_deref(), &word, place);
            }
            [_, program, ..] if name.contains("pio_add_program") => {
                return Some(self.load_program(program, place));
            }
            [program, pio, number, offset, ..] if name.contains("pio_claim_free_sm_and_add_program") => {
                let results = [
                    (pio, Value::opaque()),
                    (number, Value::opaque()),
                    (offset, self.load_program(program, place)),
                ];
                for (pointer, value) in results {
                    self.pointee(pointer).map(|key| self.write(&key, &value));
                }
            }
            _ if name.starts_with("set_sys_clock_") => self.set_clock(name, arguments, place),
            _ => return None,
        }
        Some(Value::opaque())
    }

    pub fn new_config(&mut self) -> Config {
        Config { identity: self.fresh(), changed_in: (self.frame.function, 0), ..Config::default() }
    }

    fn settings(&mut self, name: &str, arguments: &'a [Expression], place: Place) -> Vec<(Field, Stated)> {
        let values: Vec<Value> = arguments.iter().map(|argument| self.evaluate(argument)).collect();
        let location = self.stream.locate(place);
        let setting = |(position, &field): (usize, &Field)| {
            let value = match (field, values.get(position)) {
                (Field::Divider, _) => divider(&values),
                (_, None) => Err(Unknown::default()),
                (Field::WrapTarget | Field::Wrap, Some(address)) => relative(address),
                (_, Some(Value::Unknown(Unknown { sum: None, .. }))) if field.is_pin() => {
                    Err(Unknown::symbol(self.stream.locate(arguments[position].place).text()))
                }
                (_, Some(flag)) if field.facts().2 == 1 => flag.truth().map(i64::from),
                (_, Some(value)) => value.number(),
            };
            (field, Stated { value, basis: Basis::Call, location: location.clone() })
        };
        fields(name).unwrap_or_default().iter().enumerate().map(setting).collect()
    }

    pub fn change_config(&mut self, key: &Name, position: usize, change: impl FnOnce(&mut Config)) {
        let mut config = match self.stored(key) {
            Some(Value::Config(config)) => Rc::unwrap_or_clone(config),
            _ => self.new_config(),
        };
        change(&mut config);
        config.revision += 1;
        config.changed_in = (self.frame.function, position);
        self.budget.spend(config.machine.fields.len());
        self.write(key, &Value::Config(config.into()));
    }

    /// A configuration that something unseen may have changed has no settings that can be relied on.
    pub fn lose_config(&mut self, key: &Name, place: Place) {
        let location = self.stream.locate(place);
        self.change_config(key, 0, |config| {
            config.machine.fields.retain(|_, stated| stated.basis != Basis::Default);
            config.machine.set(Field::Divider, Err(Unknown::default()), Basis::Call, &location);
        });
    }

    fn config_at(&mut self, pointer: &'a Expression, place: Place) -> Config {
        let key = self.pointee(pointer);
        match key.and_then(|key| self.stored(&key)) {
            Some(Value::Config(config)) => Rc::unwrap_or_clone(config),
            _ => {
                let mut config = self.new_config();
                config.machine.set(
                    Field::Divider,
                    Err(Unknown::default()),
                    Basis::Call,
                    &self.stream.locate(place),
                );
                config
            }
        }
    }

    fn set_clock(&mut self, name: &str, arguments: &'a [Expression], place: Place) {
        let values: Vec<Value> = arguments.iter().map(|argument| self.evaluate(argument)).collect();
        let hz = match (name.trim_start_matches("set_sys_clock_"), &values[..]) {
            ("khz", [khz, _]) => khz.number().map(|khz| khz.saturating_mul(1000)),
            ("hz", [hz, _]) => hz.number(),
            ("48mhz", []) => Ok(48_000_000),
            ("pll", [vco, first, second]) => vco.binary("/", &first.binary("*", second)).number(),
            _ => Err(Unknown::default()),
        };
        let differs = self.notes.sys_clock.as_ref().is_some_and(|earlier| earlier.0 != hz);
        if !self.given.clock_is_fixed {
            let hz = if differs || self.open_branches > 0 { Err(Unknown::default()) } else { hz };
            self.notes.sys_clock = Some((hz, self.stream.locate(place)));
        }
    }
}
