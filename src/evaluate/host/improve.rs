//! The values of mode-directed subgoals.

use super::Host;
use crate::evaluate::tuning::BATCH_OF_VALUES;
use crate::evaluate::{Called, Error, Machine, Rows};
use crate::term::check_terms;
use crate::{Added, Completion, Generator, Join, Symbol, Version};

impl<M: Machine> Host<'_, M> {
    fn generator(&self) -> Result<&Generator, crate::Error> {
        (self.state.generator(self.state.stack.top().owner)).ok_or(crate::Error::NotModed)
    }

    /// The same, for one that is about to be given values.
    fn generator_to_improve(&self) -> Result<&Generator, crate::Error> {
        let generator = self.generator()?;
        if self.state.stack.owner().policy.is_serial && !generator.has_values() {
            generator.keep_order_of_keys()?;
        }
        Ok(generator)
    }

    /// The join of the subgoal that the top level works for, if that is mode-directed. A machine
    /// [serialises](Self::serialise) one whose join is [ordered](Join::is_ordered).
    #[inline]
    pub fn join(&self) -> Option<&Join> {
        self.generator().ok()?.join()
    }

    /// As [`Generator::value_of`], for the subgoal that the top level works for.
    ///
    /// # Errors
    /// As for that.
    pub fn value_of(
        &mut self,
        key: &[Symbol],
        values: &mut Vec<Symbol>,
    ) -> Result<Version, Error<M::Error>> {
        self.add_derived();
        self.store_best()?;
        self.state.has_conditions = true;
        let version = self.generator_to_improve()?.value_of(key, values)?;
        self.spend_on_store(key.len() + values.len());
        Ok(version)
    }

    /// As [`Generator::replace_value`]. Returns false if the machine must look and join again.
    ///
    /// # Errors
    /// As for that.
    pub fn replace_value(
        &mut self,
        key: &[Symbol],
        version: Version,
        values: &[Symbol],
    ) -> Result<bool, Error<M::Error>> {
        self.spend_on_store(key.len() + values.len());
        let added = self.generator()?.replace_value(key, version, values)?;
        self.note_improvements((added == Some(Added::New)).into());
        Ok(added.is_some())
    }

    /// Joins the derived rows into the values of the top level's subgoal.
    #[inline]
    pub(super) fn improve(&mut self) -> Result<(), crate::Error> {
        let (level, symbols) = (self.state.stack.top(), self.symbols());
        let (stack, derived) = (&mut self.state.stack, &self.buffers.derived);
        let (width, generator) = (
            derived.width as usize,
            &stack.frames[level.owner as usize].generator,
        );
        let join = generator.as_ref().and_then(Generator::join);
        let is_private =
            |join: &&Join| join.arguments() == width && join.keeps_one() && level.cursor.is_none();
        let Some(join) = join.filter(is_private) else {
            return self.improve_in_store();
        };
        let is_integer = |symbol: &Symbol| symbol.as_integer().is_some();
        if derived.rows.len() != derived.count * width || !derived.rows.iter().all(is_integer) {
            (0..derived.count).try_fold(0, |start, _| {
                check_terms(symbols.id(), &derived.rows, start, width)
            })?;
        }
        let mut rows = Rows::new(&derived.rows, derived.count, width).iter();
        rows.try_for_each(|row| {
            stack
                .bests
                .improve(stack.levels.len() - 1, (join, symbols), row)
        })
    }

    #[inline(never)]
    fn improve_in_store(&mut self) -> Result<(), crate::Error> {
        self.store_best()?;
        let (derived, mut new) = (&self.buffers.derived, 0);
        self.generator_to_improve()?
            .add_rows(&derived.rows, derived.count, |_| new += 1)?;
        self.note_improvements(new);
        let derived = &mut self.buffers.derived;
        if derived.limit > 1 {
            derived.limit = BATCH_OF_VALUES;
        }
        Ok(())
    }

    /// Moves the top level's own value, if it has one, to the store.
    #[inline]
    pub(super) fn store_best(&mut self) -> Result<(), crate::Error> {
        let level = self.state.stack.levels.len() - 1;
        let Some(best) = self.state.stack.bests.of(level) else {
            return Ok(());
        };
        let added = self.generator()?.add_rows(best, 1, |_| ());
        self.state.stack.bests.remove(level);
        self.note_improvements((added? == Added::New).into());
        Ok(())
    }

    fn note_improvements(&mut self, count: u64) {
        self.record.answers.add(count);
        self.state.has_conditions = true;
        if let (0, Some(root)) = (self.state.stack.top().owner, &mut self.state.root) {
            root.has_improved |= count > 0;
        }
    }

    /// Completes the top level's subgoal with its own value, if it has one and waits for nothing, and
    /// closes the level.
    #[inline]
    pub(super) fn complete_with_best(&mut self) -> Option<Called<M::Error>> {
        let (level, stack) = (self.state.stack.levels.len() - 1, &self.state.stack);
        let (best, frame) = (stack.bests.of(level)?, stack.frames.last()?);
        let is_alone = stack.top().frame as usize + 1 == stack.frames.len()
            && frame.base as usize == stack.suspensions.len();
        let generator = frame
            .generator
            .as_ref()
            .filter(|_| is_alone && self.state.failure.is_none())?;
        (!(self.state.has_conditions && generator.is_provisional())).then_some(())?;
        let completion = generator.complete_with_row(frame.policy.width as usize, best);
        (completion == Ok(Completion::Completed)).then_some(())?;
        best.clone_into(&mut self.buffers.rows);
        self.record.answers.add(1);
        self.state.stack.bests.remove(level);
        self.state.stack.pop_alone();
        Some(Called::Once)
    }
}
