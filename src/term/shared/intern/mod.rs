//! The hash-consing table.
//!
//! A term's words are written before its slot is, and never change. Looking up takes no lock. A
//! thread that finds nothing takes the shard's lock and looks again before it adds, so no term is
//! added twice. A full array of slots is copied to a larger one, and stays for those still in it.
//!
//! A term that does not fit in the limit is refused. Its shard then adds no term again, so every thread
//! is refused that one for ever. It stays flat in all tables.
//!
//! Terms that can be freed are in a [second table](mortal) of each shard, which is read under its lock.

mod mortal;

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use foldhash::fast::RandomState;

pub(super) use mortal::Hold;

use super::{SharedTerm, SharedTerms, read};
use crate::Error;
use crate::sync::{
    Acquire, AppendVec, AtomicU32, AtomicU64, CachePadded, MODEL, Mutex, Relaxed, Release, Tally,
};
use crate::term::symbol::{IDS, Tag};
use crate::term::{SpaceId, Symbol};
use mortal::Mortals;

const SHARDS: usize = if MODEL { 2 } else { 16 };
const FIRST_SLOTS: usize = if MODEL { 2 } else { 64 };
/// The words of a chunk. A term's id is its chunk's number times this, plus its offset.
const CHUNK: usize = if MODEL { 16 } else { 512 };

/// Set in a term's first word, which holds its size, and in no symbol. Its functor and its arguments
/// follow.
const HEADER: u64 = 1;

/// What to do about a term that is not in the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Missing {
    /// Leave it flat. No table has it shared, so this is enough for looking it up.
    Leave,
    /// Add it, if the limit allows.
    Add,
}

/// Why a term is not added.
enum Refusal {
    /// It never will be.
    Limit,
    /// It might be later, so it cannot be stored flat either.
    Memory,
    /// It was only looked for.
    Unwanted,
}

/// The shared terms of one space. Its chunks stay until it is dropped.
pub(super) struct Pool {
    space: SpaceId,
    chunks: AppendVec<Box<[AtomicU64]>>,
    /// A slot is 0, or a term's hash above its id plus one.
    arrays: AppendVec<Box<[AtomicU64]>>,
    shards: Box<[Shard]>,
    hasher: RandomState,
    bytes: Tally,
    /// The part of those that terms have left, for others to use.
    vacated: Tally,
    /// 1 once there has been a mortal term. It is set before that is stored anywhere.
    has_mortals: Tally,
    limit: usize,
}

#[derive(Default)]
struct Shard {
    /// The number of its current array plus one, or 0. It changes under the lock.
    array: AtomicU32,
    writer: CachePadded<Mutex<Writer>>,
}

#[derive(Default)]
struct Writer {
    terms: usize,
    /// The ids that are left in the shard's chunk.
    free: Range<usize>,
    has_refused: bool,
    mortals: Mortals,
}

impl Pool {
    pub(super) fn new(space: SpaceId, limit: usize) -> Self {
        Self {
            space,
            chunks: AppendVec::new(),
            arrays: AppendVec::new(),
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
            hasher: RandomState::default(),
            bytes: Tally::new(0),
            vacated: Tally::new(0),
            has_mortals: Tally::new(0),
            limit,
        }
    }

    pub(super) fn bytes_in_use(&self) -> usize {
        (self.bytes.load(Relaxed)).saturating_sub(self.vacated.load(Relaxed))
    }

