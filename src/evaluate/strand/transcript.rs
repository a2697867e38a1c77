//! A transcript: the rows of an incomplete subgoal that many edges read, back to back.
//!
//! The store rebuilds each row from its answer trie. Here that is done once, and every later reader
//! copies a slice. It holds a prefix of the return list, and stops growing at the first row that is
//! not all constants, since only those can be found by their places.

use std::ops::Range;

use crate::evaluate::Rows;
use crate::sync::Mutex;
use crate::{Error, Subgoal, Symbol};

pub(in crate::evaluate) struct Transcript {
    pub(super) subgoal: Subgoal,
    prefix: Mutex<Prefix>,
}

#[derive(Default)]
struct Prefix {
    symbols: Vec<Symbol>,
    is_final: bool,
}

impl Transcript {
    pub(in crate::evaluate) fn new(subgoal: Subgoal) -> Self {
        Self {
            subgoal,
            prefix: Mutex::new(Prefix::default()),
        }
    }

    /// Appends the rows at some claimed places, and returns true, if they are all constants.
    pub(super) fn read(
        &self,
        places: Range<usize>,
        width: usize,
        rows: &mut Vec<Symbol>,
    ) -> Result<bool, Error> {
        let Prefix { symbols, is_final } = &mut *self.prefix.lock();
        let known = symbols.len();
        if known < places.end * width && !*is_final {
            let count = self
                .subgoal
                .read_shared_rows(known / width..places.end, symbols)?;
            *is_final = !Rows::new(&symbols[known..], count, width).are_constants();
            if *is_final {
                symbols.truncate(known);
                symbols.shrink_to_fit();
            }
        }
        let wanted = symbols.get(places.start * width..places.end * width);
        Ok(wanted.map(|slice| rows.extend_from_slice(slice)).is_some())
    }
}
