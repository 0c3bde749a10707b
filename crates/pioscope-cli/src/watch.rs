//! `check --watch`: runs again whenever a file that was read is saved.
//!
//! It looks at the files several times a second. Notifications would be lost when an editor saves by renaming,
//! and do not cross into a container or from a network drive.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use pioscope::{Bench, Error};

use crate::console::{self, Failure, Status};

const POLL: Duration = Duration::from_millis(80);
/// How often a load that a new file could change is tried again, if that takes no longer than a tenth of this.
const RETRY: Duration = Duration::from_millis(500);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

type Loaded = Vec<Result<Bench, Error>>;

/// What a save changes about a file. None while the file is missing.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok()
}

struct Watched(BTreeMap<PathBuf, Stamp>);

impl Watched {
    fn new(files: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut watched = Self(files.into_iter().map(|file| (file, None)).collect());
        watched.changes();
        watched
    }

    /// The files that changed since this was last asked.
    fn changes(&mut self) -> Vec<PathBuf> {
        let changed = |(file, known): (&PathBuf, &mut Stamp)| {
            (std::mem::replace(known, stamp(file)) != *known).then(|| file.clone())
        };
        self.0.iter_mut().filter_map(changed).collect()
    }

    /// Follows the files of a load that began at `began`.
    fn follow(&mut self, loaded: &Loaded, named: &[PathBuf], began: SystemTime) {
        let of = |result: &Result<Bench, Error>| match result {
            Ok(bench) => bench.files().to_vec(),
            Err(error) => error.location().map(|(file, _)| file.into()).into_iter().collect(),
        };
        let files: Vec<PathBuf> = loaded.iter().flat_map(of).collect();
        // A load that failed has no list of its files, so the last list stands.
        if loaded.iter().all(Result::is_ok) {
            self.0.retain(|file, _| files.contains(file) || named.contains(file));
        }
        for file in files {
            // One that was saved during the load may have been read before that, so it must count as changed.
            let settled = stamp(&file).filter(|(saved, _)| !(began..=SystemTime::now()).contains(saved));
            self.0.entry(file).or_insert(settled);
        }
    }
}

/// What each load read, or else its error.
fn outline(loaded: &Loaded) -> Vec<Result<Vec<PathBuf>, String>> {
    let of = |result: &Result<Bench, Error>| match result {
        Ok(bench) => Ok(bench.files().to_vec()),
        Err(error) => Err(error.to_string()),
    };
    loaded.iter().map(of).collect()
}

/// Whether a file that is not watched could change a load: the cure for its error, or a header that was missing.
fn may_lack_a_file(loaded: &Loaded) -> bool {
    const WITHOUT_HEADERS: [&str; 7] = ["toml", "py", "vcd", "csv", "tsv", "uf2", "elf"];
    let may_include = |file: &PathBuf| {
        let extension = file.extension();
        extension.is_some_and(|found| !WITHOUT_HEADERS.iter().any(|known| found.eq_ignore_ascii_case(known)))
    };
    loaded.iter().any(|result| result.as_ref().map_or(true, |bench| bench.files().iter().any(may_include)))
}

/// Loads and judges until it is interrupted. With `clears`, a terminal shows only the latest run.
pub fn forever(
    named: Vec<PathBuf>,
    clears: bool,
    load: impl Fn() -> Loaded,
    judge: impl Fn(Loaded) -> Result<Status, Failure>,
) -> ! {
    let clears =
        clears && io::stdout().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
    let mut watched = Watched::new(named.clone());
    let mut saved: Option<Vec<PathBuf>> = None;
    loop {
        if clears {
            let _ = write!(io::stdout(), "{CLEAR_SCREEN}").and_then(|()| io::stdout().flush());
        }
        if let Some(saved) = saved.filter(|saved| !saved.is_empty()) {
            console::tell_faintly(&format!("{} changed", names(&saved)));
        }
        let began = SystemTime::now();
        let loaded = load();
        watched.follow(&loaded, &named, began);
        let (earlier, may_lack) = (outline(&loaded), may_lack_a_file(&loaded));
        if let Err(failure) = judge(loaded) {
            failure.print();
        }
        console::tell("");
        console::tell_faintly(&format!("watching {}; Ctrl-C stops", names(watched.0.keys())));
        saved = Some(wait(&mut watched, || may_lack && outline(&load()) != earlier));
    }
}

/// Returns the files that were saved, once they have stopped changing, or none as soon as `differs` holds.
fn wait(watched: &mut Watched, differs: impl Fn() -> bool) -> Vec<PathBuf> {
    let mut saved = Vec::new();
    let mut retry = Instant::now() + RETRY;
    loop {
        sleep(POLL);
        let changes = watched.changes();
        if !changes.is_empty() {
            saved.extend(changes);
        } else if !saved.is_empty() {
            saved.sort();
            saved.dedup();
            return saved;
        } else if Instant::now() >= retry {
            let began = Instant::now();
            if differs() {
                return watched.changes();
            }
            retry = Instant::now() + RETRY.max(began.elapsed() * 10);
        }
    }
}

fn names<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> String {
    const NAMED: usize = 4;
    let mut names: Vec<String> = files.into_iter().map(|file| file.display().to_string()).collect();
    let others = names.split_off(NAMED.min(names.len())).len();
    let more = if others > 0 { format!(" and {others} more") } else { String::new() };
    names.join(", ") + &more
}
