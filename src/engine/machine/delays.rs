//! The delay list: the literals that the present derivation has taken on trust.
//!
//! Each belongs to a choice point, so that backtracking drops it and a derivation with none pays
//! nothing. A cut that removes such choice points leaves one in their place.

use super::choice::{Alternative, Choice};
use super::run::{Step, Surroundings};
use super::{Machine, Next};
use crate::engine::heap::{Cell, Fallible, Numbers};
use crate::{Literal, Symbol, Truth};

#[derive(Clone)]
pub(super) struct Delay {
    /// How many levels lie below its own.
    pub(super) level: u32,
    /// How many literals its level has, with this one.
    count: u32,
    pub(super) kind: Kind,
}

#[derive(Clone)]
pub(super) enum Kind {
    /// With the term that it stands for, if it has variables.
    Literal(Literal, Option<Cell>),
    /// The program has been told of the literals after the first so many. A query's solution does not
    /// depend on those any more.
    Reported(u32),
}

/// How many solutions a query has had.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Those that are true.
    pub proved: u64,
    /// Those that are undefined in the well-founded model.
    pub undefined: u64,
}

/// How many delays belong to some choice points.
pub(super) fn count_delays(choices: &[Choice]) -> usize {
    let own = (choices.iter()).filter(|choice| choice.alternative == Alternative::Delay);
    own.map(|choice| choice.chain.start as usize).sum()
}

impl Machine {
    fn newest_delay(&self) -> Option<&Delay> {
        let newest = self.remainders.delays.last();
        newest.filter(|delay| delay.level as usize == self.lower_levels.len())
    }

    #[inline(always)]
    pub(super) fn has_delays(&self) -> bool {
        self.newest_delay().is_some()
    }

    /// How many literals the top level has.
    pub(crate) fn delay_count(&self) -> u32 {
        self.newest_delay().map_or(0, |delay| delay.count)
    }

    /// Those after the first `skipped`, oldest first, each with its term if it has variables.
    pub(crate) fn delays(&self, skipped: u32) -> Vec<(Literal, Option<Cell>)> {
        let level = self.lower_levels.len() as u32;
        let newest = self.remainders.delays.iter().rev();
        let own = newest.take_while(|delay| delay.level == level && delay.count > skipped);
        let mut literals = Vec::from_iter(own.filter_map(|delay| match &delay.kind {
            Kind::Literal(literal, term) => Some((literal.clone(), *term)),
            Kind::Reported(_) => None,
        }));
        literals.reverse();
        literals
    }

    /// At a query's solution, the literals that it depends on, newest first.
    pub(crate) fn open_delays(&self) -> impl Iterator<Item = &Literal> {
        let mut open = u32::MAX;
        (self.remainders.delays.iter().rev()).filter_map(move |delay| match &delay.kind {
            Kind::Literal(literal, _) => (delay.count <= open).then_some(literal),
            Kind::Reported(skipped) => {
                open = open.min(*skipped);
                None
            }
        })
    }

    pub(crate) fn truth(&self) -> Truth {
        (self.open_delays().next()).map_or(Truth::True, |_| Truth::Undefined)
    }

    /// Counts solutions that have the present delays. Returns false if they are not being counted.
    #[inline]
    pub(super) fn count(&mut self, solutions: u64) -> bool {
        let truth = self.truth();
        let counted = self.counted.as_mut().map(|totals| match truth {
            Truth::True => totals.proved += solutions,
            Truth::Undefined => totals.undefined += solutions,
        });
        counted.is_some()
    }

    /// Notes that the program has been told of the literals after the first `skipped`.
    pub(crate) fn report_delays(&mut self, skipped: u32) {
        if self.delay_count() > skipped {
            self.push_delay(Kind::Reported(skipped));
        }
    }

    pub(super) fn push_delay(&mut self, kind: Kind) {
        let count = self.delay_count() + u32::from(matches!(kind, Kind::Literal(..)));
        let level = self.lower_levels.len() as u32;
        self.remainders.delays.push(Delay { level, count, kind });
        self.keep_delays(1);
    }

    /// Pushes the choice point of the newest so many delays.
    fn keep_delays(&mut self, count: usize) {
        let arguments = std::mem::take(&mut self.arguments);
        self.push_choice(Alternative::Delay);
        self.arguments = arguments;
        let newest = self.choices.len() - 1;
        self.choices[newest].chain.start = count as u32;
    }

    /// The cut of a derivation that goes on. As [`cut`](Self::cut), but the delays stay.
    #[inline]
    pub(super) fn commit(&mut self, height: usize) -> Vec<Cell> {
        if !self.has_delays() {
            return self.cut(height);
        }
        let kept = count_delays(&self.choices[height..]);
        (self.choices[height..].iter_mut()).for_each(|choice| choice.chain.start = 0);
        let cleanups = self.cut(height);
        if kept > 0 {
            self.keep_delays(kept);
        }
        cleanups
    }

    /// Binds the arguments, which are a call's variables, to a row that holds if `literal` does.
    #[cold]
    pub(super) fn bind_delayed(&mut self, row: &[Symbol], literal: Literal) -> Fallible<Next> {
        let mut term = None;
        if literal.has_variables() {
            let goal = literal.subgoal().shared_goal();
            term = Some(
                self.heap
                    .build(goal.symbols(), &mut 0, &mut self.arguments, 0)?,
            );
        }
        self.bind_row(row)?;
        self.push_delay(Kind::Literal(literal, term));
        Ok(Next::Code)
    }

    /// Appends the terms of the top level's literals that have variables, and gives all its literals.
    /// The caller must then have the heap forget the numbers.
    pub(super) fn flatten_delays(&mut self, out: &mut Vec<Symbol>) -> Fallible<Vec<Literal>> {
        let (literals, terms): (Vec<_>, Vec<_>) = self.delays(0).into_iter().unzip();
        for term in terms.into_iter().flatten() {
            self.heap.flatten_part(term, out, Numbers::Interned)?;
        }
        Ok(literals)
    }

    #[cold]
    pub(super) fn emit_conditional(&mut self, around: &mut Surroundings) -> Step {
        let terms = &mut around.scratch.symbols;
        terms.clear();
        self.arguments.clear();
        let flattened = self.flatten_template(terms, Numbers::Interned);
        let literals = flattened.and_then(|()| self.flatten_delays(terms));
        self.heap.forget_numbers();
        let flow = around.host.add_conditional(terms, &literals?);
        self.follow(around, flow)
    }
}
