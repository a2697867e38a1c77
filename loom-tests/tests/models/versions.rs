//! A change of the facts against a query (guarantee 10).
//!
//! ```text
//! query                                   changer
//! -----                                   -------
//! observe, unless a changer has the turn  take the turn, once no observer is at work
//! each run: enter, read, leave ─────────► shut the runs out, once all have left
//! stop observing                          change and mark, let them in, end the turn
//! ```
//!
//! The program adds up two facts, which a change keeps equal. So a mixture of versions shows as an odd
//! sum, a missed mark as an old one afterwards, and a lost wake-up as a deadlock.

use loom::sync::atomic::{AtomicI32, Ordering::Relaxed};
use retrotab_loom::evaluate::{Builder, Error, Evaluator, Rows, Rules, Work};
use retrotab_loom::{Mode, Symbol, Table, TableSpace, Term, TermRef};

use crate::explore::Schedules::Preemptions;
use crate::explore::{explore, spawn};

/// ```prolog
/// p(K, V) :- K < 2, fact(K, V).      % the first table, which is incremental
/// p(2, V) :- p(0, A), p(1, B), V is A + B.
/// q(K, V) :- p(K, V).                % the second, which is not
/// ```
struct Sum {
    space: TableSpace,
    tables: [Table; 2],
    facts: [AtomicI32; 2],
}

#[derive(Clone)]
enum Rest {
    CallSecond,
    Add(i32),
}

impl Sum {
    fn term(&self, functor: Symbol, key: i32) -> Term {
        let symbols = [functor, key.into(), Symbol::variable(0)];
        self.space.symbols().term(&symbols).unwrap()
    }

    fn fact(&self, key: i32) -> Term {
        self.term(Symbol::host(2, 2).unwrap(), key)
    }

    fn call(&self, key: i32, rest: Rest, work: &mut Work<Self>) {
        work.call(
            &self.tables[0],
            &self.term(self.tables[0].functor(), key),
            rest,
        );
    }
}

impl Rules for Sum {
    type Continuation = Rest;
    type Error = ();

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<()>> {
        match goal.symbols()[1].as_integer().unwrap() as i32 {
            key if goal.symbols()[0] == self.tables[1].functor() => {
                self.call(key, Rest::Add(0), work)
            }
            2 => self.call(0, Rest::CallSecond, work),
            key => {
                work.depend_on(&self.fact(key));
                work.answer(&[self.facts[key as usize].load(Relaxed).into()]);
            }
        }
        Ok(())
    }

    fn resume(&self, rest: &Rest, rows: Rows, work: &mut Work<Self>) -> Result<(), Error<()>> {
        let value = rows.symbols()[0].as_integer().unwrap() as i32;
        match rest {
            Rest::CallSecond => self.call(1, Rest::Add(value), work),
            Rest::Add(other) => work.answer(&[(value + other).into()]),
        }
        Ok(())
    }

    fn is_incremental(&self, table: &Table) -> bool {
        table.functor() == self.tables[0].functor()
    }
}

fn evaluator() -> Evaluator<Sum> {
    let space = TableSpace::new();
    let table = |name| {
        space
            .table_of(Symbol::host(name, 2).unwrap(), Mode::Variant)
            .unwrap()
    };
    let (tables, builder) = ([0, 1].map(table), Builder::new(&space).threads(1));
    let facts = [1, 1].map(AtomicI32::new);
    builder
        .build(Sum {
            space,
            tables,
            facts,
        })
        .unwrap()
}

fn ask(evaluator: &Evaluator<Sum>, table: usize, key: i32) -> i64 {
    let (rules, table) = (evaluator.rules(), &evaluator.rules().tables[table]);
    let answer = evaluator
        .solve(table, &rules.term(table.functor(), key))
        .next();
    answer.unwrap().unwrap().symbols()[2].as_integer().unwrap()
}

/// Races a query of `table` and `key` with a change of both facts from 1 to 2. Returns its answer, and
/// that of the incremental table afterwards.
fn race(table: usize, key: i32) -> (i64, i64) {
    // Making a table takes more stack than loom gives its first thread.
    let evaluator = spawn(evaluator).join().unwrap();
    let (asker, changer) = (evaluator.clone(), evaluator.clone());
    let asker = spawn(move || ask(&asker, table, key));
    let changer = spawn(move || {
        changer.change(|change| {
            for key in 0..2 {
                change.fact(&changer.rules().fact(key));
                changer.rules().facts[key as usize].store(2, Relaxed);
            }
        });
    });
    let (during, ()) = (asker.join().unwrap(), changer.join().unwrap());
    (
        during,
        spawn(move || ask(&evaluator, 0, key)).join().unwrap(),
    )
}

/// The sum takes several runs.
///
/// Guards: a change waits for the queries that observe (`change-waits-for-queries`), and none starts
/// to during its turn (`query-waits-for-turn`), which wakes them as it ends (`turn-wakes-queries`).
#[test]
fn a_query_sees_all_of_a_change_or_none() {
    explore(Preemptions(2), [(2, 4), (4, 4)], || race(0, 2));
}

/// No query observes here, since the table that it calls is not incremental.
///
/// Guards: a change waits for the runs that have read (`change-waits-for-runs`), which wake it
/// (`run-wakes-change`), and a run waits for a change (`run-waits-for-change`).
#[test]
fn a_read_that_races_a_change_is_marked_or_has_the_new_fact() {
    explore(Preemptions(2), [(1, 2), (2, 2)], || race(1, 0));
}
