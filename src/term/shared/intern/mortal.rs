//! The terms that are freed with their last [holder](crate::term::shared::holder).
//!
//! A header counts the holders, and changes only under its shard's lock. The words of a freed term go
//! to a later one of about its length, so whoever reads them by mistake still reads valid memory.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use super::{HEADER, Pool, Refusal, Writer};
use crate::sync::{AtomicU64, Relaxed};
use crate::term::Symbol;
use crate::term::shared::{SharedTerm, SharedTerms};

/// Set in the header of a term that can still be freed.
const MORTAL: u64 = 2;
/// One holder, in a header. Each is a generation of a table, so there are fewer than 2^30.
const HOLDER: u64 = 4;
/// About what a term takes in its shard's table and in a holder's.
const INDEXED: usize = 16;

#[derive(Default)]
pub(super) struct Mortals {
    /// With those that have since been given away.
    ids: HashTable<u32>,
    /// For each length, 1 more than the id of vacated words. The second of them has the next such.
    vacated: BTreeMap<usize, u32>,
}

/// What a holder says of a mortal term that it has met.
pub(in crate::term::shared) enum Hold {
    New,
    Already,
    ForEver,
}

/// The words that a term of this arity is given. There are four lengths to each power of two.
fn length_for(arity: usize) -> usize {
    let len = arity + 2;
    len.next_multiple_of(1 << len.ilog2().saturating_sub(2))
}

impl Pool {
    #[inline]
    pub(in crate::term::shared) fn has_mortals(&self) -> bool {
        self.has_mortals.load(Relaxed) != 0
    }

    fn word(&self, id: usize, offset: usize) -> &AtomicU64 {
        &self.words(id).expect("the id of a term")[offset]
    }

    pub(in crate::term::shared) fn open_mortal(&self, symbol: Symbol) -> Option<SharedTerm<'_>> {
        (self.open(symbol)).filter(|_| self.word(symbol.id(), 0).load(Relaxed) & MORTAL != 0)
    }

    fn hash_of(&self, id: usize) -> u64 {
        let parts =
            |term: SharedTerm| self.hash([term.functor].into_iter().chain(term.arguments()));
        self.term(id).map_or(0, parts)
    }

    /// A term whose holder is letting go may have lost an argument, whose symbol now stands for
    /// another. It then serves as well as a new one, if the size is right.
    pub(super) fn find_mortal(
        &self,
        writer: &Writer,
        hash: u64,
        parts: &[Symbol],
        size: u32,
    ) -> Option<usize> {
        let is_it = |term: SharedTerm| {
            (term.functor, term.size) == (parts[0], size)
                && term.arguments().eq(parts[1..].iter().copied())
        };
        let found =
            (writer.mortals.ids).find(hash, |&id| self.term(id as usize).is_some_and(is_it));
        found.map(|&id| id as usize)
    }

    pub(super) fn add_mortal(
        &self,
        writer: &mut Writer,
        hash: u64,
        (parts, size): (&[Symbol], u32),
        holder: &SharedTerms,
    ) -> Result<usize, Refusal> {
        let (ids, rehash) = (&mut writer.mortals.ids, |&id: &u32| {
            self.hash_of(id as usize)
        });
        if ids.len() == ids.capacity() {
            let before = ids.allocation_size();
            self.check_room(before.max(64))?;
            ids.try_reserve(1, rehash).map_err(|_| Refusal::Memory)?;
            self.bytes
                .fetch_add(ids.allocation_size() - before, Relaxed);
        }
        let len = length_for(parts.len() - 1);
        let id = match writer.mortals.vacated.get_mut(&len) {
            Some(first @ 1..) => {
                let id = *first as usize - 1;
                *first = (self.word(id, 1).load(Relaxed) >> 32) as u32;
                self.vacated.fetch_sub(len * size_of::<u64>(), Relaxed);
                id
            }
            _ => self.allocate(writer, len)?,
        };
        if !self.has_mortals() {
            self.has_mortals.store(1, Relaxed);
        }
        self.write(id, u64::from(size) << 32 | MORTAL | HEADER, parts);
        writer.mortals.ids.insert_unique(hash, id as u32, rehash);
        self.hold(id, Some(holder));
        Ok(id)
    }

    /// Under the term's shard's lock. With no holder it stays for ever. Returns whether that is new.
    pub(super) fn hold(&self, id: usize, holder: Option<&SharedTerms>) -> bool {
        let (word, term) = (self.word(id, 0), self.term(id));
        let header = word.load(Relaxed);
        let Some(term) = term.filter(|_| header & MORTAL != 0) else {
            return false;
        };
        let bytes = length_for(term.arguments.len()) * size_of::<u64>() + INDEXED;
        match holder.map_or(Hold::ForEver, |holder| holder.note(id as u32, bytes)) {
            Hold::Already => return false,
            Hold::New => word.store(header + HOLDER, Relaxed),
            Hold::ForEver => word.store(header & !MORTAL, Relaxed),
        }
        true
    }

    /// The same for a term and all its parts, which another holder keeps alive meanwhile.
    pub(in crate::term::shared) fn hold_all(&self, symbol: Symbol, holder: Option<&SharedTerms>) {
        let (mut next, mut parts) = (Some(symbol), Vec::new());
        while let Some(symbol) = next {
            if let Some(term) = self.open_mortal(symbol) {
                let _writer = self.shard(self.hash_of(symbol.id())).writer.lock();
                if self.hold(symbol.id(), holder) {
                    parts.extend(term.arguments().filter(|part| part.is_shared()));
                }
            }
            next = parts.pop();
        }
    }

    /// Takes one holder from a term, and frees it if that was the last.
    pub(in crate::term::shared) fn release(&self, id: u32) {
        let (at, hash) = (id as usize, self.hash_of(id as usize));
        let mortals = &mut self.shard(hash).writer.lock().mortals;
        let header = self.word(at, 0).load(Relaxed) - HOLDER;
        let is_last = header as u32 == (MORTAL | HEADER) as u32;
        let entry = mortals.ids.find_entry(hash, |&other| other == id);
        let (true, Ok(entry), Some(term)) = (is_last, entry, self.term(at)) else {
            return self.word(at, 0).store(header, Relaxed);
        };
        entry.remove();
        let len = length_for(term.arguments.len());
        let next = mortals.vacated.insert(len, id + 1).unwrap_or(0);
        self.word(at, 0).store(0, Relaxed);
        self.word(at, 1).store(u64::from(next) << 32, Relaxed);
        self.vacated.fetch_add(len * size_of::<u64>(), Relaxed);
    }
}
