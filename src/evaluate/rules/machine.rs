//! The stock machine: one stack of what each level has yet to do.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Delays, Item, Rest, Rules, Then, Work};
use crate::evaluate::incremental::Reading;
use crate::evaluate::{
    Attempt, Called, Derived, Error, Exit, Flow, Host, Machine, Rows, Source, Step, split_off,
};
use crate::sync::Arc;
use crate::{Join, Symbol, SymbolTable, Table, Term, TermRef, Truth};

pub(super) struct Agenda<R: Rules> {
    pub(super) items: Vec<Item<R>>,
    /// Where the items of each level from 1 on start. Its call is the item before.
    bases: Vec<usize>,
    /// The rows that were last read. At a query's solution they are its answers.
    pub(super) rows: Vec<Symbol>,
    pub(super) count: usize,
    pub(super) truth: Truth,
    /// Whether its last step resumed a suspension.
    is_resuming: bool,
}

type Lent<'a> = (&'a mut Derived, Reading<'a>);

/// What a rule's own work counts as.
const STEPS: u64 = 4;

impl<R: Rules> Agenda<R> {
    fn of(items: Vec<Item<R>>, bases: Vec<usize>) -> Self {
        Self {
            items,
            bases,
            rows: Vec::new(),
            count: 0,
            truth: Truth::True,
            is_resuming: false,
        }
    }

    pub(super) fn ask(&mut self, table: &Table, goal: Term) {
        self.items
            .push(Item::Call(table.clone(), goal, Then::Report(None)));
    }

    fn base(&self) -> usize {
        self.bases.last().copied().unwrap_or(0)
    }

    /// A run does not end here, where a heartbeat would share a level that has all its answers.
    fn is_about_to_close(&self) -> bool {
        self.bases.last() == Some(&self.items.len()) && !self.is_resuming
    }

    pub(super) fn drop_alternatives(&mut self) {
        self.items.truncate(self.base());
    }

    /// Runs a rule, and stacks what it asks for so that the first is done first.
    fn apply(
        items: &mut Vec<Item<R>>,
        ((derived, reading), delays): (Lent<'_>, &Delays),
        rule: impl FnOnce(&mut Work<'_, R>) -> Result<(), Error<R::Error>>,
    ) {
        let start = items.len();
        // Caught here, a panic spares the answers and the work that came before it.
        let work = &mut Work {
            derived,
            items,
            delays,
            reading,
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| rule(work)))
            .unwrap_or_else(|panic| Err(Error::of_panic(&*panic)));
        items.extend(outcome.err().map(Item::Raise));
        items[start..].reverse();
    }

    fn start(&mut self, rules: &R, host: &mut Host<'_, Self>, goal: &Term) {
        if rules.is_serial(goal.into()) || host.join().is_some_and(Join::is_ordered) {
            host.serialise();
        }
        Self::apply(&mut self.items, (host.lend(), &Delays::default()), |work| {
            rules.start(goal.into(), work)
        });
    }

    pub(super) fn resume(
        &mut self,
        rules: &R,
        host: &mut Host<'_, Self>,
        rest: &Rest<R::Continuation>,
        width: usize,
    ) {
        let (rows, symbols) = (Rows::new(&self.rows, self.count, width), host.symbols());
        Self::go_on(
            &mut self.items,
            (rules, symbols),
            host.lend(),
            rest,
            (rows, false),
        );
    }

    /// Runs the rest of a rule on some rows, which may be `all` that its call has.
    pub(super) fn go_on(
        items: &mut Vec<Item<R>>,
        (rules, symbols): (&R, &SymbolTable),
        lent: Lent<'_>,
        rest: &Rest<R::Continuation>,
        (rows, are_all): (Rows, bool),
    ) {
        Self::apply(items, (lent, &rest.delays), |work| {
            let Some(narrowing) = &rest.narrowing else {
                return rules.resume(&rest.continuation, rows, work);
            };
            let (narrowed, count) = narrowing.apply(symbols, rows)?;
            let rows = match (narrowing.is_negated, count) {
                (true, 0) => Rows::new(&[], 1, 0),
                (false, _) if count > 0 || are_all => Rows::new(&narrowed, count, narrowing.width),
                _ => return Ok(()),
            };
            rules.resume(&rest.continuation, rows, work)
        });
    }

    fn perform(&mut self, rules: &R, host: &mut Host<'_, Self>, item: Item<R>) -> Option<Exit> {
        self.rows.clear();
        self.count = 0;
        match item {
            Item::Call(table, goal, then) => {
                let (width, goal) = (width_of(&goal), compact(host.symbols(), goal));
                let is_negated = matches!(then, Then::Not(_));
                let width = if is_negated { 0 } else { width };
                let called = match (rules.is_incremental(&table), is_negated) {
                    (false, false) => host.call(&table, goal.symbols()).map(Attempt::Done),
                    (false, true) => host.negate(&table, goal.symbols()).map(Attempt::Done),
                    (true, false) => host.call_incremental(&table, goal.symbols()),
                    (true, true) => host.negate_incremental(&table, goal.symbols()),
                };
                let called = match called {
                    Ok(Attempt::Again(exit)) => {
                        self.items.push(Item::Call(table, goal, then));
                        return Some(exit);
                    }
                    Ok(Attempt::Done(called)) => Ok(called),
                    Err(error) => Err(error),
                };
                match called {
                    Ok(Called::Evaluate) => {
                        self.items.push(Item::Evaluating(width, then));
                        self.bases.push(self.items.len());
                        self.start(rules, host, &goal);
                    }
                    Err(Error::Store(crate::Error::BoundValue)) => {
                        self.call_with_free_value(host.symbols(), (table, goal), then);
                    }
                    Err(Error::Abstracted(general)) => {
                        self.call_more_general(host.symbols(), (table, goal), general, then);
                    }
                    called => return self.receive(rules, host, called, width, then),
                }
            }
            Item::Read(source, width, then) => return self.read(rules, host, source, width, then),
            Item::Row(row, width, then) => {
                (self.rows, self.count) = (row, 1);
                return self.deliver(rules, host, None, width, then);
            }
            Item::Offer(rest) => {
                self.count = 1;
                self.resume(rules, host, &rest, 0);
            }
            Item::Conditional(row, delays) => match host.add_conditional(&row, &delays) {
                Flow::Continue => {}
                Flow::Yield => return Some(Exit::Yielded),
                Flow::Stop => self.drop_alternatives(),
            },
            Item::Raise(error) => {
                self.drop_alternatives();
                host.fail(error);
            }
            Item::Evaluating(..) => unreachable!("it is taken when its level closes"),
        }
        None
    }

    /// Goes on from a level that has nothing left to do.
    fn next(&mut self, rules: &R, host: &mut Host<'_, Self>) -> Option<Exit> {
        let symbols = host.symbols();
        match host.next() {
            Step::Start(goal) => self.start(rules, host, &goal),
            Step::Resume(next) => {
                let delayed = next
                    .delay
                    .map(|literal| next.continuation.delayed(literal.clone()));
                let rest = delayed.as_ref().unwrap_or(next.continuation);
                Self::go_on(
                    &mut self.items,
                    (rules, symbols),
                    (next.derived, next.reading),
                    rest,
                    (next.rows, false),
                );
                self.is_resuming = true;
            }
            Step::Return(called) => {
                self.bases.pop();
                if let Some(Item::Evaluating(width, then)) = self.items.pop() {
                    if matches!(called, Ok(Called::Once)) && !host.spend(0) {
                        self.items.push(Item::Row(host.row().into(), width, then));
                        return Some(Exit::Yielded);
                    }
                    return self.receive(rules, host, called, width, then);
                }
            }
            Step::Exhausted => return Some(Exit::Exhausted),
        }
        None
    }
}

/// The goal in compact form, or else as it is, for its table to refuse.
#[inline]
fn compact(symbols: &SymbolTable, goal: Term) -> Term {
    if symbols.is_plainly_compact(goal.symbols()) || TermRef::from(&goal).space() != symbols.id() {
        return goal;
    }
    let mut compact = goal.symbols().to_vec();
    match symbols.share(&mut compact, 1) {
        Ok(true) => Term::trusted(symbols.id(), compact),
        Ok(false) | Err(_) => goal,
    }
}

pub(super) fn width_of(goal: &Term) -> usize {
    let numbers = goal
        .symbols()
        .iter()
        .filter_map(|symbol| symbol.as_variable());
    numbers.max().map_or(0, |most| most as usize + 1)
}

impl<R: Rules> Machine for Agenda<R> {
    type Context = Arc<R>;
    type Continuation = Rest<R::Continuation>;
    type Error = R::Error;