    /// `None` unless this table made the symbol.
    #[inline]
    pub(super) fn open(&self, symbol: Symbol) -> Option<SharedTerm<'_>> {
        (symbol == self.symbol(symbol.id())).then(|| self.term(symbol.id()))?
    }

    #[inline]
    fn symbol(&self, id: usize) -> Symbol {
        Symbol::interned(Tag::Shared, id, self.space.mark())
    }

    #[inline]
    fn words(&self, id: usize) -> Option<&[AtomicU64]> {
        self.chunks.get(id / CHUNK)?.get(id % CHUNK..)
    }

    #[inline]
    fn term(&self, id: usize) -> Option<SharedTerm<'_>> {
        let [header, functor, rest @ ..] = self.words(id)? else {
            return None;
        };
        let (header, functor) = (read(header).to_bits(), read(functor));
        Some(SharedTerm {
            functor,
            size: (header >> 32) as u32,
            arguments: rest.get(..functor.arity())?,
        })
        .filter(|_| header & HEADER != 0)
    }

    #[inline]
    fn hash(&self, parts: impl Iterator<Item = Symbol>) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        parts.for_each(|part| hasher.write_u64(part.to_bits()));
        // Under a model checker all terms collide.
        if MODEL { 0 } else { hasher.finish() }
    }

    #[inline]
    fn shard(&self, hash: u64) -> &Shard {
        &self.shards[(hash >> 32) as usize % SHARDS]
    }

    /// As [`SharedTerms::intern`]. If the term is mortal, `holder` then holds it.
    #[inline]
    pub(super) fn intern(
        &self,
        parts: &[Symbol],
        size: u32,
        missing: Missing,
        holder: &SharedTerms,
    ) -> Result<Option<Symbol>, Error> {
        let hash = self.hash(parts.iter().copied());
        match self.find(self.slots(self.shard(hash)), hash as u32, parts) {
            None if missing == Missing::Add || self.has_mortals() => {
                match self.add(hash, (parts, size), missing, holder) {
                    Ok(symbol) => Ok(Some(symbol)),
                    Err(Refusal::Limit | Refusal::Unwanted) => Ok(None),
                    Err(Refusal::Memory) => Err(Error::Full("memory")),
                }
            }
            found => Ok(found),
        }
    }

    #[inline]
    fn slots(&self, shard: &Shard) -> &[AtomicU64] {
        // Acquire: pairs with the Release in `grow`, for the copied slots and their terms.
        let array = shard.array.load(Acquire).checked_sub(1);
        array.map_or(&[], |array| &self.arrays[array as usize])
    }

    #[inline]
    fn find(&self, slots: &[AtomicU64], hash: u32, parts: &[Symbol]) -> Option<Symbol> {
        for slot in probe(slots, hash) {
            // Acquire: pairs with the Release in `add`, for the term's words.
            let entry = slot.load(Acquire);
            let id = (entry as u32).checked_sub(1)? as usize;
            if (entry >> 32) as u32 == hash
                && let Some(term) = self.term(id)
                && term.functor == parts[0]
                && term.arguments().eq(parts[1..].iter().copied())
            {
                return Some(self.symbol(id));
            }
        }
        None
    }

    #[inline(never)]
    fn add(
        &self,
        hash: u64,
        (parts, size): (&[Symbol], u32),
        missing: Missing,
        holder: &SharedTerms,
    ) -> Result<Symbol, Refusal> {
        let shard = self.shard(hash);
        let writer = &mut *shard.writer.lock();
        let slots = self.slots(shard);
        if let Some(added_meanwhile) = self.find(slots, hash as u32, parts) {
            return Ok(added_meanwhile);
        }
        if let Some(mortal) = self.find_mortal(writer, hash, parts, size) {
            self.hold(mortal, Some(holder));
            return Ok(self.symbol(mortal));
        }
        if missing == Missing::Leave {
            return Err(Refusal::Unwanted);
        }
        let added = match holder.lets_go() {
            _ if writer.has_refused => Err(Refusal::Limit),
            true => self.add_mortal(writer, hash, (parts, size), holder),
            false => self.add_for_ever((shard, writer), hash as u32, parts, size),
        };
        writer.has_refused |= matches!(added, Err(Refusal::Limit));
        added.map(|id| self.symbol(id))
    }

    fn add_for_ever(
        &self,
        (shard, writer): (&Shard, &mut Writer),
        hash: u32,
        parts: &[Symbol],
        size: u32,
    ) -> Result<usize, Refusal> {
        let mut slots = self.slots(shard);
        if 4 * (writer.terms + 1) > 3 * slots.len() {
            slots = self.grow(shard, slots)?;
        }
        let id = self.allocate(writer, 1 + parts.len())?;
        self.write(id, u64::from(size) << 32 | HEADER, parts);
        // Release: pairs with the Acquire in `find`.
        vacancy(slots, hash).store(u64::from(hash) << 32 | (id as u64 + 1), Release);
        writer.terms += 1;
        Ok(id)
    }

    fn write(&self, id: usize, header: u64, parts: &[Symbol]) {
        let values = std::iter::once(header).chain(parts.iter().map(|part| part.to_bits()));
        for (word, value) in self.words(id).into_iter().flatten().zip(values) {
            word.store(value, Relaxed);
        }
    }

    #[cold]
    fn grow(&self, shard: &Shard, full: &[AtomicU64]) -> Result<&[AtomicU64], Refusal> {
        let larger = self.zeros((2 * full.len()).max(FIRST_SLOTS))?;
        // Relaxed: the shard's lock orders these after the stores in `add`.
        let entries = full.iter().map(|slot| slot.load(Relaxed));
        for entry in entries.filter(|&entry| entry != 0) {
            vacancy(&larger, (entry >> 32) as u32).store(entry, Relaxed);
        }
        let array = self.arrays.push(larger);
        // Release: pairs with the Acquire in `slots`.
        shard.array.store(array as u32 + 1, Release);
        Ok(&self.arrays[array])
    }

    /// The id of `len` consecutive words. A wide term gets a chunk of its own, of just its length.
    fn allocate(&self, writer: &mut Writer, len: usize) -> Result<usize, Refusal> {
        if writer.free.len() < len {
            let is_wide = len > CHUNK / 4;
            if self.chunks.count() + SHARDS >= IDS / CHUNK {
                return Err(Refusal::Limit);
            }
            let chunk = self.zeros(if is_wide { len } else { CHUNK })?;
            let start = self.chunks.push(chunk) * CHUNK;
            if is_wide {
                return Ok(start);
            }
            writer.free = start..start + CHUNK;
        }
        writer.free.start += len;
        Ok(writer.free.start - len)
    }

    fn check_room(&self, bytes: usize) -> Result<(), Refusal> {
        let fits = self.bytes.load(Relaxed).saturating_add(bytes) <= self.limit;
        fits.then_some(()).ok_or(Refusal::Limit)
    }

    fn zeros(&self, len: usize) -> Result<Box<[AtomicU64]>, Refusal> {
        let bytes = len * size_of::<u64>();
        self.check_room(bytes)?;
        let mut words = Vec::new();
        (words.try_reserve_exact(len)).map_err(|_| Refusal::Memory)?;
        words.resize_with(len, AtomicU64::default);
        self.bytes.fetch_add(bytes, Relaxed);
        Ok(words.into())
    }
}

/// The slots in which a term with this hash is looked for, in order.
#[inline]
fn probe(slots: &[AtomicU64], hash: u32) -> impl Iterator<Item = &AtomicU64> {
    (0..slots.len()).map(move |step| &slots[(hash as usize).wrapping_add(step) & (slots.len() - 1)])
}

/// For the holder of the shard's lock.
fn vacancy(slots: &[AtomicU64], hash: u32) -> &AtomicU64 {
    let vacant = probe(slots, hash).find(|slot| slot.load(Relaxed) == 0);
    vacant.expect("a quarter of the slots are empty")
}
