//! The clauses of one predicate, in arrays of fixed size that readers use without a lock.
//!
//! Positions follow clause order. A stored clause never moves or changes, but for the mark of its
//! death. A block that is full or half dead is replaced, and freed when its last reader lets go.

use super::Facts;
use super::relation::Relations;
use crate::Symbol;
use crate::engine::code::{FIRST_BODY, filled};
use crate::engine::heap::{Fallible, Fault, term_end};
use crate::sync::{Acquire, HalfWord, Relaxed, Release, Word};

/// What follows a clause's head.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    /// Nothing, and every argument is a constant.
    Constants,
    /// Nothing.
    Fact,
    /// A body term, which is run as a meta-call.
    Term,
    /// A body term. The whole clause is compiled at this code point.
    Code(usize),
}

impl Body {
    pub(crate) fn of_fact(arguments: &[Symbol]) -> Self {
        let constant = |symbol: &Symbol| symbol.arity() == 0 && symbol.as_variable().is_none();
        if arguments.iter().all(constant) {
            Self::Constants
        } else {
            Self::Fact
        }
    }

    pub(crate) fn is_rule(self) -> bool {
        matches!(self, Self::Term | Self::Code(_))
    }

    fn encode(self) -> u32 {
        match self {
            Self::Constants => 0,
            Self::Fact => 1,
            Self::Term => 2,
            Self::Code(point) => point.max(FIRST_BODY) as u32,
        }
    }
}

/// The end of a predicate at which a clause is added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

/// The clauses that one call sees, whatever is asserted or retracted while it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(super) end: u32,
    pub(super) deaths: u32,
}

#[derive(Default)]
struct Record {
    offset: HalfWord,
    body: HalfWord,
    /// How many clauses had died once this one had, or 0 while it lives.
    death: HalfWord,
}

pub(crate) struct Block {
    pub(crate) arity: usize,
    /// Each clause's head arguments and then its body, with variables numbered together.
    words: Box<[Word]>,
    /// None in a full, static block of facts of constants, whose positions tell where they are.
    records: Box<[Record]>,
    capacity: usize,
    /// In a dynamic predicate, rising numbers that name each clause in all its blocks.
    serials: Box<[Word]>,
    start: HalfWord,
    moment: Word,
    /// How many words are taken. Only the writer reads it.
    used: HalfWord,
    pub(super) relations: Relations,
}

fn check_size(clauses: usize, words: usize) -> Fallible<()> {
    if clauses.max(words) >= u32::MAX as usize / 2 {
        return Err(Fault::resource(
            "clauses",
            "a predicate has more than 2^30 clauses or symbols",
        ));
    }
    Ok(())
}

impl Block {
    /// An empty block with room for `front` clauses before its first and `back` from there on.
    pub(super) fn new(
        arity: usize,
        front: usize,
        back: usize,
        words: usize,
        dynamic: bool,
    ) -> Fallible<Self> {
        let capacity = front + back;
        check_size(capacity, words)?;
        Ok(Self {
            arity,
            words: filled(words, Word::default)?,
            records: filled(capacity, Record::default)?,
            capacity,
            serials: filled(if dynamic { capacity } else { 0 }, Word::default)?,
            start: HalfWord::new(front as u32),
            moment: Word::new((front as u64) << 32),
            used: HalfWord::new(0),
            relations: Relations::default(),
        })
    }

    /// A full, static block of these facts, in the memory that they have.
    pub(super) fn of_facts(facts: Facts) -> Fallible<Self> {
        let (arity, count) = (facts.functor().arity(), facts.len());
        let (symbols, mut offset) = (facts.into_arguments(), 0);
        check_size(count, symbols.len())?;
        let are_constants = Body::of_fact(&symbols) == Body::Constants;
        let records = filled(if are_constants { 0 } else { count }, || {
            let start = offset;
            offset = term_end(symbols.as_slice(), start, arity);
            Record {
                offset: HalfWord::new(start as u32),
                body: HalfWord::new(Body::of_fact(&symbols[start..offset]).encode()),
                death: HalfWord::new(0),
            }
        })?;
        Ok(Self {
            arity,
            used: HalfWord::new(symbols.len() as u32),
            words: (symbols.into_iter())
                .map(|symbol| Word::new(symbol.to_bits()))
                .collect(),
            records,
            capacity: count,
            serials: Box::default(),
            start: HalfWord::new(0),
            moment: Word::new((count as u64) << 32),
            relations: Relations::default(),
        })
    }

    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    #[inline(always)]
    pub(super) fn now(&self) -> Moment {
        // Acquire: pairs with the Release in `publish`, and so sees each clause before `end`.
        let moment = self.moment.load(Acquire);
        Moment {
            end: (moment >> 32) as u32,
            deaths: moment as u32,
        }
    }

