//! Giving the conditional answers of a set of subgoals their truth values.
//!
//! Their delay lists are a ground program, whose well-founded model is computed at once. A literal
//! of a subgoal outside the set is a constant there. The values hold whether or not the set then
//! completes, so nothing is locked for the whole time.

use hashbrown::HashMap;

use super::model::{Atom, Premise, Program, Value};
use super::row_set::is_ground;
use super::{Conditions, Delay, NEGATION};
use crate::Error;
use crate::answer::State;
use crate::sync::Mutex;
use crate::table::{Generator, Subgoal, SubgoalId};
use crate::term::Symbol;

type Map<V> = HashMap<SubgoalId, V, foldhash::fast::FixedState>;

/// A member of the set that has conditional answers.
struct Member<'a> {
    generator: &'a Generator,
    conditions: &'a Mutex<Conditions>,
    /// The atom of its first answer, and how many answers and delays have been taken.
    first: Atom,
    answers: u32,
    delays: usize,
}

#[derive(Default)]
struct Grounding {
    program: Program,
    /// The atom of each member's first answer.
    firsts: Map<Atom>,
    negations: Map<Premise>,
    /// For each delay of each member, in order.
    premises: Vec<Premise>,
}

impl Generator {
    /// Gives each conditional answer of some generators its value in the well-founded model, and adds
    /// the true ones as answers, as it does the values of a mode-directed one. They must have all their answers and delay lists.
    ///
    /// Completing does this by itself, but cannot tell why it failed. A delay list is dropped if it
    /// names a subgoal whose producer is neither complete nor among these, or an answer of a generator
    /// that was pruned: the engine derives it again from the producer that took over. If one of
    /// these has been pruned, nothing is done.
    ///
    /// # Errors
    /// As for [`add_rows`](Self::add_rows). It may then be tried again.
    pub fn simplify<'a, I>(generators: I) -> Result<(), Error>
    where
        I: IntoIterator<Item = &'a Self, IntoIter: Clone>,
    {
        let generators = generators.into_iter();
        if !generators.clone().any(Self::is_provisional) || generators.clone().any(Self::has_ended)
        {
            return Ok(());
        }
        generators.clone().try_for_each(Self::publish_values)?;
        while generators.clone().any(Self::has_conditions) && simplify_once(generators.clone())? {}
        Ok(())
    }
}

/// Returns whether it must be done again: a true answer with variables has overridden an undefined
/// one, or another thread is still adding.
fn simplify_once<'a>(generators: impl Iterator<Item = &'a Generator>) -> Result<bool, Error> {
    let (mut grounding, mut members) = (Grounding::default(), Vec::new());
    for generator in generators {
        let Subgoal { generation, frame } = generator.subgoal();
        let conditions = generation.conditions_of(*frame);
        let answers = conditions.map_or(0, |conditions| conditions.lock().answers.len());
        let first = grounding.program.add_atoms(answers);
        grounding.firsts.insert(generator.subgoal().id(), first);
        members.extend(conditions.map(|conditions| Member {
            generator,
            conditions,
            first,
            answers,
            delays: 0,
        }));
    }
    let mut buffer = Vec::new();
    for member in &mut members {
        grounding.add(member, &mut buffer)?;
    }
    // A pruner frees its victim's lists, so these may not have been all.
    if members.iter().any(|member| member.generator.has_ended()) {
        return Ok(false);
    }
    if (members.iter()).any(|member| member.conditions.lock().answers.len() > member.answers) {
        return Ok(true);
    }
    let (model, mut has_overridden) = (grounding.program.solve(), false);
    // Every answer is added before any list goes, so that an error loses nothing.
    for member in &members {
        has_overridden |= member.add_true_answers(&model)?;
    }
    let mut premises = &grounding.premises[..];
    for member in members.iter().filter(|_| !has_overridden) {
        member.keep_residual(&model, premises.split_off(..member.delays).unwrap_or(&[]));
    }
    Ok(has_overridden)
}

impl Grounding {
    fn add(
        &mut self,
        member: &mut Member,
        delays: &mut Vec<(Delay, Option<Subgoal>)>,
    ) -> Result<(), Error> {
        let own = member.generator.subgoal();
        let conditions = member.conditions.lock();
        let named = |&delay| (delay, conditions.subgoal_of(own, delay));
        delays.extend(conditions.delays.iter().map(named));
        own.for_each_true_row(|row| {
            if let Some(answer) = conditions.answers.find(row) {
                self.program.add_rule(member.first + answer, &[]);
            }
        })?;
        drop(conditions);
        let mut start = self.premises.len();
        member.delays = delays.len();
        for (delay, subgoal) in delays.drain(..) {
            let premise = match subgoal {
                None => Premise::Known(Value::Undefined),
                Some(subgoal) if delay.answer == NEGATION => self.negation(&subgoal)?,
                Some(subgoal) => self.answer(&subgoal, delay.answer)?,
            };
            self.premises.push(premise);
            if delay.is_last {
                let body = &self.premises[std::mem::replace(&mut start, self.premises.len())..];
                self.program.add_rule(member.first + delay.head, body);
            }
        }
        Ok(())
    }

