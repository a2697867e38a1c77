//! Rows that are numbered as they come, and found by what they unify with.

use std::hash::BuildHasher;

use hashbrown::{HashMap, HashTable};

use crate::Error;
use crate::term::{Symbol, term_end};
use crate::trie::TINY;

/// So many rows are compared one by one.
const FEW: u32 = if TINY { 1 } else { 8 };
/// About what a row takes in the index of one column.
const BYTES_PER_ENTRY: usize = 48;

type Hasher = foldhash::fast::FixedState;

/// Different rows in compact form, each with a `T`.
pub(super) struct RowSet<T> {
    symbols: Vec<Symbol>,
    /// Where each row ends.
    rows: Vec<(u32, T)>,
    index: Option<Box<Index>>,
}

#[derive(Default)]
struct Index {
    variants: HashTable<u32>,
    /// The rows that have variables.
    open: Vec<u32>,
    /// By their numbers, as far as any has been asked for.
    columns: Vec<Column>,
}

/// The first `len` rows, by the hash of one of their terms.
#[derive(Default)]
struct Column {
    len: u32,
    ground: HashMap<u64, Vec<u32>, Hasher>,
    open: Vec<u32>,
}

pub(super) fn is_ground(terms: &[Symbol]) -> bool {
    terms.iter().all(|symbol| symbol.as_variable().is_none())
}

/// The bytes by which a vector grows to take so many more items.
pub(super) fn growth<T>(items: &Vec<T>, more: usize) -> usize {
    match (items.len() + more).saturating_sub(items.capacity()) {
        0 => 0,
        missing => missing.max(items.capacity()).max(4) * size_of::<T>(),
    }
}

fn hash(terms: &[Symbol]) -> u64 {
    Hasher::default().hash_one(terms)
}

fn terms(mut row: &[Symbol]) -> impl Iterator<Item = &[Symbol]> {
    std::iter::from_fn(move || (!row.is_empty()).then(|| row.split_off(..term_end(row, 0)))?)
}

/// Those of some ascending numbers that are at least `first`.
fn from(numbers: &[u32], first: u32) -> &[u32] {
    &numbers[numbers.partition_point(|&number| number < first)..]
}

impl<T> Default for RowSet<T> {
    fn default() -> Self {
        Self {
            symbols: Vec::new(),
            rows: Vec::new(),
            index: None,
        }
    }
}

impl<T: Copy> RowSet<T> {
    pub(super) fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    pub(super) fn row(&self, number: u32) -> &[Symbol] {
        let start = (number.checked_sub(1)).map_or(0, |before| self.rows[before as usize].0);
        &self.symbols[start as usize..self.rows[number as usize].0 as usize]
    }

    pub(super) fn get(&self, number: u32) -> T {
        self.rows[number as usize].1
    }

    pub(super) fn set(&mut self, number: u32, value: T) {
        self.rows[number as usize].1 = value;
    }

    pub(super) fn has_variables(&self) -> bool {
        match &self.index {
            Some(index) => !index.open.is_empty(),
            None => !is_ground(&self.symbols),
        }
    }

    pub(super) fn find(&self, row: &[Symbol]) -> Option<u32> {
        match &self.index {
            Some(index) => (index.variants.find(hash(row), |&at| self.row(at) == row)).copied(),
            None => (0..self.len()).find(|&at| self.row(at) == row),
        }
    }

    /// The row's number. One that was there keeps its value.
    pub(super) fn insert(&mut self, row: &[Symbol], value: T) -> Result<u32, Error> {
        if let Some(number) = self.find(row) {
            return Ok(number);
        }
        let end = u32::try_from(self.symbols.len() + row.len()).ok();
        let end = (end.filter(|&end| end < u32::MAX))
            .ok_or(Error::Full("symbols in a subgoal's conditional answers"))?;
        if self.rows.is_empty() {
            self.rows.reserve_exact(1);
        }
        self.symbols.extend_from_slice(row);
        self.rows.push((end, value));
        if self.len() > FEW {
            let mut index = self.index.take().unwrap_or_default();
            for number in index.variants.len() as u32..self.len() {
                let hash_of = |&at: &u32| hash(self.row(at));
                (index.variants).insert_unique(hash_of(&number), number, hash_of);
                index
                    .open
                    .extend((!is_ground(self.row(number))).then_some(number));
            }
            self.index = Some(index);
        }
        Ok(self.len() - 1)
    }

    /// In order, the rows from `first` on that may unify with `pattern`.
    pub(super) fn candidates(&mut self, pattern: &[Symbol], first: u32) -> Vec<u32> {
        let variant = self.find(pattern).filter(|&number| number >= first);
        let Some(mut index) = self.index.take() else {
            return (first..self.len()).collect();
        };
        let mut found = if is_ground(pattern) {
            [variant.as_slice(), from(&index.open, first)].concat()
        } else {
            let bound = || {
                terms(pattern)
                    .enumerate()
                    .filter(|(_, term)| is_ground(term))
            };
            bound().for_each(|(column, _)| self.index_column(&mut index.columns, column));
            let choices = bound().map(|(column, term)| {
                let Column { ground, open, .. } = &index.columns[column];
                let same = ground.get(&hash(term)).map_or(&[][..], Vec::as_slice);
                [from(same, first), from(open, first)]
            });
            match choices.min_by_key(|[same, open]| same.len() + open.len()) {
                Some(best) => best.concat(),
                None => (first..self.len()).collect(),
            }
        };
        self.index = Some(index);
        found.sort_unstable();
        found
    }

    fn index_column(&self, columns: &mut Vec<Column>, place: usize) {
        if columns.len() <= place {
            columns.resize_with(place + 1, Column::default);
        }
        let column = &mut columns[place];
        for number in std::mem::replace(&mut column.len, self.len())..self.len() {
            match terms(self.row(number))
                .nth(place)
                .filter(|term| is_ground(term))
            {
                Some(term) => column.ground.entry(hash(term)).or_default().push(number),
                None => column.open.push(number),
            }
        }
    }

    /// About what inserting a row would add to [`bytes`](Self::bytes).
    pub(super) fn growth(&self, row: &[Symbol]) -> usize {
        let index = self.index.as_ref().map_or(0, |index| {
            let is_full = index.variants.len() == index.variants.capacity();
            usize::from(is_full) * index.variants.allocation_size()
                + growth(&index.open, usize::from(!is_ground(row)))
        });
        growth(&self.symbols, row.len()) + growth(&self.rows, 1) + index
    }

    pub(super) fn bytes(&self) -> usize {
        let index = self.index.as_ref().map_or(0, |index| {
            let entries = index.columns.iter().map(|column| column.len as usize);
            size_of::<Index>()
                + index.variants.allocation_size()
                + index.open.capacity() * size_of::<u32>()
                + entries.sum::<usize>() * BYTES_PER_ENTRY
        });
        self.symbols.capacity() * size_of::<Symbol>()
            + self.rows.capacity() * size_of::<(u32, T)>()
            + index
    }
}
