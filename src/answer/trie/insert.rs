//! Adding paths.
//!
//! The missing part of a path is built unseen and published by one write. So every stored prefix
//! leads to a leaf, and an insertion that fails leaves nothing behind.

use super::word::{Chain, Header, LONGEST, Word};
use super::{AnswerTrie, Owner, Place, Record, Spot};
use crate::Error;
use crate::sync::{AtomicU64, Guard, Relaxed};
use crate::term::Symbol;
use crate::trie::{HashTable, Need, Put, TINY, Writer};

/// The longest chain. Most look-ups are of repeated answers, and each link is a cache miss.
const LONGEST_CHAIN: u32 = if TINY { 1 } else { 4 };

/// Adds paths for one owner.
pub(in crate::answer) struct Inserter<'a> {
    trie: &'a AnswerTrie,
    owner: Owner,
    guard: &'a Guard,
    symbols: usize,
}

/// The locked hash table at one spot, or one of its sub-tables.
pub(in crate::answer) struct Branches<'a> {
    writer: Writer<'a, AnswerTrie>,
    parent: Option<Place>,
}

/// The first of some records that are not published, and the last.
struct Built {
    first: Place,
    /// Where the first keeps the older word, if it is for a chain.
    older: u32,
    leaf: Place,
}

impl<'a> Inserter<'a> {
    #[inline(always)]
    pub(in crate::answer) fn new(trie: &'a AnswerTrie, owner: Owner, guard: &'a Guard) -> Self {
        Self {
            trie,
            owner,
            guard,
            symbols: 0,
        }
    }

    /// Locks the hash table at `spot` for `symbol`, if there is one.
    #[inline(always)]
    pub(in crate::answer) fn lock(&self, spot: Spot, symbol: Symbol) -> Option<Branches<'a>> {
        let table = self.trie.record(spot.record).word(spot.offset).table()?;
        Some(Branches {
            writer: self.trie.tables.get(table).writer(self.trie, symbol),
            parent: spot.place(),
        })
    }

    /// Stores the `rest` of a path there, and gives its leaf. `are_coming` tells whether so many more
    /// paths will go to the same spot.
    #[inline(always)]
    pub(in crate::answer) fn put(
        &mut self,
        Branches { writer, parent }: &mut Branches<'a>,
        rest: &[Symbol],
        are_coming: impl Fn(usize) -> bool,
    ) -> Result<Put<Place>, Error> {
        if Word::load(writer.note()) == Word::of_symbol(rest[0]) {
            return Ok(Put::Taken);
        }
        let vacancy = match writer.vacancy(self.trie, rest[0], self.guard, are_coming)? {
            Put::Done(vacancy) => vacancy,
            Put::Taken => return Ok(Put::Taken),
            Put::Elsewhere => return Ok(Put::Elsewhere),
        };
        let built = self.trie.build(*parent, rest, self.owner, None)?;
        writer.fill(vacancy, built.first);
        self.symbols += rest.len();
        Ok(Put::Done(built.leaf))
    }

    /// Locks and puts, if a hash table is there and the path belongs in it.
    #[inline(always)]
    pub(in crate::answer) fn put_alone(
        &mut self,
        spot: Spot,
        rest: &[Symbol],
    ) -> Result<Option<Place>, Error> {
        let Some(mut branches) = self.lock(spot, rest[0]) else {
            return Ok(None);
        };
        Ok(match self.put(&mut branches, rest, |_| false)? {
            Put::Done(leaf) => Some(leaf),
            Put::Taken | Put::Elsewhere => None,
        })
    }

    /// Stores the `rest` of a path at `spot` and returns its leaf, unless its first symbol is there.
    pub(in crate::answer) fn insert(
        &mut self,
        spot: Spot,
        rest: &[Symbol],
    ) -> Result<Option<Place>, Error> {
        loop {
            let put = match self.lock(spot, rest[0]) {
                Some(mut branches) => self.put(&mut branches, rest, |_| false)?,
                None => self.prepend(spot, rest)?,
            };
            match put {
                Put::Done(leaf) => return Ok(Some(leaf)),
                Put::Taken => return Ok(None),
                Put::Elsewhere => {}
            }
        }
    }

    /// Makes `rest` the head of the chain at `spot`, and gives its leaf. It belongs elsewhere if the
    /// place has changed meanwhile, perhaps by this call.
    fn prepend(&mut self, spot: Spot, rest: &[Symbol]) -> Result<Put<Place>, Error> {
        let (trie, place) = (self.trie, self.trie.record(spot.record).at(spot.offset));
        let older = Word::load(place);
        if older.table().is_some() {
            return Ok(Put::Elsewhere);
        }
        if trie.branch(older, rest[0], self.guard).is_some() {
            return Ok(Put::Taken);
        }
        let len = older.chain().map_or(0, |chain| chain.len);
        if len >= LONGEST_CHAIN {
            trie.hash_chain(place, older, len, self.guard)?;
            return Ok(Put::Elsewhere);
        }
        let built = trie.build(spot.place(), rest, self.owner, Some(older))?;
        if !older.replace(place, built.chain(len + 1)) {
            return Ok(Put::Elsewhere);
        }
        self.symbols += rest.len();
        Ok(Put::Done(built.leaf))
    }
}