    #[inline(always)]
    pub(super) fn start(&self) -> u32 {
        // Acquire: pairs with the Release in `publish`, and so sees each clause from here on.
        self.start.load(Acquire)
    }

    #[inline(always)]
    pub(super) fn lives(&self, clause: u32, moment: Moment) -> bool {
        moment.deaths == 0
            || self.records[clause as usize]
                .death
                .load(Relaxed)
                .wrapping_sub(1)
                >= moment.deaths
    }

    /// The positions of the clauses that live now.
    pub(super) fn living(&self) -> impl Iterator<Item = u32> {
        let now = self.now();
        (self.start()..now.end).filter(move |&clause| self.lives(clause, now))
    }

    pub(super) fn count(&self) -> usize {
        let now = self.now();
        (now.end - self.start() - now.deaths) as usize
    }

    /// The words from the clause's first on, and what follows its head.
    #[inline(always)]
    pub(crate) fn clause(&self, clause: u32) -> (&[Word], Body) {
        let Some(record) = self.records.get(clause as usize) else {
            return (&self.words[clause as usize * self.arity..], Body::Constants);
        };
        let body = match record.body.load(Relaxed) {
            0 => Body::Constants,
            1 => Body::Fact,
            2 => Body::Term,
            point => Body::Code(point as usize),
        };
        (&self.words[record.offset.load(Relaxed) as usize..], body)
    }

    /// Exactly the clause's words.
    pub(super) fn text(&self, clause: u32) -> &[Word] {
        let (words, body) = self.clause(clause);
        &words[..term_end(words, 0, self.arity + usize::from(body.is_rule()))]
    }

    /// A copy of the clause's words.
    pub(super) fn symbols(&self, clause: u32) -> Vec<Symbol> {
        let symbol = |word: &Word| Symbol::from_bits(word.load(Relaxed));
        self.text(clause).iter().map(symbol).collect()
    }

    pub(super) fn serial(&self, clause: u32) -> Option<u64> {
        self.serials
            .get(clause as usize)
            .map(|serial| serial.load(Relaxed))
    }

    pub(super) fn find(&self, serial: u64) -> Option<u32> {
        let serials = self
            .serials
            .get(self.start() as usize..self.now().end as usize)?;
        let offset = serials
            .binary_search_by_key(&serial, |serial| serial.load(Relaxed))
            .ok()?;
        Some(self.start() + offset as u32)
    }

    pub(super) fn has_room(&self, end: End, clauses: usize, words: usize) -> bool {
        let free = match end {
            End::Front => self.start() as usize,
            End::Back => self.capacity() - self.now().end as usize,
        };
        free >= clauses && self.words.len() - self.used.load(Relaxed) as usize >= words
    }

    /// Writes a clause that no reader sees until it is published. There must be room for it.
    pub(super) fn write(
        &self,
        end: End,
        text: impl ExactSizeIterator<Item = u64>,
        body: Body,
        serial: u64,
    ) -> u32 {
        let clause = if end == End::Front {
            self.start() - 1
        } else {
            self.now().end
        };
        let offset = self.used.load(Relaxed);
        self.used.store(offset + text.len() as u32, Relaxed);
        for (word, value) in self.words[offset as usize..].iter().zip(text) {
            word.store(value, Relaxed);
        }
        let record = &self.records[clause as usize];
        record.offset.store(offset, Relaxed);
        record.body.store(body.encode(), Relaxed);
        if let Some(slot) = self.serials.get(clause as usize) {
            slot.store(serial, Relaxed);
        }
        clause
    }

    pub(super) fn publish(&self, end: End) {
        match end {
            // Release: pairs with the Acquire in `start`.
            End::Front => self.start.store(self.start() - 1, Release),
            // Release: pairs with the Acquire in `now`.
            End::Back => self
                .moment
                .store(self.moment.load(Relaxed) + (1 << 32), Release),
        }
    }

    /// The block is dynamic.
    pub(super) fn kill(&self, clause: u32) {
        let moment = self.moment.load(Relaxed) + 1;
        self.records[clause as usize]
            .death
            .store(moment as u32, Relaxed);
        // Release: pairs with the Acquire in `now`, which then sees the mark.
        self.moment.store(moment, Release);
    }
}
