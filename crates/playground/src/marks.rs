//! What the editor underlines.

use serde_json::{Value, json};

use crate::project::{Failure, Project, file_name};

/// What the standard library says of every path, where there is no file system.
const NO_FILES: &str = "operation not supported on this platform";

/// The text of a failure, and its mark if it has a place.
pub fn of_failure(failure: &Failure, project: &Project) -> (String, Option<Value>) {
    let error = match failure {
        Failure::Input(error) => error,
        Failure::Other(message) => return (message.clone(), None),
    };
    let text = error.to_string().replace(NO_FILES, "it is not open here, so drop it on the page");
    let mark = error.location().and_then(|(file, bytes)| {
        let source = project.texts.get(file_name(file))?;
        // JavaScript counts in UTF-16.
        let offset = |byte| Some(source.get(..byte)?.encode_utf16().count());
        // The editor shows the line itself, so leave out the excerpt between the cause and the hint.
        let hints = text.lines().filter_map(|line| line.trim_start().strip_prefix("= "));
        let message: Vec<&str> = text.lines().take(1).chain(hints).collect();
        Some(json!({
            "file": file_name(file), "from": offset(bytes.start)?, "to": offset(bytes.end)?,
            "severity": "error", "message": message.join("\n"),
        }))
    });
    (text, mark)
}

/// The violations and warnings that have a line, from the JSON of a report or a run.
pub fn of_results(results: &Value) -> Vec<Value> {
    let mark = |severity, finding: &Value, place: &Value| {
        let (file, line) = (file_name(place["file"].as_str()?), place["line"].as_u64()?);
        Some(json!({ "file": file, "line": line, "severity": severity, "message": finding["message"] }))
    };
    let violations = list(&results["checks"]).flat_map(|check| list(&check["violations"]));
    let errors = violations.filter_map(|violation| mark("error", violation, &violation["first"]));
    errors.chain(list(&results["warnings"]).filter_map(|warning| mark("warning", warning, warning))).collect()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
