//! Many calls in a row by one thread, for the evaluator.
//!
//! A goal whose subgoal is complete with no answer, or with an inline one, is settled with no handle
//! and no write to shared memory.

use super::generation::{Generation, Lease};
use super::{Call, Consumer, Mode, Subgoal, Table};
use crate::Error;
use crate::answer::path_of;
use crate::subgoal::{Gate, InEval, SubgoalTrie};
use crate::term::{SpaceId, Symbol, count_variables};
use crate::trie::Reached;

/// The leases of the tables that it has called, by their serial numbers. They keep abolished tables
/// alive, so it is to be [released](Self::release) before its thread goes idle.
#[derive(Default)]
pub(crate) struct Caller {
    leases: [Option<Lease>; 16],
    is_used: bool,
}

#[derive(Debug)]
#[must_use = "dropping a generator abandons its subgoal"]
pub(crate) enum Found {
    NoAnswer,
    /// Its row has been appended.
    OnlyAnswer,
    /// With the number of the goal's variables.
    Call(Call, u32),
}

impl Table {
    #[inline]
    pub(crate) fn space(&self) -> SpaceId {
        self.parts().1.symbols.id()
    }
}

impl Caller {
    /// As [`Table::call`], for a goal whose symbols are yet to be checked.
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        table: &Table,
        goal: &[Symbol],
        row: &mut Vec<Symbol>,
    ) -> Result<Found, Error> {
        let signature = table.parts().1;
        let checked = match goal.split_first() {
            Some((&functor, arguments)) if functor == signature.functor => {
                count_variables(signature.symbols.id(), arguments, functor.arity())
            }
            _ => None,
        };
        let Some((width, is_compact)) = checked else {
            return Err(refusal(table, goal));
        };
        if !is_compact {
            return self.compact_and_call(table, &goal[1..], width, row);
        }
        self.call_compact(table, &goal[1..], width, row)
    }

    #[inline(never)]
    fn compact_and_call(
        &mut self,
        table: &Table,
        arguments: &[Symbol],
        width: u32,
        row: &mut Vec<Symbol>,
    ) -> Result<Found, Error> {
        let call = |arguments: &[Symbol]| self.call_compact(table, arguments, width, row);
        table.parts().1.symbols.with_compact(arguments, call)
    }

    #[inline(always)]
    fn call_compact(
        &mut self,
        table: &Table,
        arguments: &[Symbol],
        width: u32,
        row: &mut Vec<Symbol>,
    ) -> Result<Found, Error> {
        let (current, signature) = table.parts();
        let serial = current.serial();
        let lease = match &self.leases[serial as usize % 16] {
            Some(lease) if lease.entry.serial == serial => lease,
            _ => self.renew(table, serial),
        };
        let (entry, path) = (&lease.entry, path_of(arguments));
        if width == 0 && signature.mode != Mode::Variant && entry.is_in_shared_trie(path) {
            return Ok(Found::OnlyAnswer);
        }
        let reached = entry.subgoals.descend(path)?;
        let newest = SubgoalTrie::newest_at(&reached, path);
        if let Some(frame) = newest {
            match entry.read_if_unlisted(frame, row) {
                Some(true) => return Ok(Found::OnlyAnswer),
                Some(false) => return Ok(Found::NoAnswer),
                None if entry.subgoals.serving_producer(frame).is_none() => {}
                None => {
                    let generation = lease.clone();
                    let consumer = Consumer::new(Subgoal { generation, frame });
                    return Ok(Found::Call(Call::Consumer(consumer), width));
                }
            }
        }
        Ok(Found::Call(call_at(lease, &reached, path)?, width))
    }

    #[cold]
    fn renew(&mut self, table: &Table, serial: u64) -> &Lease {
        self.is_used = true;
        let lease = table.lease();
        if lease.has_copies {
            for old in &mut self.leases {
                old.take_if(|old| old.entry.subgoals.gate() == Gate::Closed);
            }
        }
        // An engine gets its inline rows with no further ado.
        (lease.entry.shared_terms()).inspect(|terms| terms.give_all_away());
        self.leases[serial as usize % 16].insert(lease)
    }

    #[inline]
    pub(crate) fn release(&mut self) {
        if self.is_used {
            *self = Self::default();
        }
    }
}

#[cold]
fn refusal(table: &Table, goal: &[Symbol]) -> Error {
    let signature = table.parts().1;
    let checked = (signature.symbols.view(goal)).and_then(|goal| signature.arguments(goal));
    checked.err().unwrap_or(Error::WrongPredicate)
}

#[inline(never)]
fn call_at(lease: &Lease, reached: &Reached<InEval>, path: &[Symbol]) -> Result<Call, Error> {
    let (generation, mut pruned): (&Generation, _) = (lease, Vec::new());
    generation.signature.check_value_is_free(path)?;
    let sharing = generation.sharing(false);
    let called = (generation.entry.subgoals).call_at(reached, path, sharing, &mut pruned)?;
    let generation = lease.clone();
    let Some((frame, role)) = called else {
        return generation.call_in_turn(path, false);
    };
    Ok(Call::new(Subgoal { generation, frame }, role, pruned))
}
