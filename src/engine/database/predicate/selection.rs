//! Choosing how a predicate's clauses are selected, and making views of it.
//!
//! Nothing is built before a call needs it, and what is built is shared by all views of one block.

use super::{Predicate, SCANNED, State};
use crate::engine::database::index::Index;
use crate::engine::database::paths::Paths;
use crate::engine::database::view::Selector;
use crate::engine::database::{Block, Body, Definition, Namespace, Program, Tabled, View};
use crate::engine::heap::{Fallible, Words};
use crate::sync::{Arc, Relaxed};

/// The most static clauses that get a tree whatever they are, and no hash index.
const FEW: usize = 64;
/// The most clauses of any predicate that gets a tree.
const MANY: usize = 4096;
/// A longer fact is data, and is not compiled.
const LONG: usize = 4096;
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

    pub(crate) fn view(self: &Arc<Self>, program: &Program) -> Fallible<View> {
        let mut state = self.state.lock();
        if let Some(fallback) = self.fallback.as_ref().filter(|_| !state.defined) {
            let version = self.version.load(Relaxed);
            return Ok(View {
                predicate: self.clone(),
                version,
                ..fallback.view(program)?
            });
        }
        let block = match &state.block {
            Some(block) => block.clone(),
            None => Arc::new(Block::new(self.functor.arity(), 0, 0, 0, false)?),
        };
        let selector = match &state.selector {
            Some(selector) => selector.clone(),
            None if state.dynamic && block.capacity() <= SCANNED => Selector::Scan,
            None if !state.dynamic && block.count() <= FEW => Selector::Scan,
            None => {
                state.indexes = vec![Arc::new(Index::new(&block, None, 0)?)];
                Selector::Hash(Arc::new(Paths::new(&block)), Vec::new())
            }
        };
        state.selector = Some(selector.clone());
        let entries = (!state.dynamic && suits_a_tree(&block))
            .then(|| self.compile_facts(program, &block, &mut state))
            .transpose()?;
        let definition = match (state.native, state.mode) {
            (Some(native), _) => Definition::Native(native),
            (_, Some(mode)) => Definition::Tabled(Tabled {
                table: program.space.table_of(self.functor, mode)?,
                predicate: self.id,
            }),
            _ if state.defined => Definition::Clauses,
            _ => Definition::Unknown,
        };
        Ok(View {
            predicate: self.clone(),
            version: self.version.load(Relaxed),
            definition,
            block,
            entries,
            selector,
            indexes: state.indexes.clone(),
            dynamic: state.dynamic,
            built_in: self.namespace == Namespace::Library,
            cuts: state.cuts,
        })
    }

    /// The code point of each clause of a static block. Only its rules were compiled on loading.
    fn compile_facts(
        &self,
        program: &Program,
        block: &Block,
        state: &mut State,
    ) -> Fallible<Arc<[u32]>> {
        for clause in block.living().skip(state.entries.len()) {
            let entry = match block.clause(clause).1 {
                Body::Code(entry) => entry,
                _ => program.add_code(self.namespace, &block.symbols(clause), &[])?,
            };
            state.entries.push(entry as u32);
        }
        Ok(state.entries.as_slice().into())
    }
}

/// Few clauses, or not too many and mostly patterns. A table of data is better hashed.
fn suits_a_tree(block: &Block) -> bool {
    let is_rule = |clause: u32| block.clause(clause).1.is_rule();
    let is_pattern = |&clause: &u32| {
        let text = block.text(clause);
        is_rule(clause) || (0..text.len()).any(|at| text.at(at).as_variable().is_some())
    };
    let count = block.count();
    (count <= FEW || (count <= MANY && block.living().filter(is_pattern).count() * 2 >= count))
        && (block.living()).all(|clause| is_rule(clause) || block.text(clause).len() <= LONG)
}
