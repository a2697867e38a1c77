//! Retrieval by unification.
//!
//! To the search, each symbol's place is a node, and its children are what the next place holds.

use super::word::Word;
use super::{AnswerTrie, Branch, Place, Record};
use crate::sync::Guard;
use crate::term::Symbol;
use crate::trie::{Id, Search, SharedSymbols, search};

struct Unifiable<'a>(&'a AnswerTrie, &'a Guard);

/// The place after a symbol, or a root.
type Next<'a> = Record<'a>;

fn after<'a>(symbol: Record<'a>, offset: u32) -> Next<'a> {
    Record(symbol.0.plus(offset))
}

impl Unifiable<'_> {
    /// Lists the wanted children of `word` in `next`, except those in a hash table.
    fn list_unhashed(
        &self,
        next: Next,
        word: Word,
        list: &mut Vec<u32>,
        is_wanted: impl Fn(Symbol) -> bool,
    ) {
        let older = self.0.for_each_chained(word, |record| {
            if record.word(1).symbol().is_some_and(&is_wanted) {
                list.push(record.id().word() + 1);
            }
        });
        if self.0.own_symbol(older).is_some_and(is_wanted) {
            list.push(next.id().word());
        }
    }
}

impl<'a> Search for Unifiable<'a> {
    type Node = Next<'a>;

    const UNIFIES: bool = true;

    #[inline]
    fn shared(&self) -> &SharedSymbols {
        &self.0.shared
    }

    #[inline]
    fn word(next: Next<'a>) -> u32 {
        next.id().word() - 1
    }

    #[inline]
    fn node(&self, word: u32) -> Option<(Next<'a>, Symbol)> {
        let place = self.0.record(Id::from_word(word)?);
        Some((after(place, 1), self.0.own_symbol(place.word(0))?))
    }

    #[inline]
    fn child(&self, next: Next<'a>, symbol: Symbol) -> Option<Next<'a>> {
        Some(match self.0.branch(next.word(0), symbol, self.1)? {
            Branch::Own => after(next, 1),
            Branch::Off(record) => after(record, 2),
        })
    }

    #[inline]
    fn is_wider_than(&self, next: Next<'a>, steps: usize) -> bool {
        let table = next.word(0).table().map(|table| self.0.tables.get(table));
        table.is_some_and(|table| table.children(self.1).at_least(self.0, self.1) > steps)
    }

    #[inline]
    fn list_children(&self, next: Next<'a>, list: &mut Vec<u32>) {
        let word = next.word(0);
        self.list_unhashed(next, word, list, |_| true);
        if let Some(table) = word.table() {
            let children = self.0.tables.get(table).children(self.1);
            children.for_each(self.0, self.1, |record| list.push(record.word() + 1));
        }
    }

    #[inline]
    fn list_variables(&self, next: Next<'a>, variables: u32, list: &mut Vec<u32>) {
        let word = next.word(0);
        self.list_unhashed(next, word, list, |symbol| symbol.as_variable().is_some());
        if let Some(table) = word.table() {
            let visit = |record: Record| list.push(record.id().word() + 1);
            (self.0.tables.get(table)).for_each_variable(self.0, variables, self.1, visit);
        }
    }
}

impl AnswerTrie {
    /// Gives `found` the leaf and the path of each answer that may unify with `goal`. Returns how
    /// many symbols it visited, or `None` if it gave up after `patience` of them.
    pub(in crate::answer) fn search_unifiable(
        &self,
        root: Place,
        goal: &[Symbol],
        patience: usize,
        guard: &Guard,
        mut found: impl FnMut(Record, &[Symbol]),
    ) -> Option<usize> {
        let visit = |end: Next, path: &[Symbol]| {
            // A leaf's header is the nearest one before its end.
            let back = |count: u32| count.wrapping_neg();
            let len = (2..).find(|&count| end.word(back(count)).header().is_some());
            let id = len.and_then(|len| Id::from_word(end.id().word() - len));
            if let Some(id) = id {
                found(self.record(id), path);
            }
        };
        search(
            &Unifiable(self, guard),
            self.record(root),
            goal,
            patience,
            visit,
        )
    }
}
