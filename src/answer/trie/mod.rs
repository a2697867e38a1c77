//! The time-stamped answer trie, with its paths compressed.
//!
//! An answer adds one record: a header, and those of its symbols that no earlier path had, in
//! consecutive words. Where a later path leaves a record, the symbol there is exchanged for a word
//! that leads to the branches and to that symbol: a short chain, and then a hash table. So nothing
//! is ever split or moved, a symbol takes 8 bytes, and a stretch with no branch is read in order.
//!
//! ```text
//! p(1, a, b)   [header: stamp 1] 1  chain  b        the first symbol is never exchanged
//!                                     │
//! p(1, c, d)   [header: stamp 2] c  d  older: a     its header's parent is the chain's place
//! ```
//!
//! A place goes from a symbol to ever longer chains to a hash table, by compare-and-swap. A full
//! chain never changes, so it can be copied while others walk it. All paths from one root hold the
//! same number of terms, so none is a prefix of another.

mod insert;
mod read;
mod search;
mod warm;
mod word;

pub(super) use insert::Inserter;
pub(super) use warm::GROUP;

use crate::Error;
use crate::sync::{Arc, AtomicU64, Guard, MODEL, Relaxed, Tally};
use crate::term::Symbol;
use crate::trie::{
    Account, Arena, Children, Counters, Hashing, Home, Id, Marks, Need, SharedSymbols, Slot, TINY,
    Tables, are_one_family,
};
use word::{Header, Word};

const CHUNK: u32 = if MODEL { 16 } else { 1024 };
/// A root, and one short answer.
const FIRST_WORDS: u32 = if MODEL { CHUNK } else { 8 };

/// The id of a word. A record's is that of its header, and an answer's that of its last record.
pub(crate) type Place = Id<AtomicU64>;

/// Any number of tries that share their arenas.
pub(crate) struct AnswerTrie {
    words: Arena<AtomicU64, CHUNK, FIRST_WORDS>,
    tables: Tables<Self>,
    /// How many nodes it would have with one for each symbol and root.
    nodes: Counters<Tally>,
    account: Arc<Account>,
    pub(super) shared: SharedSymbols,
}

/// The generator that stored a leaf, and so has its timestamp there. One in each trie goes unnamed,
/// which saves a word in each of its leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Owner(pub(super) u32);

impl Owner {
    pub(super) const UNNAMED: Self = Self(0);
}

#[derive(Clone, Copy)]
pub(crate) struct Record<'a>(crate::trie::Place<'a, AtomicU64>);

impl<'a> Record<'a> {
    #[inline(always)]
    pub(super) fn id(self) -> Place {
        self.0.id()
    }

    /// No record crosses the end of its chunk.
    #[inline(always)]
    fn at(self, offset: u32) -> &'a AtomicU64 {
        self.0.at(offset)
    }

    #[inline(always)]
    fn word(self, offset: u32) -> Word {
        Word::load(self.at(offset))
    }

    #[inline(always)]
    fn header(self) -> Header {
        Header::load(self.at(0))
    }

    /// A leaf's timestamp: 0 until the answer is in its owner's return list, and then the length
    /// that it gave that list.
    #[inline(always)]
    pub(super) fn stamp(self) -> u32 {
        self.header().stamp()
    }

    /// Gives a leaf its timestamp, and tells whether it had none.
    #[inline(always)]
    pub(super) fn stamp_once(self, stamp: u32) -> bool {
        let header = self.header();
        if header.stamp() == 0 {
            header.stamped(stamp).store(self.at(0));
        }
        header.stamp() == 0
    }

    #[inline(always)]
    pub(super) fn owner(self) -> Owner {
        match self.header() {
            header if header.is_owned() => Owner(self.at(1 + header.len()).load(Relaxed) as u32),
            _ => Owner::UNNAMED,
        }
    }
}

/// How far a path is stored: its first `depth` symbols lead to the word at `offset` in `record`.
/// If that is all of it, the record is its leaf.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Spot {
    pub(super) record: Place,
    offset: u32,
    pub(super) depth: usize,
}

