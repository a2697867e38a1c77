//! Conditional answers end as true, false or undefined, and only the true are ever polled.

use retrotab::{
    Added, Completion, Error, Generator, Mode, Next, Subgoal, SubgoalState, Symbol, TableSpace,
};

use super::delays::{literals, not};
use super::support::{Alarm, Fixture, MODES, generator};

const SUBSUMING: [Mode; 2] = [Mode::Subsumptive, Mode::Retroactive];

/// Completes them as one set.
fn complete<const N: usize>(generators: [Generator; N]) -> [Subgoal; N] {
    let subgoals = generators.each_ref().map(|own| own.subgoal().clone());
    Generator::complete_all(generators.into()).unwrap();
    subgoals
}

#[test]
fn completion_makes_each_conditional_answer_true_false_or_undefined() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let ([yes, no, unknown], generator) = (p.negations(), p.generator("p(X)"));
        assert_eq!(p.add_if(&generator, "1", &[&yes]), Added::New);
        p.add_if(&generator, "2", &[&unknown, &no]);
        p.add_if(&generator, "3", &[&yes, &unknown]);
        p.add_if(&generator, "4", &[&no]);
        assert_eq!(p.add_if(&generator, "4", &[&unknown]), Added::Repeated);
        p.add_if(&generator, "5", &[&unknown]);
        p.add_if(&generator, "5", &[&yes]);
        p.expect_conditional(&mut generator.consumer(), &["1", "2", "3", "4", "5"]);
        assert_eq!(generator.complete(), Completion::Completed);
        let call = p.consumer("p(X)");
        p.expect_model(call.subgoal(), &["p(1)", "p(5)"], &["3", "4"]);
    }
}

#[test]
fn a_released_consumer_is_neither_woken_for_an_undefined_answer_nor_given_it() {
    for mode in MODES {
        let (p, alarm) = (Fixture::new(1, mode), Alarm::default());
        let ([yes, _, unknown], generator) = (p.negations(), p.generator("p(X)"));
        let mut consumer = generator.consumer();
        assert_eq!(consumer.register(&alarm.waker()), Ok(Next::Pending));
        assert!(!generator.subgoal().may_be_undefined());
        p.add_if(&generator, "1", &[&unknown]);
        p.add_if(&generator, "2", &[&yes]);
        assert!(generator.subgoal().may_be_undefined());
        assert_eq!((alarm.rings(), consumer.peek()), (0, Ok(Next::Pending)));
        generator.complete();
        assert_eq!(alarm.rings(), 1);
        let mut rows = Vec::new();
        assert_eq!(consumer.poll_rows(9, &mut rows), Ok(Next::Ready(1)));
        assert_eq!((rows, consumer.poll()), (p.row("2"), Ok(Next::Complete)));
        assert_eq!(p.table.statistics().answers, 1);
    }
}

#[test]
fn an_answer_that_is_also_added_without_delays_is_true_once() {
    let p = Fixture::new(1, Mode::Variant);
    let ([.., unknown], generator) = (p.negations(), p.generator("p(X)"));
    p.add(&generator, "p(1)");
    for row in ["1", "2", "3", "4"] {
        p.add_if(&generator, row, &[&unknown]);
    }
    assert_eq!(p.add_if(&generator, "2", &[]), Added::New);
    let subgoal = generator.subgoal().clone();
    generator.complete_with(&p.row("3")).unwrap();
    p.expect_model(&subgoal, &["p(1)", "p(2)", "p(3)"], &["4"]);
}

#[test]
fn a_positive_loop_with_no_other_support_is_false_and_its_negation_true() {
    for is_supported in [false, true] {
        let p = Fixture::new(0, Mode::Variant);
        let [_, no, unknown] = p.negations();
        let [a, b, c] = ["a", "b", "c"].map(|name| p.proposition(name));
        p.add_if(&a, "", &[if is_supported { &unknown } else { &no }]);
        p.add_if(&b, "", &[&literals(a.subgoal())[0]]);
        p.add_if(&a, "", &[&literals(b.subgoal())[0], &unknown]);
        p.add_if(&c, "", &[&not(&b)]);
        let [a, b, c] = complete([a, b, c]);
        let undefined = &[""][..usize::from(is_supported)];
        p.expect_model(&a, &[], undefined);
        p.expect_model(&b, &[], undefined);
        p.expect_model(&c, &["c"][usize::from(is_supported)..], undefined);
    }
}

