//! Tunes a project's constants, and writes a result back into its files.

use pioscope::{Assembly, Candidate};
use serde_json::{Value, json};

use crate::constants::{self, Constant};
use crate::project::{Failure, Project, file_name};

/// Each define multiplies the search, so with more than this the user has to choose.
const VARIED: usize = 4;
/// Each constant costs two assemblies of its source.
const TRIED: usize = 200;

/// The source of the one state machine, and its constants that an instruction depends on.
struct Tunable {
    source: String,
    constants: Vec<Constant>,
}

impl Tunable {
    fn of(project: &Project) -> Option<Self> {
        let [source, program] = match project.bench() {
            Some(mut bench) => bench.only_machine()?,
            None => [Some(project.subject.clone()), project.settings.get("program").cloned()],
        };
        let source = file_name(&source.unwrap_or_default()).to_owned();
        let text = project.texts.get(&source).map_or("", String::as_str);
        let files = program
            .iter()
            .filter(|name| !name.is_empty())
            .fold(project.files(), |files, name| files.program(name));
        // The RP2350's instructions include the RP2040's.
        let words = |text: &str| {
            let assembly = Assembly::load(&source, &files.clone().mcu("rp2350").file(&source, text)).ok()?;
            Some(assembly.programs().first()?.words().to_vec())
        };
        let present = words(text);
        let matters = |constant: &Constant| {
            let near = [-1, 1].map(|step| constant.written(text, constant.value.saturating_add(step)));
            near.iter().filter_map(|text| words(text)).any(|words| Some(words) != present)
        };
        let constants = constants::find(text).into_iter().take(TRIED).filter(matters).collect();
        Some(Self { source, constants })
    }
}

/// The names that can be varied.
pub fn names(project: &Project) -> Vec<String> {
    Tunable::of(project)
        .into_iter()
        .flat_map(|tunable| tunable.constants)
        .map(|constant| constant.name)
        .collect()
}

/// With no `vary`, it varies the first few names. Each candidate comes with the edits that apply it.
pub fn tune(project: &Project, vary: Option<Vec<String>>, progress: fn(f64)) -> Result<Value, Failure> {
    let vary = vary.unwrap_or_else(|| names(project).into_iter().take(VARIED).collect());
    // The flag would hold the search to the divider that is to be improved on.
    let mut free = project.clone();
    free.settings.remove("clkdiv");
    let tuning = free.load(progress)?.tune(&vary.iter().map(String::as_str).collect::<Vec<_>>(), &[])?;

    let tunable = Tunable::of(project);
    let entry = |candidate: &Candidate| {
        json!({
            "defines": candidate.defines, "clkdiv": candidate.clkdiv,
            "margin_ns": candidate.margin_ns, "rate_hz": candidate.rate_hz,
            "edits": tunable.as_ref().map(|tunable| applied(project, tunable, candidate).edits()),
        })
    };
    let results: Value = serde_json::from_str(&tuning.to_json()).unwrap_or_default();
    Ok(json!({
        "verdict": results["verdict"], "combinations": results["combinations"], "conflicts": results["conflicts"],
        "varied": vary, "candidates": tuning.candidates().iter().map(entry).collect::<Value>(),
    }))
}

fn applied(project: &Project, Tunable { source, constants }: &Tunable, candidate: &Candidate) -> Project {
    let (mut project, mut bench) = (project.clone(), project.bench());
    // From the end, so that an edit moves none of the places that are still to come.
    for constant in constants.iter().rev() {
        let Some(&(_, value)) = candidate.defines.iter().find(|define| define.0 == constant.name) else {
            continue;
        };
        let overridden = bench.as_mut().is_some_and(|bench| bench.set_define(&constant.name, value));
        if let Some(text) = project.texts.get_mut(source).filter(|_| !overridden) {
            *text = constant.written(text, value);
        }
    }
    project.texts.extend(bench.map(|bench| (project.subject.clone(), bench.to_string())));
    project.settings.insert("clkdiv".to_owned(), candidate.clkdiv.to_string());
    project.settle();
    project
}