impl Spot {
    /// A root is one word, with no header.
    #[inline]
    pub(super) fn root(root: Place) -> Self {
        Self {
            record: root,
            offset: 0,
            depth: 0,
        }
    }

    /// What a record that branches off here has as its parent.
    #[inline(always)]
    fn place(self) -> Option<Place> {
        Id::from_word(if self.offset == 0 {
            0
        } else {
            self.record.word() + self.offset
        })
    }
}

/// A spot with its record looked up.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub(super) record: Record<'a>,
    offset: u32,
    pub(super) depth: usize,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(super) fn spot(self) -> Spot {
        Spot {
            record: self.record.id(),
            offset: self.offset,
            depth: self.depth,
        }
    }

    /// Past the next symbol, which is the first of `branch` or else this record's own.
    #[inline(always)]
    fn past(self, branch: Branch<'a>) -> Self {
        let (record, offset) = match branch {
            Branch::Own => (self.record, self.offset + 1),
            Branch::Off(record) => (record, 2),
        };
        Self {
            record,
            offset,
            depth: self.depth + 1,
        }
    }
}

/// Where a symbol leads from one place.
#[derive(Clone, Copy)]
enum Branch<'a> {
    /// On in the same record.
    Own,
    Off(Record<'a>),
}

/// A cursor at a hash table, looked up once for many paths that pass there.
#[derive(Clone, Copy)]
pub(super) struct Junction<'a> {
    pub(super) cursor: Cursor<'a>,
    own: Word,
    children: Children<'a, AnswerTrie>,
}

impl<'a> Junction<'a> {
    /// Only symbols of this one's family are marked, so that the hash in a marked slot tells its symbol.
    #[inline(always)]
    fn family(&self) -> Symbol {
        self.own.symbol().unwrap_or(Symbol::from(0))
    }

    #[inline(always)]
    pub(super) fn marks(&self) -> Option<Marks<'a>> {
        self.children.marks(self.family())
    }
}

impl Hashing for AnswerTrie {
    type Child = AtomicU64;
    type Found<'a> = Record<'a>;
    type Index = ();
    /// The word that the chain before it replaced. Set before the table is published.
    type Note = AtomicU64;
    type Inline = [AtomicU64; 0];
    type Guard = Guard;

    /// Never, in effect: a whole table is faster for one thread, and splitting costs a copy.
    const SPLIT: u32 = if TINY { 14 } else { u32::MAX };
    const SPLIT_CONTENDED: u32 = match (MODEL, TINY) {
        (true, _) => 8,
        (_, true) => 14,
        _ => 1 << 12,
    };

    #[inline]
    fn tables(&self) -> &Tables<Self> {
        &self.tables
    }

    #[inline]
    fn account(&self) -> &Account {
        &self.account
    }

    #[inline(always)]
    fn matching(&self, child: Place, symbol: Symbol) -> Option<Record<'_>> {
        let record = self.record(child);
        (record.word(1) == Word::of_symbol(symbol)).then_some(record)
    }
}

impl AnswerTrie {
    pub(super) fn new(account: Arc<Account>, shared: SharedSymbols) -> Self {
        Self {
            words: Arena::new(),
            tables: Arena::new(),
            nodes: Counters::default(),
            account,
            shared,
        }
    }

    pub(super) fn shared_account(&self) -> &Arc<Account> {
        &self.account
    }

    /// The root that `slot` holds, which is made on first use.
    #[inline(always)]
    pub(super) fn root(&self, slot: &Slot<AtomicU64>) -> Result<Spot, Error> {
        slot.get()
            .map_or_else(|| self.make_root(slot), Ok)
            .map(Spot::root)
    }

    #[cold]
    fn make_root(&self, slot: &Slot<AtomicU64>) -> Result<Place, Error> {
        let made = self.words.allocate(&self.account, Need::Refusable)?;
        Word::VACANT.store(self.words.get(made));
        let root = slot.get_or_try_set(|| Ok(made))?;
        self.nodes.add(|nodes| nodes, usize::from(root == made));
        Ok(root)
    }

    /// Whether it is more than a core's own caches hold.
    #[inline]
    pub(super) fn is_large(&self) -> bool {
        TINY || self.words.capacity() > 1 << 18
    }