#[test]
fn a_ring_of_negations_is_undefined_unless_one_member_is_proved() {
    for (mode, is_broken) in MODES
        .into_iter()
        .flat_map(|mode| [(mode, false), (mode, true)])
    {
        let p = Fixture::new(1, mode);
        let goals: [_; 40] = std::array::from_fn(|at| format!("p({at})"));
        let ring = goals.each_ref().map(|goal| p.generator(goal));
        for (at, generator) in ring.iter().enumerate() {
            p.add_if(generator, "", &[&not(&ring[(at + 1) % ring.len()])]);
        }
        if is_broken {
            p.add(&ring[0], "p(0)");
        }
        for (at, subgoal) in complete(ring).iter().enumerate() {
            match (is_broken, at % 2) {
                (false, _) => p.expect_model(subgoal, &[], &[""]),
                (true, 0) => p.expect_model(subgoal, &[&goals[at]], &[]),
                (true, _) => p.expect_model(subgoal, &[], &[]),
            }
        }
    }
}

#[test]
fn a_subsumed_goal_has_the_truth_values_of_the_answers_that_unify_with_it() {
    for mode in SUBSUMING {
        let p = Fixture::new(2, mode);
        let ([yes, no, unknown], general) = (p.negations(), p.generator("p(X, Y)"));
        let mut early = p.consumer("p(7, Y)");
        for key in 0..20 {
            for (value, delay) in [("a", &yes), ("b", &no), ("c", &unknown), ("d", &unknown)] {
                p.add_if(&general, &format!("{key}, {value}"), &[delay]);
            }
        }
        assert!(early.poll_conditional(&mut Vec::new()).unwrap().is_some());
        general.complete();
        p.expect(&mut early, &["p(7, a)"], Next::Complete);
        p.expect_conditional(&mut early, &["c", "d"]);
        p.expect_model(p.consumer("p(8, Y)").subgoal(), &["p(8, a)"], &["c", "d"]);
        p.expect_model(p.consumer("p(X, b)").subgoal(), &[], &[]);
        p.expect_model(p.consumer("p(9, c)").subgoal(), &[], &[""]);
    }
}

#[test]
fn the_negation_of_a_subsumed_goal_speaks_only_of_its_own_answers() {
    for mode in SUBSUMING {
        let p = Fixture::new(1, mode);
        let general = p.generator("p(X)");
        for (position, next) in [(1, 2), (2, 3), (3, 4), (5, 6), (6, 5)] {
            let negation = p.consumer(&format!("p({next})")).subgoal().negation();
            p.add_if(&general, &position.to_string(), &[&negation]);
        }
        let [general] = complete([general]);
        p.expect_model(&general, &["p(1)", "p(3)"], &["5", "6"]);
    }
}

#[test]
fn an_answer_that_is_undefined_for_a_general_goal_can_be_true_for_an_instance() {
    for mode in SUBSUMING {
        let p = Fixture::new(2, mode);
        let ([.., unknown], general) = (p.negations(), p.generator("p(X, Y)"));
        p.add_if(&general, "_, a", &[&unknown]);
        p.add(&general, "p(1, a)");
        let [general] = complete([general]);
        p.expect_model(&general, &["p(1, a)"], &["_, a"]);
        p.expect_model(p.consumer("p(1, Y)").subgoal(), &["p(1, a)"], &[]);
        p.expect_model(p.consumer("p(1, a)").subgoal(), &["p(1, a)"], &[]);
        p.expect_model(p.consumer("p(2, Y)").subgoal(), &[], &["a"]);
    }
}

#[test]
fn a_true_general_answer_overrides_an_undefined_instance_and_what_rests_on_it() {
    for mode in MODES {
        let p = Fixture::new(2, mode);
        let ([.., unknown], general) = (p.negations(), p.generator("p(X, Y)"));
        let user = p.proposition("user");
        p.add_if(&general, "1, a", &[&unknown]);
        p.add_if(&general, "1, b", &[&unknown]);
        p.add_if(&user, "", &[&literals(general.subgoal())[0]]);
        p.add(&general, "p(_, a)");
        let [general, user] = complete([general, user]);
        p.expect_model(&general, &["p(_, a)", "p(1, a)"], &["1, b"]);
        p.expect_model(&user, &["user"], &[]);
    }
}

