//! Choosing how a predicate's clauses are selected, and making views of it.
//!
//! Nothing is built before a call needs it, and what is built is shared by all views of one block.

use super::compiled::{FEW, MANY};
use super::{Predicate, SCANNED};
use crate::engine::database::index::Index;
use crate::engine::database::paths::Paths;
use crate::engine::database::sieve::Sieve;
use crate::engine::database::view::Selector;
use crate::engine::database::{Block, Definition, Namespace, Program, Tabled, View};
use crate::engine::heap::Fallible;
use crate::sync::{Arc, Relaxed};

const MAX_INDEXES: usize = 16;
const MAX_PLANS: usize = 256;

impl Predicate {
    /// Chooses an index for calls in which these paths are bound, and builds it if it is new.
    pub(crate) fn plan(&self, seen: &View, bound: u64) -> Fallible<()> {
        let state = &mut *self.state.lock();
        let (true, Some(Selector::Hash(paths, plans))) = (seen.is_current(), &mut state.selector)
        else {
            return Ok(());
        };
        let indexes = &mut state.indexes;
        // No index could leave fewer candidates than one of these.
        let is_enough = |index: &Arc<Index>| index.is_unique && index.paths & !bound == 0;
        let enough = indexes
            .iter()
            .find(|index| is_enough(index) && !seen.dynamic);
        let wanted = enough
            .map(|index| index.paths)
            .or_else(|| (indexes.len() < MAX_INDEXES).then(|| paths.choose(&seen.block, bound)));
        if let Some(wanted) =
            wanted.filter(|&wanted| indexes.iter().all(|index| index.paths != wanted))
        {
            indexes.push(Arc::new(Index::new(&seen.block, Some(paths), wanted)?));
        }
        let usable = indexes
            .iter()
            .enumerate()
            .filter(|(_, index)| index.paths & !bound == 0);
        let best =
            usable.max_by_key(|(_, index)| (Some(index.paths) == wanted, index.paths.count_ones()));
        if plans.len() == MAX_PLANS {
            plans.remove(0);
        }
        plans.push((bound, best.map_or(0, |(number, _)| number as u8)));
        self.changed();
        Ok(())
    }

    /// A view of its own definition, whatever it stands for.
    pub(super) fn own_view(self: &Arc<Self>, program: &Program) -> Fallible<View> {
        let mut state = self.state.lock();
        let block = match &state.block {
            Some(block) => block.clone(),
            None => Arc::new(Block::new(self.functor.arity(), 0, 0, 0, false)?),
        };
        let selector = match &state.selector {
            Some(selector) => selector.clone(),
            None if state.dynamic && block.capacity() <= SCANNED => Selector::Scan,
            None if !state.dynamic && state.defies_trees && block.count() <= MANY => {
                Selector::Sieve(Arc::new(Sieve::new(&block)))
            }
            None if !state.dynamic && block.count() <= FEW => Selector::Scan,
            None => {
                state.indexes = vec![Arc::new(Index::new(&block, None, 0)?)];
                Selector::Hash(Arc::new(Paths::new(&block)), Vec::new())
            }
        };
        state.selector = Some(selector.clone());
        let compiled = self.compiled(program, &block, &mut state)?;
        let definition = match (state.native, state.mode) {
            (Some(native), _) => Definition::Native(native),
            (_, Some(mode)) => Definition::of(Tabled {
                table: match &state.moded {
                    Some(moded) => {
                        (program.space).moded_table(self.functor, mode, moded.join.clone())?
                    }
                    None => program.space.table_of(self.functor, mode)?,
                },
                moded: state.moded.clone(),
                predicate: self.id,
                is_incremental: state.is_incremental,
            }),
            _ if state.defined && self.is_watched() => Definition::Watched,
            _ if state.defined => Definition::Clauses,
            _ => Definition::Unknown,
        };
        Ok(View {
            called: self.id,
            predicate: self.clone(),
            version: self.version.load(Relaxed),
            definition,
            patience: state.freezing.patience(&block),
            block,
            compiled,
            selector,
            indexes: state.indexes.clone(),
            dynamic: state.dynamic,
            built_in: self.namespace == Namespace::Library,
            cuts: state.cuts,
        })
    }
}
