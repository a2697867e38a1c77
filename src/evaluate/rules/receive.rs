//! What the stock machine does with the outcome of a call, and with its rows.

use super::machine::Agenda;
use super::narrowing::Narrowing;
use super::{Item, Rules, Then};
use crate::evaluate::{Called, Error, Exit, Guard, Host, Read, Rows, Source};
use crate::sync::Arc;
use crate::{Literal, SymbolTable, Table, Term, Truth};

impl<R: Rules> Agenda<R> {
    /// Calls a goal whose value is bound with it free.
    #[cold]
    pub(super) fn call_with_free_value(
        &mut self,
        symbols: &SymbolTable,
        (table, goal): (Table, Term),
        then: Then<R::Continuation>,
    ) {
        match table.with_free_value(&goal) {
            Ok(free) => self.call_more_general(symbols, (table, goal), free, then),
            Err(error) => self.items.push(Item::Raise(error.into())),
        }
    }

    /// Calls `general`, and narrows its answers to those of the goal.
    #[cold]
    pub(super) fn call_more_general(
        &mut self,
        symbols: &SymbolTable,
        (table, goal): (Table, Term),
        general: Term,
        mut then: Then<R::Continuation>,
    ) {
        let narrowing = Arc::new(Narrowing::new(
            symbols,
            [&goal, &general],
            matches!(then, Then::Not(_)),
        ));
        match &mut then {
            Then::Each(rest) | Then::Not(rest) | Then::All(rest, ..) => {
                rest.narrowing = Some(narrowing)
            }
            Then::Report(own) => *own = Some(narrowing),
        }
        let then = match then {
            Then::Not(rest) => Then::All(rest, Vec::new(), 0),
            then => then,
        };
        self.items.push(Item::Call(table, general, then));
    }

    /// Acts on what a call has come to.
    pub(super) fn receive(
        &mut self,
        rules: &R,
        host: &mut Host<'_, Self>,
        called: Result<Called<R::Error>, Error<R::Error>>,
        width: usize,
        then: Then<R::Continuation>,
    ) -> Option<Exit> {
        self.rows.clear();
        self.count = 0;
        match (called, then) {
            (Ok(Called::Read(source)), Then::Each(rest)) if source.suspends_at_once() => {
                self.items
                    .extend(host.suspend(source, rest).err().map(Item::Raise));
            }
            (Ok(Called::Read(source)), then) => self.items.push(Item::Read(source, width, then)),
            (Ok(Called::Once), then) => {
                self.rows.extend_from_slice(host.row());
                self.count = 1;
                return self.deliver(rules, host, None, width, then);
            }
            (Ok(Called::Fails), then) => return self.deliver(rules, host, None, width, then),
            (Ok(Called::Stop | Called::Evaluate), _) => self.drop_alternatives(),
            (Err(error), _) => self.items.push(Item::Raise(error)),
        }
        None
    }

    pub(super) fn read(
        &mut self,
        rules: &R,
        host: &mut Host<'_, Self>,
        mut source: Source<R::Error>,
        width: usize,
        then: Then<R::Continuation>,
    ) -> Option<Exit> {
        let guard = match then {
            Then::Each(_) | Then::Not(_) => Guard::None,
            Then::All(..) | Then::Report(_) => Guard::Whole,
        };
        match (host.read(&mut source, &mut self.rows, || guard), then) {
            (Ok(Read::Undefined(literal)), then) => {
                self.deliver_undefined(rules, host, (source, literal), width, then)
            }
            (Ok(read @ (Read::Rows(count) | Read::Last(count))), then) => {
                let source = matches!(read, Read::Rows(_)).then_some(source);
                self.count = count;
                self.deliver(rules, host, source, width, then)
            }
            (Ok(Read::Suspend), Then::Each(rest) | Then::Not(rest)) => {
                self.items
                    .extend(host.suspend(source, rest).err().map(Item::Raise));
                None
            }
            (Ok(Read::Wait | Read::Suspend), then) => {
                self.items.push(Item::Read(source, width, then));
                Some(Exit::Waiting)
            }
            (Err(error), _) => {
                self.items.push(Item::Raise(error));
                None
            }
        }
    }