#[test]
fn a_subsumed_goal_gets_no_undefined_row_twice() {
    for mode in SUBSUMING {
        let p = Fixture::new(2, mode);
        let ([.., unknown], general) = (p.negations(), p.generator("p(X, Y)"));
        for row in ["0, 0", "1, _", "_, 1", "1, 1", "2, _"] {
            p.add_if(&general, row, &[&unknown]);
        }
        p.add(&general, "p(_, 2)");
        let mut early = p.consumer("p(X, X)");
        assert!(early.poll_conditional(&mut Vec::new()).unwrap().is_some());
        general.complete();
        p.expect_model(early.subgoal(), &["p(2, 2)"], &["0", "1"]);
        p.expect_conditional(&mut early, &["1"]);
    }
}

#[test]
fn a_pruned_generator_loses_its_conditional_answers_and_reads_its_pruners() {
    let p = Fixture::new(2, Mode::Retroactive);
    let ([yes, _, unknown], specific) = (p.negations(), p.generator("p(1, Y)"));
    let (mut consumer, user) = (specific.consumer(), p.proposition("user"));
    p.add(&specific, "p(1, a)");
    p.add_if(&specific, "b", &[&yes]);
    p.expect_conditional(&mut consumer, &["b"]);
    let stale = literals(specific.subgoal()).remove(0);
    assert_eq!(stale.term(), Ok(p.term("p(1, b)")));
    p.add_if(&user, "", &[&stale]);

    let general = p.generator("p(X, Y)");
    assert_eq!(p.add_if(&specific, "c", &[&yes]), Added::Pruned);
    assert_eq!(stale.term(), Ok(p.term("p(1, Y)")));
    p.expect_conditional(&mut consumer, &[]);
    for row in ["1, d", "2, e"] {
        p.add_if(&general, row, &[&unknown]);
    }
    p.add(&general, "p(1, a)");
    let set = Generator::complete_all(vec![user, general, specific]);
    let [user, general, _] = set.unwrap_err().try_into().unwrap();
    let [user, _] = complete([user, general]);
    p.expect(&mut consumer, &["p(1, a)"], Next::Complete);
    p.expect_conditional(&mut consumer, &["d"]);
    p.expect_model(&user, &[], &[]);
}

#[test]
fn an_abandoned_generator_has_no_conditional_answers_and_frees_them() {
    let p = Fixture::new(1, Mode::Variant);
    let ([.., unknown], generator) = (p.negations(), p.generator("p(X)"));
    p.add_if(&generator, "0", &[&unknown]);
    let (mut consumer, with_one) = (generator.consumer(), p.space.bytes());
    for value in 1..1000 {
        p.add_if(&generator, &value.to_string(), &[&unknown]);
    }
    assert!(p.space.bytes() > with_one + 1000 * size_of::<Symbol>());
    generator.abandon();
    assert!(p.space.bytes() < with_one);
    p.expect_conditional(&mut consumer, &[]);
    assert_eq!(consumer.poll(), Ok(Next::Abandoned));
}

#[test]
fn tables_that_name_each_other_are_freed_however_their_subgoals_end() {
    for end in ["complete", "abandoned", "pruned"] {
        let p = Fixture::new(1, Mode::Retroactive);
        let q = p.space.table("q", 1, Mode::Retroactive).unwrap();
        let pair = [p.generator("p(1)"), generator(q.call(&p.term("q(1)")))];
        p.add_if(&pair[0], "", &[&not(&pair[1])]);
        p.add_if(&pair[1], "", &[&not(&pair[0])]);
        match end {
            "complete" => drop(complete(pair)),
            "abandoned" => drop(pair),
            _ => drop((
                p.generator("p(X)"),
                generator(q.call(&p.term("q(X)"))),
                pair,
            )),
        }
        p.table.abolish();
        q.abolish();
        assert_eq!(p.space.bytes(), 0, "{end}");
    }
}

