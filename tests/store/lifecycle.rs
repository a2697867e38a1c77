//! One subgoal's life, a case at a time: sharing answers, handover, abandoning and abolishing.

use retrotab::{Added, Call, Completion, Generator, Mode, Next, SubgoalState, Symbol, TableSpace};

use super::stress::together;
use super::support::{Fixture, MODES, generator, goals};

#[test]
fn of_threads_that_call_one_goal_exactly_one_generates() {
    for mode in MODES {
        let p = Fixture::new(2, mode);
        let goals: Vec<_> = (0..1000).map(|n| p.term(&format!("p({n}, X)"))).collect();
        let calls = together(8, 0, |_| {
            Vec::from_iter(goals.iter().map(|goal| p.table.call(goal).unwrap()))
        });
        for index in 0..goals.len() {
            let winners = calls
                .iter()
                .filter(|calls| matches!(calls[index], Call::Generator(_)));
            assert_eq!(winners.count(), 1);
        }
    }
}

#[test]
fn an_answer_of_two_generators_is_new_to_each_and_stored_once_with_subsumption() {
    for mode in MODES {
        let p = Fixture::new(3, mode);
        let [first, second] = ["p(1, Y, Z)", "p(X, 2, Z)"].map(|goal| p.generator(goal));
        let answer = format!("p(1, 2, {:?})", [0; 50]);
        assert_eq!(p.add(&first, &answer), Added::New);
        p.expect(&mut second.consumer(), &[], Next::Pending);
        let nodes = p.table.statistics().answer_nodes;
        assert_eq!(p.add(&second, &answer), Added::New);
        assert_eq!(p.add(&second, &answer), Added::Repeated);
        p.expect(&mut second.consumer(), &[&answer], Next::Pending);
        let more = p.table.statistics().answer_nodes - nodes;
        assert_eq!(more <= 2, mode != Mode::Variant, "{more} more nodes");
    }
}

#[test]
fn a_consumer_gets_each_answer_once_through_two_prunings_and_an_abandonment() {
    let p = Fixture::new(3, Mode::Retroactive);
    let first = p.generator("p(a, b, Z)");
    let mut consumer = first.consumer();
    p.add(&first, "p(a, b, 1)");
    let second = p.generator("p(a, Y, Z)");
    assert_eq!(p.add(&first, "p(a, b, 9)"), Added::Pruned);
    assert_eq!(first.complete(), Completion::Pruned);
    second
        .add_answers(&p.terms(&["p(a, b, 2)", "p(a, c, 2)", "p(a, Y, 1)"]))
        .unwrap();
    p.expect(&mut consumer, &["p(a, b, 1)", "p(a, b, 2)"], Next::Pending);

    let third = p.generator("p(X, Y, Z)");
    third
        .add_answers(&p.terms(&["p(X, b, 2)", "p(a, b, 3)"]))
        .unwrap();
    third.abandon();
    p.expect(&mut consumer, &["p(a, b, 3)"], Next::Abandoned);

    let heir = consumer.take_over().unwrap().unwrap();
    for number in 1..=4 {
        assert_eq!(p.add(&heir, &format!("p(a, b, {number})")), Added::New);
    }
    heir.complete();
    p.expect(&mut consumer, &["p(a, b, 4)"], Next::Complete);
}

#[test]
fn a_call_alone_is_not_subsumed_prunes_nothing_and_is_not_pruned() {
    let p = Fixture::new(2, Mode::Retroactive);
    let specific = p.generator("p(1, 1)");
    let alone = generator(p.table.call_alone(&p.term("p(1, Y)")));
    assert!(!specific.is_pruned());
    let general = p.generator("p(X, Y)");
    assert_eq!(goals(general.pruned()), [p.term("p(1, 1)")]);
    let under_general = generator(p.table.call_alone(&p.term("p(2, Y)")));
    assert!(Generator::complete_all(vec![alone, under_general]).is_ok());
}

