//! Answers: the time-stamped trie, answer return lists, and their delivery to consumers.
//!
//! With subsumption, a predicate's answers are paths of one trie. A leaf tells which generator
//! stored it, and is stamped with its place in that generator's return list. In variant mode each
//! generator has a root of its own, and a path holds only the bindings of the goal's variables.
//!
//! Every consumer reads the return list of its own goal's frame. The list of a subsumed or pruned
//! frame follows its producer's: answers up to the timestamp at which it subscribed are retrieved
//! from the trie by unification, and later ones are handed to it by the thread that adds them.
//! This departs from the paper's design, in which consumers search for new answers through
//! timestamp indexes. Waking the right consumers has to match each new answer anyway, and once that
//! is done inner nodes need no timestamps.
//!
//! A subgoal that completes with one small answer has none of this: see [`inline`].
//!
//! Lock order: a subscriber's feed, then its producer's. The producer is strictly more general.

mod add;
mod batch;
mod deliver;
mod feed;
mod goal;
mod hand_out;
mod index;
mod inline;
mod list;
mod look_up;
mod owner;
mod paths;
mod read;
mod retrieve;
mod shape;
mod store;
mod subscribe;
#[cfg(test)]
mod tests;
mod trie;
mod unify;
mod wakers;
mod weight;

pub use add::Added;
pub(crate) use batch::Batch;
pub(crate) use feed::Feed;
pub(crate) use read::Progress;
pub(crate) use unify::{Fit, Matcher, substitute};
pub(crate) use wakers::{Ticket, Wakeups};

use crate::Error;
use crate::subgoal::SubgoalTrie;
use crate::sync::{Arc, AtomicU64, MODEL, fresh_serial};
use crate::term::{SharedTerms, Symbol};
use crate::trie::{Account, Arena, Hashing, Need, SharedSymbols, Slot};
use index::Indexes;
use list::ReturnList;
use trie::AnswerTrie;

pub(crate) type FrameId = crate::subgoal::FrameId<Feed>;
pub(crate) type State = crate::subgoal::State<Feed>;
type AnswerId = trie::Place;

const FEED_CHUNK: u32 = if MODEL { 8 } else { 32 };

/// The paper's table entry: a predicate's subgoal trie and its answer trie.
pub(crate) struct TableEntry {
    /// Different for every entry in the process.
    pub(crate) serial: u64,
    pub(crate) subgoals: SubgoalTrie<Feed>,
    answers: AnswerTrie,
    /// The root that all generators share. `None` in variant mode.
    shared_root: Option<Slot<AtomicU64>>,
    /// The first generator of the most general goal that added an answer.
    unnamed: Slot<crate::subgoal::Frame<Feed>>,
    feeds: Arena<Feed, FEED_CHUNK, { if MODEL { FEED_CHUNK } else { 1 } }>,
    indexes: Arena<Indexes, 2>,
    inline_rows: inline::Rows,
}

/// The path that stands for these terms. No path is empty, so that a root is never a leaf.
#[inline]
pub(crate) fn path_of(terms: &[Symbol]) -> &[Symbol] {
    if terms.is_empty() {
        &[Symbol::NIL]
    } else {
        terms
    }
}

impl TableEntry {
    pub(crate) fn new(
        account: Arc<Account>,
        shares_answers: bool,
        terms: Option<&Arc<SharedTerms>>,
    ) -> Self {
        let mut subgoals = SubgoalTrie::new(Arc::clone(&account));
        subgoals.trie.shared = SharedSymbols::new(terms.cloned());
        Self {
            serial: fresh_serial(),
            subgoals,
            answers: AnswerTrie::new(account, SharedSymbols::new(terms.cloned())),
            shared_root: shares_answers.then(Slot::default),
            unnamed: Slot::default(),
            feeds: Arena::new(),
            indexes: Arena::new(),
            inline_rows: Arena::new(),
        }
    }

    #[inline]
    pub(crate) fn account(&self) -> &Account {
        self.answers.account()
    }

    #[inline]
    pub(crate) fn shared_terms(&self) -> Option<&SharedTerms> {
        self.answers.shared.terms()
    }

    pub(crate) fn answer_nodes(&self) -> usize {
        self.answers.nodes()
    }

    /// A frame has no feed until it has an answer or somebody waits for one.
    #[inline]
    pub(crate) fn feed(&self, frame: FrameId) -> Option<&Feed> {
        self.subgoals
            .frame(frame)
            .answers
            .get()
            .map(|id| self.feeds.get(id))
    }

    #[inline(always)]
    pub(crate) fn feed_or_new(&self, frame: FrameId, need: Need) -> Result<&Feed, Error> {
        self.feed(frame)
            .map_or_else(|| self.new_feed(frame, need), Ok)
    }

    #[inline(never)]
    fn new_feed(&self, frame: FrameId, need: Need) -> Result<&Feed, Error> {
        let slot = &self.subgoals.frame(frame).answers;
        Ok(self
            .feeds
            .get(slot.get_or_try_set(|| self.feeds.allocate(self.account(), need))?))
    }

    /// A frame's return list, and its length.
    #[inline]
    fn list_of(&self, frame: FrameId) -> Option<(&ReturnList, usize)> {
        let feed = self.feed(frame)?;
        let extent = feed.list.extent();
        Some(match extent.is_sealed.then(|| feed.last.get()).flatten() {
            Some(last) => {
                let list = &self.feeds.get(last).list;
                (list, list.len())
            }
            None => (&feed.list, extent.len),
        })
    }

    /// The length of a frame's return list, which an inline answer is not in.
    #[inline]
    pub(crate) fn list_len(&self, frame: FrameId) -> usize {
        self.list_of(frame).map_or(0, |(_, len)| len)
    }

    /// How many answers a frame has. `state` is its producer's, and was read first.
    #[inline]
    pub(crate) fn answer_count(&self, frame: FrameId, state: State) -> usize {
        match (self.list_len(frame), state) {
            (0, State::Complete) => usize::from(self.inline_row(frame).is_some()),
            (len, _) => len,
        }
    }
}
