//! Taking subgoals out of a table.

use std::mem::MaybeUninit;

use crate::boundary::{require, tell};
use crate::status::{guard, retrotab_status};
use crate::subgoal::retrotab_subgoal;
use crate::symbol::retrotab_symbol;
use crate::table::retrotab_table;

/// Takes a subgoal out of its table, so that the next call of its goal gets a new generator. Its generator,
/// its consumers and open snapshots go on as they were. Under subsumption the more general subgoals go with
/// it, and all that consume from any of these. `was_there` is optional, and false if it was evicted already.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_evict(
    subgoal: Option<&retrotab_subgoal>,
    was_there: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal);
        tell(was_there, subgoal.0.evict());
        Ok(())
    })
}

/// Whether it has been evicted, or consumes from a subgoal that has.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_is_evicted(
    subgoal: Option<&retrotab_subgoal>,
    is_evicted: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, is_evicted);
        is_evicted.write(subgoal.0.is_evicted());
        Ok(())
    })
}

/// Evicts the subgoal that is a variant of the goal, and under subsumption the more general ones. `was_there`
/// is optional, and tells whether there was any.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_evict(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    was_there: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(table);
        // SAFETY: the caller's array.
        let goal = unsafe { table.goal(goal, length) }?;
        tell(was_there, table.0.evict(goal)?);
        Ok(())
    })
}

/// Evicts each subgoal that is an instance of the goal, variants included. `count` is optional, and tells how
/// many there were, without the more general ones that go with them.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_evict_instances(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> retrotab_status {
    guard(|| {
        require!(table);
        // SAFETY: the caller's array.
        let goal = unsafe { table.goal(goal, length) }?;
        tell(count, table.0.evict_instances(goal)?);
        Ok(())
    })
}

/// Frees the memory of its evicted and abandoned subgoals now, by copying the others, which happens by itself
/// once a third of the table is dead. No later call prunes those that are evaluating. The old memory goes with
/// the last handle that was made before, so for long keep a goal or an id instead.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_compact(table: Option<&retrotab_table>) -> retrotab_status {
    guard(|| {
        require!(table);
        table.0.compact();
        Ok(())
    })
}