impl Drop for Inserter<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.trie.nodes.add(|nodes| nodes, self.symbols);
    }
}

impl Built {
    #[inline]
    fn chain(&self, len: u32) -> Word {
        Word::of_chain(Chain {
            head: self.first,
            older: self.older,
            len,
        })
    }
}

impl AnswerTrie {
    #[inline(always)]
    fn build(
        &self,
        parent: Option<Place>,
        symbols: &[Symbol],
        owner: Owner,
        older: Option<Word>,
    ) -> Result<Built, Error> {
        if symbols.len() > LONGEST {
            return self.build_several(parent, symbols, owner, older);
        }
        let is_owned = owner != Owner::UNNAMED;
        let header = Header::new(parent, symbols.len(), is_owned);
        let (record, built) = self.write(header, symbols, is_owned, older)?;
        if is_owned {
            (record.at(1 + header.len())).store(u64::from(owner.0), Relaxed);
        }
        Ok(built)
    }

    /// Each record but the last ends in a chain of one, which leads to the next.
    #[inline(never)]
    fn build_several(
        &self,
        mut parent: Option<Place>,
        symbols: &[Symbol],
        owner: Owner,
        mut older: Option<Word>,
    ) -> Result<Built, Error> {
        const LINK: u32 = 1 + LONGEST as u32;
        let (inner, last) = symbols.split_at((symbols.len() - 1) / LONGEST * LONGEST);
        let (mut top, mut link): (_, Option<&AtomicU64>) = (None, None);
        for symbols in inner.chunks(LONGEST) {
            let header = Header::new(parent, LONGEST, false);
            let (record, built) = self.write(header, symbols, true, older)?;
            link.inspect(|link| built.chain(1).store(link));
            (parent, older) = (Some(record.id().plus(LINK)), Some(Word::VACANT));
            (top, link) = (top.or(Some(built)), Some(record.at(LINK)));
        }
        let end = self.build(parent, last, owner, older)?;
        link.inspect(|link| end.chain(1).store(link));
        let leaf = end.leaf;
        Ok(Built {
            leaf,
            ..top.unwrap_or(end)
        })
    }

    /// A new record: its header, its symbols, a spare word if asked, and the older word if any.
    #[inline(always)]
    fn write(
        &self,
        header: Header,
        symbols: &[Symbol],
        has_spare: bool,
        older: Option<Word>,
    ) -> Result<(Record<'_>, Built), Error> {
        let end = 1 + symbols.len() as u32 + u32::from(has_spare);
        let size = end + u32::from(older.is_some());
        let (id, _) =
            (self.words).allocate_run(size, size as usize, &self.account, Need::Refusable)?;
        let record = self.record(id);
        header.store(record.at(0));
        for (offset, &symbol) in (1..).zip(symbols) {
            Word::of_symbol(symbol).store(record.at(offset));
        }
        if let Some(older) = older {
            older.store(record.at(end));
        }
        let built = Built {
            first: id,
            older: end,
            leaf: id,
        };
        Ok((record, built))
    }

    /// Turns a full chain into a hash table, unless another thread does so first.
    #[cold]
    fn hash_chain(
        &self,
        place: &AtomicU64,
        chain: Word,
        len: u32,
        guard: &Guard,
    ) -> Result<(), Error> {
        let mut children = [None; LONGEST_CHAIN as usize];
        let mut places = children.iter_mut();
        let own = self.for_each_chained(chain, |record| {
            if let Some(place) = places.next() {
                *place = record.word(1).symbol().map(|symbol| (record.id(), symbol));
            }
        });
        let table = HashTable::of_children(self, len, children.into_iter().flatten(), guard)?;
        own.store(&self.tables.get(table).note);
        chain.replace(place, Word::of_table(table));
        Ok(())
    }
}
