//! Conditional answers, for the well-founded semantics.
//!
//! They lie beside a subgoal's return list, which has only true answers. So a table that has none
//! pays nothing, and a consumer that does not ask for them never meets one. Before a set of subgoals
//! completes it is [simplified](simplify): the true ones join the list, and the rest stay as false or
//! undefined. The exchange that completes a frame publishes both.
//!
//! Each subgoal's are under one lock, and no thread holds two of those.

mod links;
mod literal;
mod model;
mod read;
mod residual;
mod row_set;
mod simplify;

pub use literal::Literal;
pub(super) use read::Cursor;
pub use residual::Clause;

use super::generation::Generation;
use super::{Added, Generator, Subgoal};
use crate::Error;
use crate::answer::{FrameId, State};
use crate::sync::{MODEL, Mutex, fence_after_exchange};
use crate::term::{Symbol, check_terms, term_end};
use crate::trie::{Account, Arena, Id, Need};
use links::Links;
use model::Value;
use row_set::{RowSet, growth};

/// How true an answer of a complete subgoal is. A false one is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Truth {
    /// It holds in the well-founded model.
    True,
    /// Neither it nor its negation holds there.
    Undefined,
}

pub(super) type ConditionsArena =
    Arena<Mutex<Conditions>, { if MODEL { 4 } else { 16 } }, { if MODEL { 4 } else { 1 } }>;

/// One subgoal's conditional answers and their delay lists.
#[derive(Default)]
pub(super) struct Conditions {
    /// Each is undefined until the subgoal is simplified.
    answers: RowSet<Value>,
    /// The delay lists, back to back. Simplifying sorts them by their answers.
    delays: Vec<Delay>,
    rare: Option<Box<Rare>>,
    /// What the account has been charged.
    bytes: usize,
}

#[derive(Clone, Default)]
struct Rare {
    links: Links,
    instances: Vec<Symbol>,
}

/// One literal of a delay list.
#[derive(Clone, Copy)]
struct Delay {
    /// The answer whose list it is in.
    head: u32,
    is_last: bool,
    /// 1 more than its table's place among the links, or 0 for the subgoal's own table.
    link: u32,
    frame: FrameId,
    /// One of that frame's conditional answers, or [`NEGATION`].
    answer: u32,
    /// 1 more than where its instance starts, or 0. That shares its variables with the head's row.
    instance: u32,
}

/// In place of an answer: the literal says that the subgoal has none.
const NEGATION: u32 = u32::MAX;

impl Conditions {
    fn settle_account(&mut self, account: &Account) {
        let rare = self.rare.as_ref().map_or(0, |rare| {
            size_of::<Rare>() + rare.links.bytes() + size_of_val(&*rare.instances)
        });
        let bytes = self.answers.bytes() + self.delays.capacity() * size_of::<Delay>() + rare;
        account.settle(&mut self.bytes, bytes);
    }
}

impl Generation {
    #[inline]
    fn conditions_of(&self, frame: FrameId) -> Option<&Mutex<Conditions>> {
        let id = self
            .entry
            .feed(frame)?
            .provisional
            .get()
            .filter(|_| self.moded.is_none())?;
        Some(self.conditions.get(id.cast()))
    }

    fn conditions_or_new(&self, frame: FrameId) -> Result<&Mutex<Conditions>, Error> {
        let slot = &self.entry.feed_or_new(frame, Need::Refusable)?.provisional;
        let make = || {
            self.conditions
                .allocate(self.entry.account(), Need::Refusable)
        };
        let id = slot.get_or_try_set(|| make().map(Id::cast))?;
        Ok(self.conditions.get(id.cast()))
    }

    /// For a frame that has just been retired. Only a complete one keeps its conditional answers.
    #[inline]
    pub(super) fn release_conditions(&self, frame: FrameId) {
        let Some(conditions) = self.conditions_of(frame) else {
            return;
        };
        let is_complete = matches!(self.entry.subgoals.state(frame), State::Complete);
        let conditions = &mut *conditions.lock();
        if !is_complete {
            (conditions.answers, conditions.delays) = Default::default();
            conditions.rare = None;
            return conditions.settle_account(self.entry.account());
        }
        conditions.weaken_links();
        conditions.settle_account(self.entry.account());
    }
}

