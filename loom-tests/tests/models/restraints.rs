//! Restraints on the number of a subgoal's answers (guarantee 9).
//!
//! ```text
//! one strand                               another
//! ----------                               -------
//! lock the ledger, count a row, add it     the same, for the same subgoal
//! lock, make the undefined atom, complete  the same, for another subgoal that is full
//! ```

use retrotab_loom::evaluate::{
    Action, Builder, Error, Evaluator, Measure, Restraints, Rows, Rules, Work,
};
use retrotab_loom::{Mode, Symbol, Table, TableSpace, TermRef, Truth};

use crate::explore::Schedules::Preemptions;
use crate::explore::{explore, spawn};

/// Each goal has these alternatives. One gives its value after so many steps.
struct Slow(&'static [(u8, i32)]);

impl Rules for Slow {
    type Continuation = (u8, i32);
    type Error = ();

    fn start(&self, _: TermRef, work: &mut Work<Self>) -> Result<(), Error<()>> {
        self.0.iter().for_each(|&rest| work.offer(rest));
        Ok(())
    }

    fn resume(&self, rest: &(u8, i32), _: Rows, work: &mut Work<Self>) -> Result<(), Error<()>> {
        match *rest {
            (0, value) => work.answer(&[value.into()]),
            (steps, value) => work.offer((steps - 1, value)),
        }
        Ok(())
    }
}

fn restrained(
    rules: Slow,
    threads: usize,
    most: usize,
    action: Action,
) -> (Evaluator<Slow>, Table) {
    let (space, restraints) = (TableSpace::new(), Restraints::new());
    restraints.set(None, Measure::AnswerCount, most, action);
    let builder = Builder::new(&space)
        .threads(threads)
        .restraints(&restraints);
    let table = space.table("p", 2, Mode::Variant).unwrap();
    (builder.build(rules).unwrap(), table)
}

fn truths(
    (evaluator, table): &(Evaluator<Slow>, Table),
    key: i32,
) -> Result<Vec<Truth>, Error<()>> {
    let goal = [table.functor(), key.into(), Symbol::variable(0)];
    let goal = evaluator.space().symbols().term(&goal).unwrap();
    let answers = evaluator.solve(table, &goal).with_undefined();
    answers.map(|answer| Ok(answer?.1)).collect()
}

/// A worker may take the second alternative, so that neither strand has more than one answer.
///
/// Guard: all strands count in one ledger (`ledger-is-shared`).
#[test]
fn two_strands_that_add_the_last_answer_and_one_too_many_are_stopped() {
    explore(Preemptions(2), [false, true], || {
        let run = || {
            let own = restrained(Slow(&[(12, 1), (4, 2)]), 2, 1, Action::Error);
            let outcome = truths(&own, 0);
            assert!(matches!(outcome, Err(Error::Restrained(_))), "{outcome:?}");
            own.0.statistics().workers[0].tasks > 0
        };
        spawn(run).join().unwrap()
    });
}

/// Guard: nobody finds the undefined atom while it is being made (`undefined-atom-is-whole`).
#[test]
fn two_subgoals_that_are_full_at_once_both_get_their_undefined_answer() {
    explore(Preemptions(1), [()], || {
        let make = || restrained(Slow(&[(0, 1)]), 1, 0, Action::Abstract);
        let own = spawn(make).join().unwrap();
        let queries = [1, 2].map(|key| {
            let own = own.clone();
            spawn(move || truths(&own, key))
        });
        for query in queries {
            assert_eq!(query.join().unwrap(), Ok(vec![Truth::Undefined]));
        }
    });
}