    /// Passes on the undefined row that was read.
    fn deliver_undefined(
        &mut self,
        rules: &R,
        host: &mut Host<'_, Self>,
        (source, literal): (Source<R::Error>, Literal),
        width: usize,
        then: Then<R::Continuation>,
    ) -> Option<Exit> {
        self.count = 1;
        let narrowing = match &then {
            Then::Report(narrowing) => narrowing.as_ref(),
            Then::All(rest, ..) => rest.narrowing.as_ref(),
            Then::Each(_) | Then::Not(_) => None,
        };
        match narrowing.map(|own| own.apply(host.symbols(), Rows::new(&self.rows, 1, width))) {
            Some(Ok((_, 0))) => {
                self.items.push(Item::Read(source, width, then));
                return None;
            }
            Some(Ok((narrowed, _))) => self.rows = narrowed,
            Some(Err(error)) => {
                self.items.push(Item::Raise(error.into()));
                return None;
            }
            None => {}
        }
        match then {
            Then::Report(_) => {
                self.items.push(Item::Read(source, width, then));
                self.truth = Truth::Undefined;
                return Some(Exit::Solution);
            }
            Then::Each(rest) | Then::Not(rest) => {
                let delayed = rest.delayed(literal);
                self.items.push(Item::Read(source, width, Then::Each(rest)));
                self.resume(rules, host, &delayed, width);
            }
            Then::All(rest, rows, count) => {
                let (all, symbols) = (Rows::new(&rows, count, width), host.symbols());
                let rest = rest.delayed(literal);
                Self::go_on(
                    &mut self.items,
                    (rules, symbols),
                    host.lend(),
                    &rest,
                    (all, true),
                );
            }
        }
        None
    }

    /// Passes on the rows that were read. More may come from `source`.
    pub(super) fn deliver(
        &mut self,
        rules: &R,
        host: &mut Host<'_, Self>,
        source: Option<Source<R::Error>>,
        width: usize,
        then: Then<R::Continuation>,
    ) -> Option<Exit> {
        if self.count == 1 {
            // An only answer comes as its rule gave it. The store has its shared terms already.
            let _cannot_fail = host.symbols().share(&mut self.rows, 0);
        }
        let again = |source, then| Item::Read(source, width, then);
        match then {
            Then::Report(narrowing) => {
                let rows = Rows::new(&self.rows, self.count, width);
                let narrowed = narrowing
                    .as_ref()
                    .map(|own| own.apply(host.symbols(), rows));
                self.items
                    .extend(source.map(|source| again(source, Then::Report(narrowing))));
                match narrowed {
                    Some(Ok(narrowed)) => (self.rows, self.count) = narrowed,
                    Some(Err(error)) => {
                        self.items.push(Item::Raise(error.into()));
                        return None;
                    }
                    None => {}
                }
                return (self.count > 0).then_some(Exit::Solution);
            }
            Then::Each(rest) | Then::Not(rest) => {
                self.items
                    .extend(source.map(|source| again(source, Then::Each(rest.clone()))));
                if self.count > 0 {
                    self.resume(rules, host, &rest, width);
                }
            }
            Then::All(rest, mut rows, count) => {
                rows.append(&mut self.rows);
                self.count += count;
                if let Some(source) = source {
                    self.items
                        .push(again(source, Then::All(rest, rows, self.count)));
                } else {
                    let (all, symbols) = (Rows::new(&rows, self.count, width), host.symbols());
                    Self::go_on(
                        &mut self.items,
                        (rules, symbols),
                        host.lend(),
                        &rest,
                        (all, true),
                    );
                }
            }
        }
        None
    }
}
