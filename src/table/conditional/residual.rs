//! The residual program: the delay lists that are left of undefined answers, as clauses.

use std::collections::VecDeque;

use hashbrown::HashSet;

use super::row_set::is_ground;
use super::{Conditions, Delay, Literal, NEGATION};
use crate::Error;
use crate::answer::{FrameId, State};
use crate::sync::thread;
use crate::table::Subgoal;
use crate::term::{Symbol, Term, term_end};

/// One reason why an answer is undefined.
#[derive(Clone, Debug)]
pub struct Clause {
    term: Term,
    delays: Vec<Literal>,
}

impl Clause {
    /// It as `Answer :- Literal, ...`, with `tnot(Goal)` for a negation. A literal whose subgoal has
    /// been evicted or abolished, and freed, is the atom `undefined`.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The literals of its body, but for those. Each is undefined.
    pub fn delays(&self) -> &[Literal] {
        &self.delays
    }
}

impl Literal {
    /// The clauses of the undefined answers that some literals speak of, and of all that those depend
    /// on. The clauses of one answer come together. Subgoals that are not complete have none.
    ///
    /// # Errors
    /// As for [`Consumer::poll`](crate::Consumer::poll).
    pub fn residual_program(literals: &[Self]) -> Result<Vec<Clause>, Error> {
        let (mut program, mut seen) = (Vec::new(), HashSet::new());
        let mut unvisited = VecDeque::from_iter(literals.iter().cloned());
        while let Some(literal) = unvisited.pop_front() {
            let subgoal = literal.subgoal().beside(literal.frame);
            if !seen.insert((subgoal.id(), literal.answer)) {
                continue;
            }
            if literal.is_negative() {
                unvisited.extend(subgoal.undefined_answers()?);
                continue;
            }
            for clause in subgoal.clauses_of(literal.answer)? {
                unvisited.extend(clause.delays.iter().cloned());
                program.push(clause);
            }
        }
        Ok(program)
    }
}

impl Subgoal {
    /// The clauses of its undefined answers, which for a subsumed goal are those of its producer that
    /// unify with it. It has none until it is complete. [`Literal::residual_program`] also follows
    /// their literals.
    ///
    /// # Errors
    /// As for [`Consumer::poll`](crate::Consumer::poll).
    pub fn residual(&self) -> Result<Vec<Clause>, Error> {
        let mut clauses = Vec::new();
        for literal in self.undefined_answers()? {
            clauses.append(&mut self.beside(literal.frame).clauses_of(literal.answer)?);
        }
        Ok(clauses)
    }

    /// Its producer, if that is complete. A set completes one member after another, and the clauses of
    /// the first name the rest, so it waits for those.
    fn complete_producer(&self) -> Option<FrameId> {
        loop {
            match self.generation.entry.subgoals.producer(self.frame) {
                (producer, State::Complete) => return Some(producer),
                (_, State::Completing) => thread::yield_now(),
                _ => return None,
            }
        }
    }

    fn undefined_answers(&self) -> Result<Vec<Literal>, Error> {
        let (mut consumer, mut literals) = (self.consumer(), Vec::new());
        if self.complete_producer().is_some() {
            while let Some(literal) = consumer.peek_compact_conditional(&mut Vec::new())? {
                consumer.pass_conditional();
                literals.push(literal);
            }
        }
        Ok(literals)
    }

    /// The numbers of the producer's conditional answers that unify with this goal.
    pub(super) fn answers_among(
        &self,
        (producer, conditions): (FrameId, &mut Conditions),
    ) -> Result<Vec<u32>, Error> {
        if producer == self.frame {
            return Ok((0..conditions.answers.len()).collect());
        }
        let matches = self.matches((producer, conditions), 0)?;
        Ok(matches.iter().map(|found| found.answer).collect())
    }

    /// The different clauses of one of its own conditional answers.
    fn clauses_of(&self, answer: u32) -> Result<Vec<Clause>, Error> {
        let is_complete = self.complete_producer() == Some(self.frame);
        let conditions = self.generation.conditions_of(self.frame);
        let (true, Some(conditions), false) = (is_complete, conditions, self.is_proved()?) else {
            return Ok(Vec::new());
        };
        let conditions = conditions.lock();
        let head = self.instance(conditions.answers.row(answer))?;
        let later = &conditions.delays[conditions.delays.partition_point(|d| d.head < answer)..];
        let delays = later.iter().take_while(|delay| delay.head == answer);
        let parts = Vec::from_iter(delays.map(|&delay| {
            Part {
                delay,
                subgoal: conditions.subgoal_of(self, delay),
                instance: (delay.instance.checked_sub(1).zip(conditions.rare.as_ref()))
                    .map(|(start, rare)| &rare.instances[start as usize..])
                    .map(|rest| rest[..term_end(rest, 0)].to_vec()),
            }
        }));
        drop(conditions);
        let (mut clauses, mut seen) = (Vec::new(), HashSet::new());
        for body in parts.split_inclusive(|part| part.delay.is_last) {
            let clause = self.clause(&head, body)?;
            if seen.insert(clause.term.clone()) {
                clauses.push(clause);
            }
        }
        Ok(clauses)
    }

    fn clause(&self, head: &Term, body: &[Part]) -> Result<Clause, Error> {
        let symbols = &self.generation.signature.symbols;
        let (mut goals, mut delays) = (Vec::<Vec<Symbol>>::new(), Vec::new());
        // The variables of a literal with no instance are its own. They are numbered from the top.
        let mut unused = u32::MAX;
        for part in body {
            let literal = part.literal();
            if part.instance.is_none() && literal.as_ref().is_some_and(|new| delays.contains(new)) {
                continue;
            }
            let mut goal = Vec::new();
            if let Some(instance) = &part.instance {
                goal.extend(instance);
            } else if let Some(literal) = &literal {
                if literal.is_negative() {
                    goal.push(symbols.functor("tnot", 1)?);
                }
                let top = unused;
                goal.extend(literal.term()?.symbols().iter().map(|&symbol| {
                    symbol.as_variable().map_or(symbol, |number| {
                        unused = unused.min(top - number - 1);
                        Symbol::variable(top - number)
                    })
                }));
            } else {
                goal.push(symbols.atom("undefined")?);
            }
            goals.push(goal);
            delays.extend(literal);
        }
        let (mut flat, and) = (vec![symbols.functor(":-", 2)?], symbols.functor(",", 2)?);
        flat.extend(head.symbols());
        for (place, goal) in (1..).zip(&goals) {
            flat.extend((place < goals.len()).then_some(and).iter().chain(goal));
        }
        symbols.expand(&mut flat)?;
        let term = symbols.term(&flat)?;
        Ok(Clause { term, delays })
    }
}

/// A delay, copied out from under its subgoal's lock.
struct Part {
    delay: Delay,
    subgoal: Option<Subgoal>,
    instance: Option<Vec<Symbol>>,
}

impl Part {
    fn literal(&self) -> Option<Literal> {
        // The subgoal may be a copy, with another frame than the delay names.
        let subgoal = self.subgoal.clone()?;
        let (frame, answer) = (subgoal.frame, self.delay.answer);
        let conditions = subgoal.generation.conditions_of(frame);
        let has_variables = (conditions.filter(|_| answer != NEGATION))
            .is_some_and(|conditions| !is_ground(conditions.lock().answers.row(answer)));
        Some(Literal::new(subgoal, frame, answer, has_variables))
    }
}