#[test]
fn a_set_with_a_pruned_member_is_handed_back_and_can_still_be_pruned() {
    let p = Fixture::new(2, Mode::Retroactive);
    let set = vec![p.generator("p(1, a)"), p.generator("p(2, a)")];
    let _general = p.generator("p(2, Y)");
    let set = Generator::complete_all(set).unwrap_err();
    assert_eq!(set[0].subgoal().state(), SubgoalState::Evaluating);
    assert_eq!(goals(p.generator("p(1, Y)").pruned()), [p.term("p(1, a)")]);
}

#[test]
fn snapshot_keeps_a_subgoal_that_completes_after_it_and_lacks_one_that_begins() {
    let p = Fixture::new(1, Mode::Variant);
    let earlier = p.generator("p(1)");
    let snapshot = p.table.snapshot();
    earlier.complete();
    let _later = p.generator("p(2)");
    assert_eq!(
        goals(snapshot.instances_of(&p.term("p(X)")).unwrap()),
        [p.term("p(1)")]
    );
    assert_eq!(p.instances("p(X)"), [p.term("p(2)")]);
    assert!(p.table.audit().is_err(), "in_eval is kept for the snapshot");
    drop(snapshot);
    assert_eq!(p.table.audit(), Ok(()));
}

#[test]
fn handles_go_on_working_after_abolish_and_after_the_space_is_dropped() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let old = p.generator("p(X)");
        let (mut consumer, snapshot) = (old.consumer(), p.table.snapshot());
        let [goal, answer] = ["p(X)", "p(a)"].map(|text| p.term(text));
        p.space.abolish_all();
        let new = p.generator("p(X)");
        assert_ne!(new.subgoal(), old.subgoal());
        drop(p);

        assert_eq!(old.add_answer(&answer), Ok(Added::New));
        assert_eq!(
            snapshot.instances_of(&goal),
            Ok(vec![old.subgoal().clone()])
        );
        assert_eq!(old.complete(), Completion::Completed);
        assert_eq!(consumer.poll(), Ok(Next::Ready(answer)));
        assert_eq!(consumer.poll(), Ok(Next::Complete));
        assert_eq!(new.consumer().poll(), Ok(Next::Pending));
    }
}

#[test]
fn a_host_engines_own_symbols_need_no_interning() {
    let space = TableSpace::new();
    let [edge, a] = [(7, 2), (u32::MAX, 0)].map(|(id, arity)| Symbol::host(id, arity).unwrap());
    let table = space.table_of(edge, Mode::Subsumptive).unwrap();
    let generator = generator(
        table.call(
            space
                .symbols()
                .view(&[edge, a, Symbol::variable(0)])
                .unwrap(),
        ),
    );
    assert_eq!(generator.add_rows(&[a], 1, |_| ()), Ok(Added::New));
    let answer = space.symbols().term(&[edge, a, a]).unwrap();
    assert_eq!(generator.consumer().poll(), Ok(Next::Ready(answer)));
    assert_eq!(space.symbols().bytes(), 0);
}

#[test]
fn an_answer_is_known_from_when_it_is_added_until_its_table_is_abolished() {
    for mode in [Mode::Variant, Mode::Subsumptive, Mode::Retroactive] {
        let space = TableSpace::new();
        let term = |text| retrotab::syntax::parse(space.symbols(), text).unwrap();
        let table = space.table("p", 2, mode).unwrap();
        let is_known = |text| table.is_known(&term(text));
        let Ok(Call::Generator(generator)) = table.call(&term("p(X, Y)")) else {
            panic!("a new goal generates");
        };
        assert_eq!(is_known("p(a, f(b))"), Ok(false));
        for answer in ["p(a, f(b))", "p(c, Y)"] {
            generator.add_answer(&term(answer)).unwrap();
            assert_eq!(is_known(answer), Ok(mode != Mode::Variant));
        }
        for other in ["p(a, f(c))", "p(a, Y)", "p(c, d)"] {
            assert_eq!(is_known(other), Ok(false));
        }
        assert!(is_known("p(a)").is_err());
        assert_eq!(table.statistics().subgoal_nodes, 3);
        table.abolish();
        assert_eq!(is_known("p(a, f(b))"), Ok(false));
    }
}