    fn answer(&self, subgoal: &Subgoal, answer: u32) -> Result<Premise, Error> {
        if let Some(first) = self.firsts.get(&subgoal.id()) {
            return Ok(Premise::Holds(first + answer));
        }
        let Subgoal { generation, frame } = subgoal;
        let state = generation.entry.subgoals.state(*frame);
        Ok(Premise::Known(
            match (state, generation.conditions_of(*frame)) {
                (State::Complete, _) if subgoal.is_proved()? => Value::True,
                (State::Complete, Some(conditions)) => conditions.lock().answers.get(answer),
                _ => Value::False,
            },
        ))
    }

    fn negation(&mut self, subgoal: &Subgoal) -> Result<Premise, Error> {
        let generation = &subgoal.generation;
        let progress = generation.entry.progress(subgoal.frame)?;
        let first = self.firsts.get(&subgoal.id_of(progress.producer)).copied();
        if progress.answers > 0 || (first.is_none() && !matches!(progress.state, State::Complete)) {
            return Ok(Premise::Known(Value::False));
        }
        let Some(conditions) = generation.conditions_of(progress.producer) else {
            return Ok(Premise::Known(Value::True));
        };
        let conditions = &mut *conditions.lock();
        let is_own = progress.producer == subgoal.frame;
        if let (Some(first), true, 1) = (first, is_own, conditions.answers.len()) {
            return Ok(Premise::Fails(first));
        }
        if let Some(&known) = self.negations.get(&subgoal.id()) {
            return Ok(known);
        }
        let mut answers = subgoal
            .answers_among((progress.producer, conditions))?
            .into_iter();
        let premise = if let Some(first) = first {
            let any = self.program.add_atoms(1);
            answers.for_each(|answer| {
                self.program
                    .add_rule(any, &[Premise::Holds(first + answer)])
            });
            Premise::Fails(any)
        } else if answers.any(|answer| conditions.answers.get(answer) == Value::Undefined) {
            Premise::Known(Value::Undefined)
        } else {
            Premise::Known(Value::True)
        };
        self.negations.insert(subgoal.id(), premise);
        Ok(premise)
    }
}

impl Member<'_> {
    /// Returns whether one of them was undefined, but is an instance of a true one.
    fn add_true_answers(&self, model: &[Value]) -> Result<bool, Error> {
        let value = |answer: u32| model[(self.first + answer) as usize];
        self.add_answers((0..self.answers).filter(|&answer| value(answer) == Value::True))?;
        let (own, mut overridden) = (self.generator.subgoal(), Vec::new());
        let mut conditions = self.conditions.lock();
        own.for_each_true_row(|row| {
            if !is_ground(row) {
                overridden.append(&mut own.instances(&mut conditions.answers, row));
            }
        })?;
        drop(conditions);
        overridden.retain(|&answer| value(answer) == Value::Undefined);
        self.add_answers(overridden.iter().copied())?;
        Ok(!overridden.is_empty())
    }

    fn add_answers(&self, answers: impl Iterator<Item = u32>) -> Result<(), Error> {
        let (mut rows, mut count) = (Vec::<Symbol>::new(), 0);
        let conditions = self.conditions.lock();
        for answer in answers.filter(|&answer| answer < conditions.answers.len()) {
            rows.extend(conditions.answers.row(answer));
            count += 1;
        }
        drop(conditions);
        if count > 0 {
            self.generator.list_rows(&rows, count, |_| ())?;
        }
        Ok(())
    }

    /// Notes the values, and keeps of the delay lists only what is undefined.
    fn keep_residual(&self, model: &[Value], mut premises: &[Premise]) {
        let conditions = &mut *self.conditions.lock();
        if self.generator.has_ended() {
            return;
        }
        for answer in 0..self.answers {
            (conditions.answers).set(answer, model[(self.first + answer) as usize]);
        }
        let mut residual: Vec<Delay> = Vec::new();
        for list in conditions.delays.split_inclusive(|delay| delay.is_last) {
            let body = premises.split_off(..list.len()).unwrap_or(&[]);
            let values = || body.iter().map(|premise| premise.value(model));
            if conditions.answers.get(list[0].head) != Value::Undefined
                || values().any(|value| value == Value::False)
            {
                continue;
            }
            let open = (list.iter().zip(values())).filter(|(_, value)| *value == Value::Undefined);
            residual.extend(open.map(|(delay, _)| *delay));
            residual
                .last_mut()
                .into_iter()
                .for_each(|last| last.is_last = true);
        }
        residual.sort_by_key(|delay| delay.head);
        residual.shrink_to_fit();
        conditions.delays = residual;
        conditions.settle_account(self.generator.subgoal().generation.entry.account());
    }
}
