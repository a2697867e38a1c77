//! Tiny programs for the evaluator's `Rules`, over a relation `p(Key, Value)` of integers.
//!
//! Keys from 10 on are in a second table, so that a general call prunes only part of a component.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::checker::sync::{Condvar, Mutex};
use crate::retrotab::evaluate::{Answers, Builder, Error, Evaluator, Rows, Rules, Work};
use crate::retrotab::{Mode, Symbol, Table, TableSpace, Term, TermRef};

/// A key and a value. `None` is a variable.
pub type Goal = [Option<i32>; 2];
pub type Outcome = Result<Vec<i32>, Error<i32>>;

/// The body of a clause for `p(Key, Value)`.
#[derive(Clone, Copy, Debug)]
pub enum Body {
    /// `Value = N`.
    Fact(i32),
    /// `p(N, Value)`, called with the value unbound.
    Copy(i32),
    /// `p(N, Value)` with this value.
    Holds(i32, i32),
    /// `Value` is the number of answers of `p(N, _)`.
    Count(i32),
    /// So many alternatives that fail, one after another. Two fill a heartbeat.
    Spin(u8),
    Throw(i32),
    /// Arrives at the [`Gate`], as the subgoal starts, and waits for so many arrivals.
    Meet(u8),
}

/// Holds threads back until the race that matters. It spares loom every order of the steps before.
#[derive(Default)]
pub struct Gate(Mutex<u8>, Condvar);

impl Gate {
    pub fn pass(&self, arrivals: u8, needed: u8) {
        let mut count = self.0.lock().unwrap();
        *count += arrivals;
        self.1.notify_all();
        while *count < needed {
            count = self.1.wait(count).unwrap();
        }
    }
}

pub struct Program(Evaluator<Clauses>);

pub struct Clauses {
    space: TableSpace,
    tables: [Table; 2],
    clauses: &'static [(i32, Body)],
    pub gate: Arc<Gate>,
    /// How often a ground goal has been given its answer.
    pub proofs: AtomicUsize,
}

#[derive(Clone)]
pub struct Rest {
    goal: Goal,
    key: i32,
    body: Body,
}

fn integer(symbol: Symbol) -> Option<i32> {
    symbol.as_integer().map(|value| value as i32)
}

impl Clauses {
    pub fn table(&self, goal: Goal) -> &Table {
        &self.tables[usize::from(goal[0] >= Some(10))]
    }

    pub fn term(&self, goal: Goal) -> Term {
        let variables = [0, goal[0].is_none().into()].map(Symbol::variable);
        let [key, value] = [0, 1].map(|at| goal[at].map_or(variables[at], Symbol::from));
        let symbols = [self.table(goal).functor(), key, value];
        self.space.symbols().term(&symbols).unwrap()
    }

    fn answer(&self, rest: &Rest, value: i32, work: &mut Work<Self>) {
        if rest.goal[1].is_none_or(|wanted| wanted == value) {
            let places = rest.goal.iter().zip([rest.key, value]);
            let open = places.filter(|(given, _)| given.is_none());
            let row = Vec::from_iter(open.map(|(_, number)| number.into()));
            self.proofs.fetch_add(row.is_empty().into(), Relaxed);
            work.answer(&row);
        }
    }
}

impl Rules for Clauses {
    type Continuation = Rest;
    type Error = i32;

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<i32>> {
        let goal = [1, 2].map(|at| integer(goal.symbols()[at]));
        for &(key, body) in self.clauses {
            let rest = Rest { goal, key, body };
            match body {
                _ if goal[0].map_or(key >= 10, |wanted| wanted != key) => {}
                Body::Copy(other) => work.call(self.table(of(other)), &self.term(of(other)), rest),
                Body::Count(other) => {
                    work.call_complete(self.table(of(other)), &self.term(of(other)), rest)
                }
                Body::Holds(other, value) => {
                    let goal = [Some(other), Some(value)];
                    work.call(self.table(goal), &self.term(goal), rest);
                }
                Body::Meet(needed) => self.gate.pass(1, needed),
                Body::Fact(_) | Body::Spin(_) | Body::Throw(_) => work.offer(rest),
            }
        }
        Ok(())
    }

    fn resume(&self, rest: &Rest, rows: Rows, work: &mut Work<Self>) -> Result<(), Error<i32>> {
        match rest.body {
            Body::Fact(value) | Body::Holds(_, value) => self.answer(rest, value, work),
            Body::Copy(_) => {
                (rows.iter()).for_each(|row| self.answer(rest, integer(row[0]).unwrap(), work))
            }
            Body::Count(_) => self.answer(rest, rows.len() as i32, work),
            Body::Spin(..=1) | Body::Meet(_) => {}
            Body::Spin(left) => work.offer(Rest {
                body: Body::Spin(left - 1),
                ..*rest
            }),
            Body::Throw(error) => return Err(Error::Engine(error)),
        }
        Ok(())
    }
}

impl Program {
    pub fn new(mode: Mode, threads: usize, clauses: &'static [(i32, Body)]) -> Self {
        let space = TableSpace::new();
        let tables = [0, 1].map(|name| {
            space
                .table_of(Symbol::host(name, 2).unwrap(), mode)
                .unwrap()
        });
        let builder = Builder::new(&space).threads(threads);
        let rules = Clauses {
            space,
            tables,
            clauses,
            gate: Arc::default(),
            proofs: AtomicUsize::new(0),
        };
        Self(builder.build(rules).unwrap())
    }

    /// A query that has not begun.
    pub fn ask(&self, goal: Goal) -> Answers<Clauses> {
        let rules = self.0.rules();
        self.0.solve(rules.table(goal), &rules.term(goal))
    }

    pub fn evaluator(&self) -> &Evaluator<Clauses> {
        &self.0
    }
}

/// The goal `p(key, _)`.
pub fn of(key: i32) -> Goal {
    [Some(key), None]
}

/// The values of all answers, sorted.
pub fn values(answers: &mut Answers<Clauses>) -> Outcome {
    let values = answers.map(|answer| Ok(integer(answer?.symbols()[2]).unwrap()));
    let mut values = values.collect::<Outcome>()?;
    values.sort_unstable();
    Ok(values)
}
