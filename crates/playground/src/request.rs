//! From a request's bytes to its answer's.

use pioscope::Chips;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::judge::{Format, judge};
use crate::project::{Failure, Project};
use crate::template::template;
use crate::{marks, tune};

#[derive(Deserialize)]
struct Request {
    job: Job,
    #[serde(default)]
    project: Project,
    /// The names and lengths of the files whose bytes follow the line.
    #[serde(default)]
    attached: Vec<(String, usize)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Job {
    /// The version, and the LED chips.
    About,
    Check(Format),
    Prove(Format),
    /// Varies these names, or else some of its own choice.
    Tune(Option<Vec<String>>),
    /// A bench to start from.
    Template,
    /// Writes the settings into the bench.
    Settle,
}

/// Does the job in `request`, and calls `progress` now and then with the share that is done.
///
/// The answer's JSON has the key `error` if the job could not be done.
pub fn answer(request: &[u8], progress: fn(f64)) -> Vec<u8> {
    let (head, mut document) = match read(request) {
        Some((job, project)) => {
            let context = context(&job, &project);
            let (mut head, document) = work(job, &project, progress).unwrap_or_else(|failure| {
                let (text, mark) = marks::of_failure(&failure, &project);
                (json!({ "error": text, "marks": mark.as_slice() }), Vec::new())
            });
            context.into_iter().for_each(|(key, value)| head[key] = value);
            (head, document)
        }
        None => (json!({ "error": "the page sent a request that its engine cannot read" }), Vec::new()),
    };
    document.splice(..0, format!("{head}\n").into_bytes());
    document
}

fn read(request: &[u8]) -> Option<(Job, Project)> {
    let end = request.iter().position(|&byte| byte == b'\n')?;
    let Request { job, mut project, attached } = serde_json::from_slice(&request[..end]).ok()?;
    let mut rest = &request[end + 1..];
    for (name, length) in attached {
        project.give(&name, rest.split_off(..length)?);
    }
    Some((job, project))
}

/// What the page's controls need even if the job fails, since one of them may be the cure.
fn context(job: &Job, project: &Project) -> Vec<(&'static str, Value)> {
    match job {
        Job::Check(_) | Job::Prove(_) => vec![
            ("controls", json!(project.bench().map(|mut bench| bench.controls()))),
            ("named", json!(project.named())),
            ("programs", json!(project.programs())),
        ],
        Job::Tune(_) => vec![("names", json!(tune::names(project)))],
        _ => Vec::new(),
    }
}

fn work(job: Job, project: &Project, progress: fn(f64)) -> Result<(Value, Vec<u8>), Failure> {
    let head = match job {
        Job::Check(format) => return judge(project, false, format, progress),
        Job::Prove(format) => return judge(project, true, format, progress),
        Job::Tune(vary) => tune::tune(project, vary, progress)?,
        Job::Template => json!({ "bench": template(project)? }),
        Job::Settle => {
            let mut settled = project.clone();
            settled.settle();
            settled.edits()
        }
        Job::About => {
            let chips = Chips::built_in();
            json!({ "version": env!("CARGO_PKG_VERSION"), "chips": chips.names().collect::<Vec<_>>() })
        }
    };
    Ok((head, Vec::new()))
}
