//! The grammar of declarations. One is told from an expression by two words in a row.

use super::lexer::is_word;
use super::parser::{Parser, Tokens};
use super::syntax::{Declaration, Expression, Form, Path, Type};

impl Parser<'_> {
    /// All of `range`, if it declares variables.
    pub fn declarations(&mut self, mut range: Tokens) -> Option<Vec<Declaration>> {
        // Attributes, such as `[[maybe_unused]]`.
        while self.group(&mut range, "[").is_some() {}
        let mut end = range.start;
        loop {
            end = match self.text(&range, end) {
                "<" => self.after_angles(&(end..range.end))?,
                text if is_word(text) || matches!(text, "::" | "*" | "&" | "&&") => end + 1,
                _ => break,
            };
        }
        let is_declarator = matches!(self.text(&range, end), "" | "=" | "," | "[" | "(" | "{" | ":");
        if !is_declarator
            || !is_word(self.first(&range))
            || matches!(self.first(&range), "delete" | "else" | "new")
        {
            return None;
        }
        let (_, mut start) = self.path_before(range.start..end);
        while matches!(self.text(&range, start.wrapping_sub(1)), "*" | "&" | "&&") {
            start -= 1;
        }
        let specifiers = Some(range.start..start).filter(|it| !it.is_empty())?;
        self.declarators(&specifiers, &self.type_of(&specifiers), start..range.end)
    }

    /// The name that `range` ends with, and the token that its qualifiers start at.
    pub fn path_before(&self, range: Tokens) -> (Path, usize) {
        let mut start = range.end - 1;
        let (name, mut scope) = (self.name(start), None);
        while self.text(&range, start.wrapping_sub(1)) == "::" && start >= range.start + 2 {
            start -= 2;
            if self.tokens[start].is(">") {
                start = (range.start..start).rfind(|&at| self.text(&range, at + 1) == "<").unwrap_or(start);
            }
            scope.get_or_insert_with(|| self.name(start));
        }
        (Path { scope, name }, start)
    }

    pub fn declarators(
        &mut self,
        specifiers: &Tokens,
        of_type: &Type,
        range: Tokens,
    ) -> Option<Vec<Declaration>> {
        let has = |words: &[&str]| self.find(specifiers, words).is_some();
        let (is_const, is_static, is_array) =
            (has(&["const", "constexpr"]), has(&["static"]), has(&["array"]));
        let parts = self.split(&range, ",");
        let declarator = |tokens: Tokens| {
            let mut rest = self.find(&tokens, &["=", "[", "(", "{", ":"]).unwrap_or(tokens.end)..tokens.end;
            let before =
                Some(tokens.start..rest.start).filter(|it| is_word(self.text(it, it.end.wrapping_sub(1))))?;
            let is_pointer = self.first(&before) == "*";
            let dimension = self.group(&mut rest, "[");
            let equals = self.find(&rest, &["="]);
            let initialiser = match equals {
                Some(equals) => Some(self.expression(equals + 1..rest.end)),
                None => self
                    .group(&mut rest, "{")
                    .or_else(|| self.group(&mut rest, "("))
                    .map(|inside| Expression { form: self.list(&inside), place: self.place(&inside) }),
            };
            Some(Declaration {
                path: self.path_before(before.clone()).0,
                place: self.tokens[before.end - 1].place,
                of_type: if is_pointer { Type::Any } else { of_type.clone() },
                is_const: is_const && !is_pointer,
                is_static,
                is_reference: self.first(&before) == "&",
                is_array: is_array || dimension.is_some(),
                length: dimension.filter(|it| !it.is_empty()).map(|it| self.expression(it)),
                initialiser: initialiser.map(|it| if is_array { without_doubled_braces(it) } else { it }),
                tokens: before.end - 1..tokens.end,
            })
        };
        parts.into_iter().map(declarator).collect()
    }
}

/// `std::array` may be given `{{…}}`.
fn without_doubled_braces(mut initialiser: Expression) -> Expression {
    if let Form::List(items) = &mut initialiser.form
        && matches!(items[..], [(_, Expression { form: Form::List(_), .. })])
    {
        return items.remove(0).1;
    }
    initialiser
}
