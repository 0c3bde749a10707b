//! A source and the files beside it that it includes, all read at the start.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lexer::{self, Token};
use crate::diagnostic::Diagnostic;
use crate::files::{self, Files};
use crate::limits::{MAX_INCLUDES, MAX_SOURCE_BYTES};
use crate::pio::{self, ParsedFile};
use crate::program::PioVersion;
use crate::text::{SourceText, Span};
use crate::unknown::Name;

pub(crate) const EXTENSIONS: [&str; 10] = ["h", "hh", "hpp", "hxx", "c", "cc", "cpp", "cxx", "inc", "ino"];

#[derive(Debug)]
pub(super) struct File {
    pub text: Arc<SourceText>,
    /// For a `.pio` file, which stands for the header that pioasm makes of it.
    pub pio: Option<Result<Arc<ParsedFile>, Diagnostic>>,
    /// The number of the file that each `#include` finds, by the name that it gives.
    pub includes: HashMap<String, usize>,
}

/// The first file is the source itself.
#[derive(Debug)]
pub(crate) struct Sources(pub(super) Vec<File>);

impl Sources {
    pub fn of_pio(
        file: &Arc<SourceText>,
        parsed: Arc<ParsedFile>,
        files: &dyn Files,
    ) -> Result<Self, Diagnostic> {
        Self::gather(
            File { text: file.clone(), pio: Some(Ok(parsed)), includes: HashMap::new() },
            PioVersion::V1,
            files,
        )
    }

    pub fn of_c(file: &Arc<SourceText>, version: PioVersion, files: &dyn Files) -> Result<Self, Diagnostic> {
        Self::gather(File { text: file.clone(), pio: None, includes: HashMap::new() }, version, files)
    }

    /// Follows every `#include`, whatever the conditions around it, since defines can change those.
    fn gather(main: File, version: PioVersion, files: &dyn Files) -> Result<Self, Diagnostic> {
        let mut numbers = HashMap::from([(files::join(Path::new(""), &main.text.name), Some(0))]);
        let (mut all, mut next, mut bytes) = (vec![main], 0, 0);
        while let Some(file) = all.get(next) {
            let from = file.text.clone();
            for name in file.spans().into_iter().flat_map(|span| included_names(&from.text, span)) {
                for path in candidates(files::folder_of(&from), files::folder_of(&all[0].text), &name) {
                    if !numbers.contains_key(&path) {
                        let text = files::load(files, &path)?;
                        numbers.insert(path.clone(), text.is_some().then_some(all.len()));
                        bytes += text.as_ref().map_or(0, |text| text.text.len());
                        all.extend(text.map(|text| {
                            let pio =
                                text.name.ends_with(".pio").then(|| pio::parse(&text, version).map(Arc::new));
                            File { text, pio, includes: HashMap::new() }
                        }));
                    }
                    if let Some(number) = numbers[&path] {
                        all[next].includes.insert(name.clone(), number);
                        break;
                    }
                }
                if all.len() > 1 + MAX_INCLUDES || bytes > 4 * MAX_SOURCE_BYTES {
                    let (name, mebibytes) = (&all[0].text.name, (4 * MAX_SOURCE_BYTES) >> 20);
                    return Err(Diagnostic::new(format!(
                        "what {name} includes passes the limit of {MAX_INCLUDES} files and {mebibytes} MiB"
                    )));
                }
            }
            next += 1;
        }
        Ok(Self(all))
    }

    pub fn included(&self) -> Vec<PathBuf> {
        self.0[1..].iter().map(|file| PathBuf::from(&file.text.name)).collect()
    }
}

impl File {
    /// The stretches of it that are C.
    fn spans(&self) -> Vec<Span> {
        match &self.pio {
            None => vec![Span::whole(&self.text)],
            Some(parsed) => parsed.iter().flat_map(|parsed| &parsed.blocks).map(|block| block.0).collect(),
        }
    }
}

/// The name in the tokens after `#include`.
pub(super) fn included_name(tokens: &[Token]) -> Option<String> {
    let first = tokens.first()?;
    if let Some(quoted) = first.text.strip_prefix('"') {
        return Some(quoted.trim_end_matches('"').to_owned());
    }
    let name: String =
        tokens[1..].iter().take_while(|token| !token.is(">")).map(|token| &*token.text).collect();
    first.is("<").then_some(name)
}

fn included_names(text: &str, within: Span) -> Vec<String> {
    let (mut names, mut tokens) = (Vec::new(), lexer::tokens(text, 0, within));
    while tokens.any(|token| token.is("#")) {
        let line: Vec<Token> = tokens.by_ref().take_while(|token| !token.is("\n")).collect();
        names.extend(
            line.split_first()
                .filter(|(word, _)| word.is("include"))
                .and_then(|(_, name)| included_name(name)),
        );
    }
    names
}

/// Where the file may be, best first: beside its includer, beside the source, or in an `include` folder.
/// The build puts pioasm's header in a folder of its own choosing.
fn candidates(includer: &Path, source: &Path, name: &str) -> Vec<PathBuf> {
    let mut names = vec![name];
    if let Some(pio) = name.strip_suffix(".h").filter(|pio| pio.ends_with(".pio")) {
        names.extend([pio, pio.rsplit('/').next().unwrap_or(pio)]);
    }
    names.retain(|name| Path::new(name).is_relative());
    let folders = [includer.to_owned(), source.to_owned(), source.join("include"), source.join("../include")];
    folders.iter().flat_map(|folder| names.iter().map(|name| files::join(folder, name))).collect()
}

/// The C files in the folder of `file` that include it or its header, and that set a divider for one of
/// its `programs`, as far as their names tell.
pub(crate) fn dividers_beside(file: &SourceText, programs: &[String], files: &dyn Files) -> Vec<PathBuf> {
    let own = files::join(Path::new(""), &file.name);
    let header = PathBuf::from(format!("{}.h", own.display()));
    let is_c =
        |path: &PathBuf| path.extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it == *known));
    let sets_divider = |text: &Arc<SourceText>| {
        let words = || lexer::tokens(&text.text, 0, Span::whole(text)).map(|token| token.text);
        let stem = |word: Name| {
            word.rsplit_once("_program_")
                .filter(|(stem, _)| !stem.starts_with("pio"))
                .map(|(stem, _)| stem.to_owned())
        };
        let is_for_another = || {
            let named: Vec<String> = words().filter_map(stem).collect();
            !named.is_empty() && !named.iter().any(|name| programs.contains(name))
        };
        text.text.contains("clkdiv") && words().any(|word| word.contains("_set_clkdiv")) && !is_for_another()
    };
    let mut paths: Vec<PathBuf> = files.list(files::folder_of(file)).into_iter().filter(is_c).collect();
    paths.sort();
    paths.truncate(MAX_INCLUDES);
    paths.retain(|path| {
        let path = files::join(Path::new(""), &path.to_string_lossy());
        let text = files::load(files, &path).ok().flatten().filter(|_| path != own && path != header);
        let sources =
            text.filter(sets_divider).and_then(|text| Sources::of_c(&text, PioVersion::V1, files).ok());
        sources.is_some_and(|sources| sources.included().iter().any(|it| *it == own || *it == header))
    });
    paths
}
