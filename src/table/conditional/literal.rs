//! A literal whose truth is not known when a derivation uses it.

use std::fmt;

use super::NEGATION;
use crate::Error;
use crate::answer::{FrameId, substitute};
use crate::table::Subgoal;
use crate::term::{Symbol, Term};

/// One item of a delay list: that a subgoal [has no answer](Subgoal::negation), or that one of its
/// [conditional answers](crate::Consumer::poll_conditional) holds.
#[derive(Clone, PartialEq, Eq)]
pub struct Literal {
    subgoal: Subgoal,
    /// The frame whose conditional answer it is, or for a negation the subgoal's own.
    pub(super) frame: FrameId,
    pub(super) answer: u32,
    has_variables: bool,
}

impl Literal {
    pub(super) fn new(subgoal: Subgoal, frame: FrameId, answer: u32, has_variables: bool) -> Self {
        Self {
            subgoal,
            frame,
            answer,
            has_variables,
        }
    }

    /// The subgoal that was called.
    pub fn subgoal(&self) -> &Subgoal {
        &self.subgoal
    }

    /// Whether it says that the subgoal has no answer.
    pub fn is_negative(&self) -> bool {
        self.answer == NEGATION
    }

    /// Whether it is an answer with variables, which a derivation may go on to bind.
    pub fn has_variables(&self) -> bool {
        self.has_variables
    }

    /// The goal that it negates, or the answer. The answer of a generator that has since been pruned
    /// or abandoned is gone, and then it is the goal.
    ///
    /// # Errors
    /// [`Error::Full`] if a shared term is too large to [expand](crate::SymbolTable::expand).
    pub fn term(&self) -> Result<Term, Error> {
        let generation = &self.subgoal.generation;
        let conditions = generation.conditions_of(self.frame).map(|all| all.lock());
        let row = (conditions.as_ref())
            .filter(|conditions| self.answer < conditions.answers.len())
            .map(|conditions| conditions.answers.row(self.answer));
        match row {
            Some(row) => self.subgoal.beside(self.frame).instance(row),
            None => Ok(self.subgoal.goal()),
        }
    }
}

impl Subgoal {
    /// The literal that this subgoal has no answer.
    pub fn negation(&self) -> Literal {
        Literal::new(self.clone(), self.frame, NEGATION, false)
    }

    /// Its goal with the variables bound to a row in compact form.
    pub(in crate::table) fn instance(&self, row: &[Symbol]) -> Result<Term, Error> {
        let (signature, mut goal) = (&self.generation.signature, Vec::new());
        let mut expanded = Ok(());
        self.generation
            .entry
            .subgoals
            .append_goal(self.frame, &mut goal);
        let answer = signature.term(|answer| {
            substitute(&goal, row, answer);
            expanded = signature.symbols.expand(answer);
        });
        expanded.map(|()| answer)
    }
}

impl fmt::Debug for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Literal")
            .field("subgoal", &self.subgoal)
            .field("is_negative", &self.is_negative())
            .finish_non_exhaustive()
    }
}