    fn new(_: &Arc<R>) -> Self {
        Self::of(Vec::new(), Vec::new())
    }

    fn run(&mut self, rules: &mut Arc<R>, host: &mut Host<'_, Self>) -> Exit {
        if host.is_stopped() {
            self.drop_alternatives();
        }
        loop {
            self.is_resuming = false;
            let base = self.base();
            let item = (self.items.len() > base)
                .then(|| self.items.pop())
                .flatten();
            let exit = match item {
                Some(item) => self.perform(rules, host, item),
                None => self.next(rules, host),
            };
            if let Some(exit) = exit {
                return exit;
            }
            let is_due = self.items.len() > self.base() && host.derived().room() == 0;
            match is_due.then(|| host.flush()) {
                Some(Flow::Stop) => self.drop_alternatives(),
                Some(Flow::Yield) => return Exit::Yielded,
                _ if !host.spend(STEPS + self.count as u64) && !self.is_about_to_close() => {
                    return Exit::Yielded;
                }
                _ => {}
            }
        }
    }

    fn split(&mut self, level: usize, source: Source<R::Error>) -> Self {
        let mut bases = split_off(&mut self.bases, level - 1);
        let base = bases.remove(0);
        bases.iter_mut().for_each(|later| *later -= base);
        let items = split_off(&mut self.items, base);
        if let Some(Item::Evaluating(width, then)) = self.items.pop() {
            self.items.push(Item::Read(source, width, then));
        }
        Self::of(items, bases)
    }

    fn has_alternatives(&self, _: &Arc<R>, level: usize) -> bool {
        let start = level.checked_sub(1).map_or(0, |below| self.bases[below]);
        let end = self.bases.get(level).copied().unwrap_or(self.items.len());
        end > start + 1 && !matches!(self.items[end - 1], Item::Evaluating(_, Then::All(..)))
    }

    fn fork(&mut self, _: &Arc<R>) -> Option<Self> {
        let given = self.bases.first().copied().unwrap_or(self.items.len()) / 2;
        self.bases.iter_mut().for_each(|base| *base -= given);
        (given > 0).then(|| Self::of(self.items.drain(..given).collect(), Vec::new()))
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.items) + size_of_val(&*self.rows)
    }
}