    pub(super) fn nodes(&self) -> usize {
        self.nodes.total(|nodes| nodes)
    }

    #[inline(always)]
    pub(super) fn record(&self, id: Place) -> Record<'_> {
        Record(self.words.place(id))
    }

    #[inline(always)]
    pub(super) fn cursor(&self, spot: Spot) -> Cursor<'_> {
        Cursor {
            record: self.record(spot.record),
            offset: spot.offset,
            depth: spot.depth,
        }
    }

    /// Follows `path` from `cursor` as far as it is stored.
    #[inline(always)]
    pub(super) fn walk<'a>(
        &'a self,
        mut cursor: Cursor<'a>,
        path: &[Symbol],
        guard: &'a Guard,
    ) -> Cursor<'a> {
        while let Some(&symbol) = path.get(cursor.depth) {
            match self.branch(cursor.record.word(cursor.offset), symbol, guard) {
                Some(branch) => cursor = cursor.past(branch),
                None => break,
            }
        }
        cursor
    }

    #[inline(always)]
    fn branch<'a>(
        &'a self,
        mut word: Word,
        symbol: Symbol,
        guard: &'a Guard,
    ) -> Option<Branch<'a>> {
        let wanted = Word::of_symbol(symbol);
        if word == wanted {
            return Some(Branch::Own);
        }
        if let Some(table) = word.table() {
            let table = self.tables.get(table);
            if Word::load(&table.note) == wanted {
                return Some(Branch::Own);
            }
            return table
                .children(guard)
                .find(self, symbol, guard)
                .map(Branch::Off);
        }
        while let Some(chain) = word.chain() {
            let record = self.record(chain.head);
            if record.word(1) == wanted {
                return Some(Branch::Off(record));
            }
            word = record.word(chain.older);
        }
        (word == wanted).then_some(Branch::Own)
    }

    /// `None` unless a hash table is there. The cursor is not at the end of a path.
    #[inline(always)]
    pub(super) fn junction<'a>(
        &'a self,
        cursor: Cursor<'a>,
        guard: &'a Guard,
    ) -> Option<Junction<'a>> {
        let table = self.tables.get(cursor.record.word(cursor.offset).table()?);
        Some(Junction {
            cursor,
            own: Word::load(&table.note),
            children: table.children(guard),
        })
    }

    /// The slot in which the symbol's leaf can be marked.
    #[inline(always)]
    pub(super) fn home<'a>(
        &'a self,
        junction: &Junction<'a>,
        symbol: Symbol,
        guard: &'a Guard,
    ) -> Option<Home<'a>> {
        are_one_family(junction.family(), symbol)
            .then(|| junction.children.home(self, symbol, guard))
    }

    /// One step from a junction, which may miss what has been added since it was looked up.
    #[inline(always)]
    pub(super) fn cross<'a>(
        &'a self,
        junction: &Junction<'a>,
        symbol: Symbol,
        guard: &'a Guard,
    ) -> Option<Cursor<'a>> {
        let branch = if junction.own == Word::of_symbol(symbol) {
            Branch::Own
        } else {
            Branch::Off(junction.children.find(self, symbol, guard)?)
        };
        Some(junction.cursor.past(branch))
    }

    /// Visits the records of the chain that `word` may be, and returns the word that it replaced.
    #[inline]
    fn for_each_chained<'a>(&'a self, mut word: Word, mut visit: impl FnMut(Record<'a>)) -> Word {
        while let Some(chain) = word.chain() {
            let record = self.record(chain.head);
            visit(record);
            word = record.word(chain.older);
        }
        word
    }

    /// The symbol that its own record has in the place of `word`, if it has one.
    #[inline(always)]
    fn own_symbol(&self, word: Word) -> Option<Symbol> {
        word.symbol().or_else(|| self.replaced(word).symbol())
    }

    #[inline(never)]
    fn replaced(&self, word: Word) -> Word {
        match word.table() {
            Some(table) => Word::load(&self.tables.get(table).note),
            None => self.for_each_chained(word, |_| ()),
        }
    }
}
