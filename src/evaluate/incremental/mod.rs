//! Incremental tables: what each subgoal has read, and what a change of the facts makes of it.
//!
//! A change marks the subgoals that read a matching fact as *stale*, and all that depend on those as
//! *suspect*. Nothing is evaluated then. A call of a stale subgoal evaluates it again. A call of a
//! suspect one first brings up to date what it has read, and keeps its answers if all that comes out
//! the same.
//!
//! All of it is plain data under one lock, which only incremental work takes.
//!
//! | File | Its job |
//! |---|---|
//! | `calls` | the trie of goals and of calls of facts |
//! | `dependencies`, `compaction` | who has read what, and forgetting what no longer holds |
//! | `editions` | evaluating a subgoal again, and whether it has come out the same |
//! | `verification` | clearing a suspect |
//! | `change` | marking, and the handle through which an engine asks for that |
//! | `observers`, `turns` | the version that each query sees, and who waits for whom |

mod calls;
mod change;
mod compaction;
mod dependencies;
mod editions;
mod observers;
mod turns;
mod verification;

pub use change::Change;
pub(super) use change::PausedWork;
pub use dependencies::Dependent;
pub(super) use dependencies::{NodeId, Reader, Reads, Status};
pub(super) use turns::{Changer, Reading, Request};
pub(super) use verification::{Finding, Verification};

use crate::SymbolTable;
use crate::sync::{Condvar, Mutex, MutexGuard, Relaxed, Tally};
use dependencies::Dependencies;
use observers::Observers;
use turns::Turns;

pub(super) struct Incremental {
    ledger: Mutex<Ledger>,
    /// Rung whenever a wait in [`turns`] may be over.
    bell: Condvar,
    /// The ledger's memory, as of the end of the last run that used it.
    bytes: Tally,
}

pub(super) struct Ledger {
    pub(super) dependencies: Dependencies,
    pub(super) observers: Observers,
    turns: Turns,
}

impl Incremental {
    pub(super) fn new(symbols: SymbolTable) -> Self {
        Self {
            ledger: Mutex::new(Ledger {
                dependencies: Dependencies::new(symbols),
                observers: Observers::default(),
                turns: Turns::default(),
            }),
            bell: Condvar::default(),
            bytes: Tally::new(0),
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock()
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Forgets all subgoals at the instant at which `abolish` does, so that none is in a table and
    /// not here.
    pub(super) fn clear(&self, abolish: impl FnOnce()) {
        let mut ledger = self.lock();
        abolish();
        ledger.dependencies.clear();
        ledger.observers.lose_track();
        self.bytes.store(0, Relaxed);
    }
}

impl Ledger {
    /// Enters what a run has read so far.
    pub(super) fn record(&mut self, reads: &mut Reads) {
        for (reader, facts) in reads.iter() {
            self.dependencies.read_pattern(reader, facts);
        }
        reads.clear();
    }
}
