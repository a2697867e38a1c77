//! Applying the [restraints](crate::evaluate::Restraints) to calls and answers. Nothing here runs
//! while there are none.

use super::Host;
use crate::evaluate::restraints::{Limit, Seen, abstracted, is_within};
use crate::evaluate::{Action, Called, Error, Machine, Measure, Rows, Tripwire};
use crate::term::check_terms;
use crate::{Generator, Literal, Symbol, Table};

/// The atoms that abstracted answers depend on, as XSB and SWI-Prolog name them.
const TOO_LARGE: &str = "radial_restraint";
const TOO_MANY: &str = "answer_count_restraint";

/// The limits on the answers of the subgoal that the top level works for.
#[derive(Clone, Copy)]
pub(super) struct AnswerLimits {
    functor: Symbol,
    size: Option<Limit>,
    count: Option<Limit>,
}

/// What some rows of one subgoal come to.
struct Admitted<E> {
    kept: Vec<Symbol>,
    count: usize,
    abstracted: Vec<Vec<Symbol>>,
    /// Why the rest were not looked at.
    end: Option<End<E>>,
}

enum End<E> {
    Error(Error<E>),
    /// There is one too many, and this is the action.
    Full(Action),
}

impl<M: Machine> Host<'_, M> {
    #[inline(always)]
    pub(super) fn has_restraints(&self) -> bool {
        self.shared.restraints.are_any()
    }

    fn limit(&mut self, functor: Symbol, measure: Measure) -> Option<Limit> {
        (self.buffers.limits).get(&self.shared.restraints, Tripwire { functor, measure })
    }

    /// What a call comes to instead of reaching its table, if anything.
    #[cold]
    pub(super) fn restrain_call(
        &mut self,
        table: &Table,
        goal: &[Symbol],
        is_negated: bool,
    ) -> Result<Option<Called<M::Error>>, Error<M::Error>> {
        let (functor, measure, symbols) = (table.functor(), Measure::SubgoalSize, self.symbols());
        let Some(Limit { most, action }) = self.limit(functor, measure) else {
            return Ok(None);
        };
        // The table is to say what is wrong with a goal.
        let Some(view) = (symbols.view(goal).ok()).filter(|_| goal[0] == functor) else {
            return Ok(None);
        };
        let free = table.join().map(|_| table.with_free_value(view));
        let free = free.transpose()?;
        let goal = free.as_ref().map_or(goal, |free| free.symbols());
        if is_within(symbols, goal, most) {
            return Ok(None);
        }
        let tripwire = Tripwire { functor, measure };
        match action {
            Action::Warn => self.shared.restraints.warn(tripwire),
            Action::Fail => return Ok(Some(Called::Fails)),
            Action::Abstract if !is_negated => {
                let mut general = abstracted(symbols, goal, most);
                symbols.share(&mut general, 1)?;
                return Err(Error::Abstracted(symbols.view(&general)?.to_term()));
            }
            Action::Abstract | Action::Error => return Err(Error::Restrained(tripwire)),
        }
        Ok(None)
    }

    /// `None` if the answers of the top level are not restrained.
    #[inline(always)]
    pub(super) fn answer_limits(&mut self) -> Option<AnswerLimits> {
        self.has_restraints().then(|| self.find_limits()).flatten()
    }

    #[cold]
    fn find_limits(&mut self) -> Option<AnswerLimits> {
        let functor = self.evaluating().filter(|_| self.join().is_none())?;
        let is_ground = self.state.stack.owner().policy.width == 0;
        let size = self.limit(functor, Measure::AnswerSize);
        let count = self.limit(functor, Measure::AnswerCount);
        let limits = AnswerLimits {
            functor,
            size: size.filter(|_| !is_ground),
            count: count.filter(|limit| !is_ground || limit.most == 0),
        };
        limits.size.or(limits.count).map(|_| limits)
    }

    /// Makes a new subgoal serial if the order of its answers decides which of them it keeps.
    #[inline(always)]
    pub(super) fn serialise_if_restrained(&mut self) {
        if (self.answer_limits()).is_some_and(|limits| limits.count.is_some_and(Limit::selects)) {
            self.serialise();
        }
    }

    /// Whether the derived row, if there is one, may be the only answer of the top level as it is.
    #[inline(always)]
    pub(super) fn admits_only_answer(&mut self) -> bool {
        (self.answer_limits()).is_none_or(|limits| self.is_plainly_within(limits))
    }

    #[cold]
    fn is_plainly_within(&self, limits: AnswerLimits) -> bool {
        let (derived, symbols) = (&self.buffers.derived, self.symbols());
        let end = check_terms(symbols.id(), &derived.rows, 0, derived.width as usize);
        end == Ok(derived.rows.len())
            && (limits.count).is_none_or(|limit| derived.count <= limit.most)
            && (limits.size).is_none_or(|limit| is_within(symbols, &derived.rows, limit.most))
    }

    /// Adds the derived rows.
    #[cold]
    pub(super) fn add_restrained_rows(&mut self, limits: AnswerLimits) {
        let derived = &mut self.buffers.derived;
        let (rows, count) = (std::mem::take(&mut derived.rows), derived.count);
        self.add_restrained(limits, (&rows, count), &[]);
    }

    /// Adds rows that hold if all of `delays` do. With any, there is one, and instances may follow it.
    /// It uses the buffer of derived rows, and leaves it empty.
    #[cold]
    pub(super) fn add_restrained(
        &mut self,
        limits: AnswerLimits,
        rows: (&[Symbol], usize),
        delays: &[Literal],
    ) {
        if !self.is_stopped()
            && let Err(error) = self.admit_and_store(limits, rows, delays)
        {
            self.state.failure = Some(error);
        }
        self.buffers.derived.clear();
    }

    fn admit_and_store(
        &mut self,
        limits: AnswerLimits,
        (terms, count): (&[Symbol], usize),
        delays: &[Literal],
    ) -> Result<(), Error<M::Error>> {
        let (shared, width) = (self.shared, self.buffers.derived.width as usize);
        let check = |start, _| check_terms(shared.space.symbols().id(), terms, start, width);
        let (rows, instances) = terms.split_at((0..count).try_fold(0, check)?);
        if delays.is_empty() && !instances.is_empty() {
            let (position, reason) = (rows.len(), "symbols follow the last row");
            return Err(crate::Error::Malformed { position, reason }.into());
        }
        let subgoal = self.own_generator().subgoal();
        let ledger = limits.count.map(|_| shared.ledgers.of(subgoal));
        let mut seen = ledger.as_ref().map(|ledger| ledger.seen.lock());
        let before = seen.as_ref().map_or(0, |seen| seen.len());
        let admitted = self.admit(limits, Rows::new(rows, count, width), seen.as_deref_mut());
        if let (Some(ledger), Some(seen)) = (&ledger, &seen) {
            let new = seen.len() - before;
            shared.check_memory(shared.ledgers.charge(ledger, new, rows.len() * new / count))?;
        }
        if admitted.count > 0 && delays.is_empty() {
            let derived = &mut self.buffers.derived;
            (derived.rows, derived.count) = (admitted.kept, admitted.count);
            match self.store_rows()? {
                0 => {}
                new => self.note_answers(new),
            }
        } else if admitted.count > 0 {
            self.store_conditional(terms, delays)?;
        }
        if !admitted.abstracted.is_empty() {
            let delays = [
                delays,
                &[shared.ledgers.undefined(&shared.space, TOO_LARGE)?],
            ]
            .concat();
            (admitted.abstracted.iter())
                .try_for_each(|row| self.store_conditional(row, &delays))?;
        }
        match admitted.end {
            None => Ok(()),
            Some(End::Error(error)) => Err(error),
            Some(End::Full(action)) => Ok(self.complete_early(action)?),
        }
    }

    fn admit(
        &self,
        limits: AnswerLimits,
        rows: Rows,
        mut seen: Option<&mut Seen>,
    ) -> Admitted<M::Error> {
        let mut admitted = Admitted {
            kept: Vec::new(),
            count: 0,
            abstracted: Vec::new(),
            end: None,
        };
        let each = |row| self.admit_row(limits, row, seen.as_deref_mut(), &mut admitted);
        admitted.end = rows.iter().try_for_each(each).err();
        admitted
    }

    fn admit_row(
        &self,
        limits: AnswerLimits,
        row: &[Symbol],
        seen: Option<&mut Seen>,
        admitted: &mut Admitted<M::Error>,
    ) -> Result<(), End<M::Error>> {
        let (symbols, functor, mut general) = (self.symbols(), limits.functor, None);
        let trip = |measure, action| match (action, Tripwire { functor, measure }) {
            (Action::Error, tripwire) => Err(End::Error(Error::Restrained(tripwire))),
            (Action::Warn, tripwire) => {
                self.shared.restraints.warn(tripwire);
                Ok(action)
            }
            (Action::Abstract | Action::Fail, _) => Ok(action),
        };
        if let Some(Limit { most, action }) = limits.size
            && !is_within(symbols, row, most)
        {
            match trip(Measure::AnswerSize, action)? {
                Action::Abstract => general = Some(abstracted(symbols, row, most)),
                Action::Fail => return Ok(()),
                Action::Error | Action::Warn => {}
            }
        }
        if let (Some(limit), Some(seen)) = (limits.count, seen) {
            let mut key = general.as_deref().unwrap_or(row).to_vec();
            (symbols.share(&mut key, 0)).map_err(|error| End::Error(error.into()))?;
            if seen.contains(&key[..]) {
                // A repeat may have other delays, or none.
            } else if seen.len() < limit.most {
                seen.insert(key.into());
            } else if trip(Measure::AnswerCount, limit.action)? != Action::Warn {
                return Err(End::Full(limit.action));
            }
        }
        match general {
            Some(general) => admitted.abstracted.push(general),
            None => {
                admitted.kept.extend_from_slice(row);
                admitted.count += 1;
            }
        }
        Ok(())
    }

    /// Completes the subgoal at once, as a ground goal's answer does, so that the rest of its work is
    /// dropped. Conditional answers that wait for its component go too. The general answer covers them.
    fn complete_early(&mut self, action: Action) -> Result<(), crate::Error> {
        if action == Action::Abstract {
            let delay = (self.shared.ledgers).undefined(&self.shared.space, TOO_MANY)?;
            let row = Vec::from_iter((0..self.buffers.derived.width).map(Symbol::variable));
            self.store_conditional(&row, &[delay])?;
        }
        Generator::simplify([self.own_generator()])?;
        self.own_generator().complete_shared();
        Ok(())
    }

    fn own_generator(&self) -> &Generator {
        let generator = self.state.generator(self.state.stack.top().owner);
        generator.expect("a level that has limits works for a subgoal")
    }
}
