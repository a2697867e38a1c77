//! Past its memory budget a space refuses to store more, and all that it has stays readable.

use retrotab::{Added, Call, Error, Generator, Mode, Next, Symbol, TableSpace};

use super::support::{Fixture, MODES};

const BUDGET: usize = 200_000;

/// Adds batches of three answers `p(n, n)` until one is refused, and returns those before it.
fn fill(generator: &Generator) -> Vec<Symbol> {
    let mut rows = Vec::new();
    for first in (0..BUDGET as i32).step_by(3) {
        let batch = [0, 0, 1, 1, 2, 2].map(|offset| Symbol::from(first + offset));
        match generator.add_rows(&batch, 3, |_| ()) {
            Ok(added) => assert_eq!(added, Added::New),
            Err(Error::OverBudget { .. }) => return rows,
            Err(other) => panic!("{other}"),
        }
        rows.extend(batch);
    }
    panic!("the budget was never reached");
}

/// The budgets differ so that each of the store's allocations is at some time the one refused.
#[test]
fn answers_from_before_the_limit_stay_readable_and_a_refused_batch_adds_none() {
    for mode in MODES {
        for budget in (30_000..BUDGET).step_by(1777) {
            let p = Fixture::within(TableSpace::with_budget(budget), 2, mode);
            let generator = p.generator("p(X, Y)");
            let subsumed = (mode != Mode::Variant).then(|| p.consumer("p(X, X)"));
            let added = fill(&generator);
            assert!(
                added.len() > 100 || budget < BUDGET / 2,
                "little fits in {budget}"
            );
            assert!(p.space.bytes() <= budget, "{budget} is exceeded");
            let all = Ok(if added.is_empty() {
                Next::Complete
            } else {
                assert_eq!(p.add(&generator, "p(0, 0)"), Added::Repeated);
                Next::Ready(added.len() / 2)
            });
            generator.complete();

            let mut rows = Vec::new();
            assert_eq!(p.consumer("p(X, Y)").poll_rows(usize::MAX, &mut rows), all);
            assert_eq!(rows, added);
            if let Some(mut consumer) = subsumed {
                assert_eq!(consumer.poll_rows(usize::MAX, &mut rows), all);
            }
        }
    }
}

#[test]
fn a_refused_call_leaves_the_earlier_subgoals_and_their_counters_whole() {
    for limit in (0..BUDGET).step_by(3001) {
        let p = Fixture::within(TableSpace::with_budget(limit), 2, Mode::Retroactive);
        let mut generators = Vec::new();
        let error = loop {
            let number = generators.len();
            match p
                .table
                .call(&p.term(&format!("p({}, f({number}))", number % 600)))
            {
                Ok(Call::Generator(generator)) => generators.push(generator),
                other => break other.unwrap_err(),
            }
        };
        assert!(matches!(error, Error::OverBudget { budget, .. } if budget == limit));
        assert!(p.space.bytes() <= limit);
        assert_eq!(p.table.audit(), Ok(()));
        assert_eq!(p.instances("p(X, Y)").len(), generators.len());
        assert!(Generator::complete_all(generators).is_ok());
        assert_eq!(p.table.audit(), Ok(()));
    }
}

#[test]
fn abolishing_gives_the_budget_back_once_the_last_handle_is_gone() {
    let p = Fixture::within(TableSpace::with_budget(BUDGET), 2, Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    let first = fill(&generator);
    let full = p.space.bytes();
    p.table.abolish();
    assert_eq!(p.space.bytes(), full);
    drop(generator);
    assert_eq!(p.space.bytes(), 0);
    assert_eq!(fill(&p.generator("p(X, Y)")), first);
}

#[test]
fn the_tables_of_a_space_share_one_budget() {
    let p = Fixture::within(TableSpace::with_budget(BUDGET), 2, Mode::Variant);
    let q = p.space.table("q", 2, Mode::Variant).unwrap();
    let second = super::support::generator(q.call(&p.term("q(X, Y)")));
    assert!(fill(&p.generator("p(X, Y)")).len() > 2 * fill(&second).len());
}
