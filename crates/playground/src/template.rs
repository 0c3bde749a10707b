//! The bench that the page suggests for a file.

use pioscope::Bench;
use toml_edit::Value;

use crate::bench_text::BenchText;
use crate::project::{Failure, Project};

const FOR_CAPTURE: &str = r#"
[[check]]
protocol = "led"            # or "uart", "spi", "i2c", "pulse" and others, each with its own keys
"#;

const FOR_FIRMWARE: &str = r#"cycles = "50ms"             # how long to run, from reset

# With no check, it is run and not judged.
# [[check]]
# protocol = "uart"         # or "led", "spi", "i2c", "pulse" and others, each with its own keys
# pin = 0
# baud = 115200
"#;

/// What `pioscope init` prints, or else a bench that names the file, if that is no source.
pub fn template(project: &Project) -> Result<String, Failure> {
    let name = Value::from(&project.subject);
    let setting =
        |name| project.settings.get(name).map(|value| value.trim()).filter(|value| !value.is_empty());
    if project.subject_is(&["vcd", "csv", "tsv"]) {
        let stated = |key, name| {
            setting(name).map(|value| format!("{key} = {}\n", Value::from(value))).unwrap_or_default()
        };
        let text = format!(
            "capture = {name}\n{}{FOR_CAPTURE}{}",
            stated("sample_rate", "sample_rate"),
            stated("pin", "signal")
        );
        let Some(mut bench) = BenchText::parse(&text) else { return Ok(text) };
        ["chip", "order"].into_iter().for_each(|key| bench.set(key, setting(key).unwrap_or_default()));
        return Ok(bench.to_string());
    }
    match Bench::template(&project.subject, &project.options()?) {
        Err(_) if project.subject_is(&["uf2", "elf"]) => Ok(format!("firmware = {name}\n{FOR_FIRMWARE}")),
        result => Ok(result?),
    }
}
