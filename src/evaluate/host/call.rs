//! Calling a tabled goal.

use super::{Buffers, Host};
use crate::evaluate::strand::Policy;
use crate::evaluate::{Called, Error, Machine, Source};
use crate::table::Found;
use crate::{Call, Consumer, Generator, Next, SubgoalId, SubgoalState, Symbol, Table};

type Outcome<M> = Result<Called<<M as Machine>::Error>, Error<<M as Machine>::Error>>;

impl<M: Machine> Host<'_, M> {
    /// Calls a goal of a table. It is given by its symbols, as for
    /// [`SymbolTable::view`](crate::SymbolTable::view).
    ///
    /// # Errors
    /// As for that and for [`Table::call`], so a mode-directed table must be called
    /// [with its value free](Table::with_free_value). Under [restraints](crate::evaluate::Restraints) there
    /// are also [`Error::Restrained`] and [`Error::Abstracted`]. The machine may handle the error, or pass it to
    /// [`fail`](Self::fail).
    #[inline(always)]
    pub fn call(&mut self, table: &Table, goal: &[Symbol]) -> Outcome<M> {
        self.call_as(table, goal, false)
    }

    /// Negates a goal, by the well-founded semantics. To the machine this is a call with no
    /// variables, which has its one answer unless the goal has a true one. That answer comes with a
    /// delay if the goal has an undefined answer, or depends on the caller and is stuck.
    ///
    /// After [`Called::Evaluate`], the new level evaluates the goal itself.
    ///
    /// # Errors
    /// As for [`call`](Self::call).
    #[inline]
    pub fn negate(&mut self, table: &Table, goal: &[Symbol]) -> Outcome<M> {
        let called = self.call_as(table, goal, true)?;
        Ok(self.negation_of(called))
    }

    /// What a negation comes to, given what calling its goal does.
    #[inline]
    pub(super) fn negation_of(&mut self, called: Called<M::Error>) -> Called<M::Error> {
        self.buffers.rows.clear();
        match called {
            Called::Fails => Called::Once,
            Called::Once => Called::Fails,
            Called::Read(mut source) => {
                source.negate();
                Called::Read(source)
            }
            Called::Evaluate | Called::Stop => called,
        }
    }

    #[inline(always)]
    fn call_as(&mut self, table: &Table, goal: &[Symbol], is_negated: bool) -> Outcome<M> {
        // The graph tells subgoals apart only within one space.
        if table.space() != self.shared.space.symbols().id() {
            return Err(crate::Error::ForeignSpace.into());
        }
        self.spend_on_store(goal.len());
        if self.has_restraints()
            && let Some(called) = self.restrain_call(table, goal, is_negated)?
        {
            return Ok(called);
        }
        let Buffers { caller, rows, .. } = self.buffers;
        rows.clear();
        let called = match caller.call(table, goal, rows)? {
            Found::NoAnswer => Called::Fails,
            Found::OnlyAnswer => Called::Once,
            Found::Call(Call::Generator(generator), width) => {
                let is_alone = self.state.stack.owner().policy.is_alone;
                return Ok(self.evaluate(generator, (width, is_alone), is_negated));
            }
            Found::Call(Call::Consumer(consumer), width) => {
                return self.consume(consumer, width, is_negated);
            }
        };
        self.record.consumers.add(1);
        Ok(called)
    }

    #[inline(always)]
    pub(super) fn evaluate(
        &mut self,
        generator: Generator,
        (width, is_alone): (u32, bool),
        is_negated: bool,
    ) -> Called<M::Error> {
        self.record.generators.add(1);
        self.add_derived();
        if generator.pruned().len() > 0 {
            self.report_prunings(&generator);
        }
        if self.state.failure.is_some() {
            return Called::Stop;
        }
        let policy = Policy {
            width,
            is_serial: false,
            is_alone,
            node: None,
        };
        self.state.stack.open_level(generator, policy, is_negated);
        self.set_limit_for(policy);
        self.serialise_if_restrained();
        Called::Evaluate
    }

    /// A subgoal that enters the graph after this has its state looked at under the same lock.
    #[cold]
    fn report_prunings(&mut self, generator: &Generator) {
        let stack = &mut self.state.stack;
        let mut ids = generator.pruned().map(|subgoal| subgoal.id());
        if ids.any(|id| stack.position_of(id).is_none_or(|position| position == 0)) {
            self.shared.lock().remove_pruned(generator);
            self.has_shared = true;
        }
    }

    #[inline(never)]
    pub(super) fn consume(
        &mut self,
        consumer: Consumer,
        width: u32,
        is_negated: bool,
    ) -> Outcome<M> {
        let mut source = Source::new(consumer, width);
        let next = source.consumer.peek()?;
        let policy = self.state.stack.owner().policy;
        source.is_complete = match next {
            Next::Ready(_) => width == 0 || is_negated || has_complete_producer(&source),
            Next::Complete => true,
            Next::Pending | Next::Abandoned => false,
        };
        // A negation that waited for its caller's subsumer would be delayed for nothing.
        if !source.is_complete
            && source.is_subsumed()
            && (policy.is_alone
                || is_negated && self.find_cycle(source.consumer.last_producer()).is_some())
        {
            return match source.take_over(true)? {
                Some(generator) => Ok(self.evaluate(generator, (width, true), is_negated)),
                None => Ok(Called::Read(source)),
            };
        }
        self.record.consumers.add(1);
        match next {
            Next::Complete if !source.consumer.subgoal().may_be_undefined() => {
                return Ok(Called::Fails);
            }
            Next::Ready(_) if width == 0 || is_negated => return Ok(Called::Once),
            Next::Abandoned => {}
            _ if source.is_complete || is_negated => {}
            // A ground or a serial caller uses what is there before it tries anything else.
            Next::Ready(_) if !policy.allows_reordering() => {}
            _ if self.state.is_resuming() && policy.allows_reordering() => {
                source.cycle = (self.state.stack.levels.len() > 1)
                    .then(|| self.find_cycle(source.consumer.last_producer()))
                    .flatten();
                source.suspends = true;
            }
            _ => {
                source.cycle = self.find_cycle(source.consumer.last_producer());
                source.suspends = source.cycle.is_some();
            }
        }
        Ok(Called::Read(source))
    }

    /// Where on the completion stack an incomplete subgoal is, or 0 if it is in the root's component.
    /// Either way it depends on the caller, who would wait for it in vain.
    pub(super) fn find_cycle(&mut self, producer: SubgoalId) -> Option<u32> {
        let root = self.state.root.as_ref();
        if root.is_some_and(|root| root.evaluation.generator.subgoal().id() == producer) {
            return Some(0);
        }
        self.state.stack.position_of(producer).or_else(|| {
            let component = self.shared.lock().common_component(root?.node, producer)?;
            self.state.stack.note_in_component_of_root(producer);
            self.state.stack.doubts_root |= !component.is_exact;
            Some(0)
        })
    }

    /// Whether the source's own subgoal depends on the caller, and not just through a subsumer. It
    /// notes where that is.
    pub(super) fn is_surely_cyclic(&mut self, source: &mut Source<M::Error>) -> bool {
        source.cycle = self.find_cycle(source.consumer.last_producer());
        let is_sure = |position| self.state.stack.is_surely_cyclic(position);
        !source.is_subsumed() && (source.is_cyclic || source.cycle.is_some_and(is_sure))
    }
}

fn has_complete_producer<E: Clone>(source: &Source<E>) -> bool {
    source.consumer.subgoal().producer_state() == SubgoalState::Complete
}