#[test]
fn malformed_and_foreign_input_is_refused_and_adds_nothing() {
    let p = Fixture::new(2, Mode::Variant);
    let ([.., unknown], generator) = (p.negations(), p.generator("p(X, Y)"));
    let (delays, cut_short) = ([unknown], &p.row("1, f(2)")[..2]);
    for row in [&[], &p.row("1")[..], &p.row("1, 2, 3"), cut_short] {
        for delays in [&delays[..], &[]] {
            let added = generator.add_conditional(row, delays);
            assert!(matches!(added, Err(Error::Malformed { .. })), "{row:?}");
        }
    }
    let other = Fixture::new(0, Mode::Variant);
    let foreign = Err(Error::ForeignSpace);
    assert_eq!(
        generator.add_conditional(&other.row("x, y"), &delays),
        foreign
    );
    assert_eq!(
        generator.add_conditional(&p.row("1, 2"), &other.negations()),
        foreign
    );
    let [subgoal] = complete([generator]);
    p.expect_model(&subgoal, &[], &[]);
}

/// The budgets differ so that there is room for the true answers under some, and none under others.
#[test]
fn past_the_budget_a_conditional_answer_is_refused_and_no_true_one_is_lost() {
    let mut ends = Vec::new();
    for (budget, spacing) in (120_000..260_000)
        .step_by(9973)
        .flat_map(|at| [(at, 1), (at, 5000)])
    {
        let p = Fixture::within(TableSpace::with_budget(budget), 1, Mode::Variant);
        let ([yes, no, _], generator) = (p.negations(), p.generator("p(X)"));
        let add = |value: i32| {
            let delay = if value % spacing == 0 { &yes } else { &no };
            generator.add_conditional(&[value.into()], std::slice::from_ref(delay))
        };
        p.add(&generator, "p(-1)");
        let added = (0..budget as i32)
            .find(|&value| add(value).is_err())
            .unwrap();
        assert!(matches!(add(added), Err(Error::OverBudget { .. })));
        assert!(p.space.bytes() <= budget, "{budget} is exceeded");
        assert_eq!(literals(generator.subgoal()).len(), added as usize);
        let mut consumer = generator.consumer();
        ends.push(generator.complete());
        if ends.last() == Some(&Completion::Completed) {
            let proved = 1 + (0..added).step_by(spacing as usize).len();
            let read = consumer.poll_rows(usize::MAX, &mut Vec::new());
            assert_eq!(read, Ok(Next::Ready(proved)));
        } else {
            assert_eq!(consumer.subgoal().state(), SubgoalState::Abandoned);
        }
    }
    assert!(ends.contains(&Completion::Completed) && ends.contains(&Completion::Pruned));
}

#[test]
fn conditional_answers_with_shared_terms_are_found_and_come_back_whole() {
    let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
    let p = Fixture::within(space, 2, Mode::Subsumptive);
    let [long, tail] = [0, 1].map(|first| format!("{:?}", Vec::from_iter(first..300)));
    let ([yes, _, unknown], general) = (p.negations(), p.generator("p(X, Y)"));
    let row = format!("{long}, a");
    p.add_if(&general, &row, &[&unknown]);
    let mut compact = p.row(&long);
    p.space.symbols().share(&mut compact, 0).unwrap();
    assert_eq!(compact.len(), 1);
    compact.extend(p.row("a"));
    let again = general.add_conditional(&compact, std::slice::from_ref(&unknown));
    assert_eq!(again, Ok(Added::Repeated));
    p.add_if(&general, &format!("{long}, b"), &[&yes]);

    let [general] = complete([general]);
    p.expect_model(&general, &[&format!("p({long}, b)")], &[&row]);
    p.expect_model(p.consumer("p([0|T], a)").subgoal(), &[], &[&tail]);
    p.expect_model(p.consumer(&format!("p({row})")).subgoal(), &[], &[""]);
    p.expect_model(p.consumer(&format!("p({tail}, Y)")).subgoal(), &[], &[]);
    let clause = format!("p({row}) :- tnot(u)");
    p.expect_clauses(&general.residual().unwrap(), &[&clause]);
}
