//! The answers so far of each incomplete subgoal that may have only so many.
//!
//! The store tells whether an answer is new only by adding it, and one too many must not be added.
//! So such a subgoal has a *ledger* of its rows. Whoever adds to the subgoal holds the ledger's lock
//! until the store has the rows. The count is then exact, and the subgoal can be completed under that
//! lock with no answer on its way.

use hashbrown::{HashMap, HashSet};

use crate::sync::{Arc, Mutex, Relaxed, Tally};
use crate::{Call, Error, Literal, Mode, Next, Subgoal, SubgoalId, SubgoalState};
use crate::{Symbol, TableSpace};

/// What a ledger takes when it is empty, and what a row takes beside its symbols.
const LEDGER_BYTES: usize = 256;
const ROW_BYTES: usize = 48;

pub(in crate::evaluate) struct Ledgers {
    open: Mutex<Open>,
    /// About how much memory they take. A sweep may miss what is being added meanwhile.
    bytes: Tally,
    /// Held while an undefined atom is looked up, so that nobody finds one incomplete.
    undefined: Mutex<()>,
}

#[derive(Default)]
struct Open {
    ledgers: HashMap<SubgoalId, Arc<Ledger>>,
    /// The bytes after the last sweep. The next is due when they have doubled.
    swept: usize,
}

pub(in crate::evaluate) struct Ledger {
    subgoal: Subgoal,
    bytes: Tally,
    pub(in crate::evaluate) seen: Mutex<Seen>,
}

/// Rows in compact form.
pub(in crate::evaluate) type Seen = HashSet<Box<[Symbol]>>;

impl Ledgers {
    pub(in crate::evaluate) fn new() -> Self {
        Self {
            open: Mutex::new(Open::default()),
            bytes: Tally::new(0),
            undefined: Mutex::new(()),
        }
    }

    pub(in crate::evaluate) fn of(&self, subgoal: &Subgoal) -> Arc<Ledger> {
        let open = &mut *self.open.lock();
        if let Some(ledger) = open.ledgers.get(&subgoal.id()) {
            return Arc::clone(ledger);
        }
        if self.bytes.fetch_add(LEDGER_BYTES, Relaxed) > 2 * open.swept {
            self.sweep_locked(open);
        }
        let ledger = Arc::new(Ledger {
            subgoal: subgoal.clone(),
            bytes: Tally::new(LEDGER_BYTES),
            seen: Mutex::new(Seen::new()),
        });
        open.ledgers.insert(subgoal.id(), Arc::clone(&ledger));
        ledger
    }

    /// Counts rows that a ledger has been given, and tells the memory of all ledgers.
    pub(in crate::evaluate) fn charge(&self, to: &Ledger, rows: usize, symbols: usize) -> usize {
        let bytes = rows * ROW_BYTES + symbols * size_of::<Symbol>();
        to.bytes.fetch_add(bytes, Relaxed);
        self.bytes.fetch_add(bytes, Relaxed) + bytes
    }

    /// Drops those whose subgoals have ended.
    pub(in crate::evaluate) fn sweep(&self) {
        if self.bytes.load(Relaxed) > 0 {
            self.sweep_locked(&mut self.open.lock());
        }
    }

    fn sweep_locked(&self, open: &mut Open) {
        (open.ledgers).retain(|_, ledger| ledger.subgoal.state() == SubgoalState::Evaluating);
        let each = (open.ledgers.values()).map(|ledger| ledger.bytes.load(Relaxed));
        open.swept = LEDGER_BYTES + each.sum::<usize>();
        self.bytes.store(open.swept, Relaxed);
    }

    /// The one answer of `name :- tnot(name)`, on which the answers that a restraint makes depend.
    pub(in crate::evaluate) fn undefined(
        &self,
        space: &TableSpace,
        name: &str,
    ) -> Result<Literal, Error> {
        let _alone = self.undefined.lock();
        let table = space.table(name, 0, Mode::Variant)?;
        let mut consumer = match table.call(space.symbols().view(&[table.functor()])?)? {
            Call::Consumer(consumer) => consumer,
            Call::Generator(generator) => {
                generator.add_conditional(&[], &[generator.subgoal().negation()])?;
                let consumer = generator.consumer();
                generator.complete();
                consumer
            }
        };
        let literal = match consumer.peek()? {
            Next::Complete => consumer.poll_conditional(&mut Vec::new())?,
            _ => None,
        };
        // The engine has a predicate of this name.
        literal.ok_or(Error::WrongPredicate)
    }
}