impl Generator {
    /// Adds an answer, as a [row](crate#rows), that holds if all of `delays` do. It is [`Added::New`]
    /// with its first delay list. It wakes nobody, and only [`Consumer::poll_conditional`] gives it.
    ///
    /// The row may be followed by one term for each literal that [has variables](Literal::has_variables):
    /// the instance of it that the derivation used, with the variables numbered on from the row's.
    /// The [residual program](Subgoal::residual) then shows which variables they share.
    ///
    /// ```
    /// use retrotab::{Call, Generator, Mode, Next, TableSpace, syntax};
    ///
    /// // p :- tnot(q).  q :- tnot(p).
    /// let space = TableSpace::new();
    /// let [p, q] = ["p", "q"].map(|name| {
    ///     let goal = syntax::parse(space.symbols(), name).unwrap();
    ///     match space.table(name, 0, Mode::Variant).unwrap().call(&goal).unwrap() {
    ///         Call::Generator(generator) => generator,
    ///         Call::Consumer(_) => unreachable!(),
    ///     }
    /// });
    /// p.add_conditional(&[], &[q.subgoal().negation()])?;
    /// q.add_conditional(&[], &[p.subgoal().negation()])?;
    /// let mut consumer = p.consumer();
    /// Generator::complete_all(vec![p, q]).unwrap();
    /// assert_eq!(consumer.poll()?, Next::Complete);
    /// assert!(consumer.poll_conditional(&mut Vec::new())?.is_some());
    /// let residual = consumer.subgoal().residual()?;
    /// assert_eq!(syntax::display(space.symbols(), residual[0].term())?.to_string(), "p:-tnot q");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::ConditionalValue`], or as for [`add_rows`](Self::add_rows). Then nothing was added.
    ///
    /// [`Consumer::poll_conditional`]: super::Consumer::poll_conditional
    pub fn add_conditional(&self, terms: &[Symbol], delays: &[Literal]) -> Result<Added, Error> {
        if delays.is_empty() {
            return self.add_rows(terms, 1, |_| ());
        }
        if self.join().is_some() {
            return Err(Error::ConditionalValue);
        }
        let (symbols, width) = (&self.subgoal().generation.signature.symbols, self.width());
        let space_of = |literal: &Literal| literal.subgoal().generation.signature.symbols.id();
        if delays.iter().any(|delay| space_of(delay) != symbols.id()) {
            return Err(Error::ForeignSpace);
        }
        let (row, instances) = terms.split_at(check_terms(symbols.id(), terms, 0, width)?);
        if !instances.is_empty() {
            let open = delays.iter().filter(|delay| delay.has_variables()).count();
            let position = check_terms(symbols.id(), terms, 0, width + open)?;
            if position < terms.len() {
                let reason = "symbols follow the last instance";
                return Err(Error::Malformed { position, reason });
            }
        }
        symbols.with_compact(row, |row| self.add_delay_list(row, instances, delays))
    }

    fn add_delay_list(
        &self,
        row: &[Symbol],
        mut instances: &[Symbol],
        delays: &[Literal],
    ) -> Result<Added, Error> {
        let Subgoal { generation, frame } = self.subgoal();
        let account = generation.entry.account();
        let conditions = &mut *generation.conditions_or_new(*frame)?.lock();
        // SeqCst: pairs with the fence in `SubgoalTrie::retire`. Either a pruning is seen below, or
        // the pruner finds these conditions, and frees them. Locking was an exchange.
        fence_after_exchange();
        if self.has_ended() {
            return Ok(Added::Pruned);
        }
        let stored = conditions.answers.growth(row) + growth(&conditions.delays, delays.len());
        account.check(stored + size_of_val(instances))?;
        let before = conditions.answers.len();
        let head = conditions.answers.insert(row, Value::Undefined)?;
        if conditions.delays.is_empty() {
            conditions.delays.reserve_exact(delays.len());
        }
        for (place, literal) in (1..).zip(delays) {
            let mut instance = 0;
            if literal.has_variables() && !instances.is_empty() {
                let stored = &mut conditions.rare.get_or_insert_default().instances;
                // Past what an offset can name, the literal is shown as its table has it.
                instance = u32::try_from(stored.len() + 1).unwrap_or(0);
                stored.extend(instances.split_off(..term_end(instances, 0)).unwrap_or(&[]));
            }
            let link = conditions.link(generation, &literal.subgoal().generation);
            conditions.delays.push(Delay {
                head,
                is_last: place == delays.len(),
                link,
                frame: literal.frame,
                answer: literal.answer,
                instance,
            });
        }
        conditions.settle_account(account);
        Ok(match head == before {
            true => Added::New,
            false => Added::Repeated,
        })
    }

    /// Whether it has conditional answers or values, and so must be simplified.
    #[inline]
    pub(crate) fn is_provisional(&self) -> bool {
        let Subgoal { generation, frame } = self.subgoal();
        (generation.entry.feed(*frame)).is_some_and(|feed| feed.provisional.get().is_some())
    }

    /// Whether it has been given a conditional answer.
    #[inline]
    pub(crate) fn has_conditions(&self) -> bool {
        let Subgoal { generation, frame } = self.subgoal();
        generation.conditions_of(*frame).is_some()
    }
}
