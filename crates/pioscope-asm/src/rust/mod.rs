//! The programs that Rust's `pio_asm!` and `pio_file!` assemble.

mod strings;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use proc_macro2::{Group, TokenStream, TokenTree};

use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::files::{self, Files};
use crate::limits::{MAX_INCLUDES, MAX_PROGRAMS};
use crate::pio::RustText;
use crate::reading::{Found, Given, Reading, check_name};
use crate::text::{Location, SourceText, Span};

/// The macros of one file.
#[derive(Debug)]
pub(crate) struct Macros {
    invocations: Vec<Invocation>,
    included: Vec<PathBuf>,
}

#[derive(Debug)]
struct Invocation {
    name: String,
    location: Location,
    /// The text, and which of its programs is selected.
    program: Result<(RustText, usize), Diagnostic>,
}

impl Macros {
    pub fn find(file: &Arc<SourceText>, files: &dyn Files) -> Result<Self, Diagnostic> {
        let stream: TokenStream = file.text.parse().map_err(|error: proc_macro2::LexError| {
            Diagnostic::new(
                "this is not Rust: a bracket, string or comment is not closed, or a character is stray",
            )
            .at(Location::new(file.clone(), error.span().byte_range()))
        })?;
        let mut macros = Self { invocations: Vec::new(), included: Vec::new() };
        let stem: Rc<str> = Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy().into();
        // Each open bracket has its tokens, and the name of the `fn` or `let` that the next one belongs to.
        let mut levels = vec![(stream.into_iter(), stem)];
        let mut recent = [String::new(), String::new()];
        while let Some((tokens, name)) = levels.last_mut() {
            let text = match tokens.next() {
                None => levels.pop().map(|_| String::new()),
                Some(TokenTree::Group(group)) => {
                    let name = name.clone();
                    match (recent[0].as_str(), recent[1].as_str()) {
                        (kind @ ("pio_asm" | "pio_file"), "!") => {
                            macros.add(file, files, name.to_string(), kind, &group)?
                        }
                        _ => levels.push((group.stream().into_iter(), name)),
                    }
                    None
                }
                Some(TokenTree::Ident(word)) => {
                    let word = word.to_string();
                    if matches!(recent[1].as_str(), "fn" | "let" | "mut" | "static") && word != "mut" {
                        *name = word.as_str().into();
                    }
                    Some(word)
                }
                Some(TokenTree::Punct(mark)) => Some(mark.to_string()),
                Some(TokenTree::Literal(_)) => None,
            };
            recent = [std::mem::take(&mut recent[1]), text.unwrap_or_default()];
        }
        Ok(macros)
    }

    fn add(
        &mut self,
        file: &Arc<SourceText>,
        files: &dyn Files,
        mut name: String,
        kind: &str,
        arguments: &Group,
    ) -> Result<(), Diagnostic> {
        let location = Location::new(file.clone(), arguments.span().byte_range());
        if self.invocations.len() == MAX_PROGRAMS {
            return Err(
                Diagnostic::new(format!("the file passes the limit of {MAX_PROGRAMS} programs")).at(location)
            );
        }
        check_name(&name, &location)?;
        let program = if kind == "pio_asm" {
            let within = Span { start: location.span.start, end: location.span.end, line: location.line };
            strings::program_text(file, within, arguments)
                .and_then(|text| Ok((RustText::new(file, &text, within, false)?, 0)))
        } else {
            self.read_file(file, files, arguments, &location).inspect(|(text, index)| {
                text.names()[*index].clone_into(&mut name);
            })
        };
        self.invocations.push(Invocation { name, location, program });
        Ok(())
    }

    fn read_file(
        &mut self,
        file: &Arc<SourceText>,
        files: &dyn Files,
        arguments: &Group,
        location: &Location,
    ) -> Result<(RustText, usize), Diagnostic> {
        let error = |message: String| Diagnostic::new(message).at(location.clone());
        let tokens: Vec<TokenTree> = arguments.stream().into_iter().collect();
        let written = tokens.first().and_then(strings::plain);
        let written =
            written.ok_or_else(|| error("`pio_file!` needs a path, as a plain string".to_owned()))?;
        let root = crate_root(files::folder_of(file), files);
        let path = files::join(&root, &written);
        let included = files::load(files, &path)?.ok_or_else(|| {
            error(format!("cannot read {}", path.display()))
                .hint("the path of `pio_file!` starts at the folder of the nearest Cargo.toml")
        })?;
        self.included.push(path);
        let text = RustText::new(&included, &included.text, Span::whole(&included), true)?;
        let selected = tokens.windows(2).find_map(|pair| match pair {
            [TokenTree::Ident(word), TokenTree::Group(group)] if word == "select_program" => {
                strings::plain(&group.stream().into_iter().next()?)
            }
            _ => None,
        });
        let names = text.names();
        let holds = format!("it holds {}", list(&names, "and"));
        let index = match selected {
            Some(name) => names.iter().position(|other| *other == name).ok_or_else(|| {
                error(format!("{} has no program {}", included.name, quote(&name)))
                    .hint(did_you_mean(&name, names.iter().copied()).unwrap_or(holds))
            })?,
            None if names.len() == 1 => 0,
            None => return Err(error(format!("{} needs a `select_program`", included.name)).hint(holds)),
        };
        Ok((text, index))
    }

    pub fn included(&self) -> Vec<PathBuf> {
        self.included.clone()
    }

    pub fn read(&self, given: Given<'_>) -> Result<Reading, Diagnostic> {
        let mut reading = Reading::default();
        for Invocation { name, location, program } in &self.invocations {
            let program = program.as_ref().map_err(Clone::clone).and_then(|(text, index)| {
                reading
                    .names
                    .extend(text.defines(*index).into_iter().map(|(name, value)| (name, Some(value))));
                text.assemble(*index, given.defines)
            });
            reading.add(Found::new(name, program), location)?;
        }
        Ok(reading)
    }
}

/// The nearest folder, from `folder` up, that has a Cargo.toml; or else `folder`.
fn crate_root(folder: &Path, files: &dyn Files) -> PathBuf {
    let upwards = std::iter::successors(Some(folder.to_owned()), |folder| Some(files::join(folder, "..")));
    let mut folders = upwards.take(MAX_INCLUDES);
    folders
        .find(|folder| files.read(&folder.join("Cargo.toml")).is_some())
        .unwrap_or_else(|| folder.to_owned())
}
