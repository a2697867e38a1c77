//! What the parser says when a token does not fit.
//!
//! A message is one short line, and quotes no control characters from the text.

use super::chars::{Class, is_visible};
use super::error::Fault;
use super::lexer::Token;
use super::operators::Roles;
use super::parser::Parser;

impl Parser<'_> {
    /// The fault for a `token` that cannot follow a whole term.
    #[cold]
    pub(super) fn after_term(&self, wanted: &str) -> Box<Fault> {
        if let Token::Name(name) = self.token
            && let Roles { infix, postfix, .. } = self.roles(name)
            && infix.or(postfix).is_some()
        {
            let message = format!(
                "operator priority clash at {}: add parentheses",
                self.found()
            );
            return Fault::at(self.lexer.start, message);
        }
        self.expected(wanted)
    }

    #[cold]
    pub(super) fn expected(&self, wanted: &str) -> Box<Fault> {
        let offset = match self.token {
            // Point just after the last text, and not at an empty last line.
            Token::EndOfText => self.lexer.text.trim_end().len(),
            _ => self.lexer.start,
        };
        Fault::at(offset, format!("expected {wanted}, found {}", self.found()))
    }

    /// Names `token` in a message, on one short line.
    fn found(&self) -> String {
        const SHOWN: usize = 30;
        let spelling = self.lexer.spelling();
        let printable = |&c: &char| c == ' ' || is_visible(c) || Class::of(c).is_alphanumeric();
        let shown: String = spelling.chars().take(SHOWN).take_while(printable).collect();
        match self.token {
            Token::End => "the end of the clause".to_owned(),
            Token::EndOfText => "the end of the text".to_owned(),
            _ if shown.len() < spelling.len() => format!("`{shown}...`"),
            _ => format!("`{shown}`"),
        }
    }
}
