//! Completing with a last answer, which reads the same whether or not it is kept inline.

use std::time::Duration;

use retrotab::{Completion, Error, Generator, Mode, Next, SubgoalState, Symbol, TableSpace};

use super::support::{Alarm, Fixture, MODES, generator};

/// The row whose bindings are the arguments of `text`.
fn row(p: &Fixture, text: &str) -> Vec<Symbol> {
    p.term(text).symbols()[1..].to_vec()
}

#[track_caller]
fn complete_with(generator: Generator, row: &[Symbol]) {
    assert_eq!(generator.complete_with(row).unwrap(), Completion::Completed);
}

#[test]
fn every_way_of_reading_finds_the_answer() {
    let nested = |depth| format!("{}a{}", "f(".repeat(depth), ")".repeat(depth));
    let values = ["0", "536870911", "536870912", "-1", "a", "Z", "g(Z, W, Z)"];
    let values = (values.map(String::from).into_iter()).chain([nested(15), nested(16)]);
    let cases = values.map(|value| {
        [
            "p(k, X)".into(),
            format!("r({value})"),
            format!("p(k, {value})"),
        ]
    });
    let others = [
        ["p(k, f(a))", "r", "p(k, f(a))"],
        ["p(X, X)", "r(1)", "p(1, 1)"],
        ["p(f(X, Y), X)", "r(1, 2)", "p(f(1, 2), 1)"],
    ];
    for [goal, bindings, answer] in cases.chain(others.map(|case| case.map(String::from))) {
        for mode in MODES {
            let p = Fixture::new(2, mode);
            let (generator, row) = (p.generator(&goal), row(&p, &bindings));
            let (mut early, alarm) = (generator.consumer(), Alarm::default());
            assert_eq!(early.register(&alarm.waker()), Ok(Next::Pending));
            complete_with(generator, &row);
            assert_eq!(alarm.rings(), 1);
            assert_eq!(early.subgoal().state(), SubgoalState::Complete);
            assert_eq!(early.peek(), Ok(Next::Ready(1)));
            assert_eq!(early.register(&alarm.waker()), Ok(Next::Ready(1)));
            p.expect(&mut early, &[&answer], Next::Complete);
            assert!(early.take_over().unwrap().is_none());
            assert_eq!(early.poll(), Ok(Next::Complete));

            let waited = p.consumer(&goal).wait(Duration::MAX);
            assert_eq!(waited, Ok(Next::Ready(p.term(&answer))));
            let (mut late, mut rows) = (p.consumer(&goal), vec![Symbol::NIL]);
            assert_eq!(late.claim(9), Ok(Next::Ready(0..1)));
            assert_eq!(late.claim(9), Ok(Next::Complete));
            for (places, count) in [(0..0, 0), (1..9, 0), (0..9, 1)] {
                assert_eq!(late.subgoal().read_rows(places, &mut rows), Ok(count));
            }
            assert_eq!(rows[1..], row);

            let known = p.table.is_known(&p.term(&answer));
            assert_eq!(known, Ok(mode != Mode::Variant));
            let statistics = p.table.statistics();
            assert_eq!((statistics.complete, statistics.answers), (1, 1));
            let is_inline = row.is_empty() || mode == Mode::Variant && row.len() <= 16;
            assert_eq!(
                statistics.answer_nodes == 0,
                is_inline,
                "{answer}, {mode:?}"
            );
            assert_eq!(p.table.audit(), Ok(()));
        }
    }
}

#[test]
fn a_goal_with_no_arguments_completes_with_the_empty_row() {
    for mode in MODES {
        let p = Fixture::new(0, mode);
        complete_with(p.generator("p"), &[]);
        p.expect(&mut p.consumer("p"), &["p"], Next::Complete);
    }
}

#[test]
fn earlier_answers_stay_and_none_is_repeated() {
    for mode in MODES {
        for (last, answers) in [(1, &["p(1)"][..]), (2, &["p(1)", "p(2)"])] {
            let p = Fixture::new(1, mode);
            let generator = p.generator("p(X)");
            p.add(&generator, "p(1)");
            complete_with(generator, &[last.into()]);
            p.expect(&mut p.consumer("p(X)"), answers, Next::Complete);
        }
    }
}

#[test]
fn a_subsumed_consumer_gets_the_answer_and_a_pruned_generator_adds_none() {
    let p = Fixture::new(1, Mode::Retroactive);
    let pruned = p.generator("p(1)");
    let general = p.generator("p(X)");
    let mut subsumed = p.consumer("p(2)");
    assert_eq!(pruned.complete_with(&[]).unwrap(), Completion::Pruned);
    complete_with(general, &[2.into()]);
    p.expect(&mut subsumed, &["p(2)"], Next::Complete);
    p.expect(&mut p.consumer("p(1)"), &[], Next::Complete);
    assert_eq!(p.table.is_known(&p.term("p(1)")), Ok(false));
}

#[test]
fn a_bad_row_hands_the_generator_back_unchanged() {
    let foreign = Fixture::new(1, Mode::Variant);
    for mode in MODES {
        let p = Fixture::new(2, mode);
        let (one, f) = (Symbol::from(1), p.term("f(a)").functor());
        let bad: [(_, &[_]); 6] = [
            ("p(1, X)", &[]),
            ("p(2, X)", &[one, one]),
            ("p(3, X)", &[f]),
            ("p(4, X)", &[Symbol::variable(1)]),
            ("p(5, X)", &row(&foreign, "r(stranger)")),
            ("p(6, a)", &[one]),
        ];
        for (goal, row) in bad {
            let generator = p.generator(goal);
            let (expected, before) = (generator.add_rows(row, 1, |_| ()), p.table.statistics());
            let (generator, error) = generator.complete_with(row).unwrap_err();
            assert_eq!(Err(error), expected);
            assert_eq!(p.table.statistics(), before);
            assert_eq!(generator.consumer().poll(), Ok(Next::Pending));
            assert_eq!(generator.complete(), Completion::Completed);
        }
    }
}

#[test]
fn past_the_budget_the_generator_comes_back_and_earlier_rows_stay() {
    let p = Fixture::within(TableSpace::with_budget(200_000), 2, Mode::Variant);
    let goal = |number: i32| p.term(&format!("p({number}, X)"));
    let binding = |number: i32| format!("f({number}{})", ", 0".repeat(14));
    let rows = Vec::from_iter((0..1200).map(|number| row(&p, &format!("r({})", binding(number)))));
    let generators = Vec::from_iter((0..1200).map(|number| generator(p.table.call(&goal(number)))));
    let mut refused = 0;
    for (generator, row) in generators.into_iter().zip(&rows) {
        if let Err((generator, error)) = generator.complete_with(row) {
            assert!(matches!(error, Error::OverBudget { .. }));
            assert_eq!(generator.consumer().poll(), Ok(Next::Pending));
            refused += 1;
        }
    }
    assert!((1..1100).contains(&refused), "{refused}");
    assert!(p.space.bytes() <= 200_000);
    for number in 0..1200 - refused {
        let mut consumer = p.consumer(&format!("p({number}, X)"));
        let answer = format!("p({number}, {})", binding(number));
        p.expect(&mut consumer, &[&answer], Next::Complete);
    }
}
