//! Compaction frees the dead subgoals, and changes nothing about the others.

use std::sync::Arc;

use retrotab::{
    Added, Call, Error, Generator, Join, Literal, Mode, Next, Subgoal, SubgoalState, Symbol,
    TableSpace, syntax,
};

use super::support::{Alarm, Fixture, MODES, consumer, generator, goals};

const SUBSUMPTIVE: [Mode; 2] = [Mode::Subsumptive, Mode::Retroactive];

fn all_rows(subgoal: &Subgoal) -> Vec<Symbol> {
    let mut rows = Vec::new();
    let _ = subgoal.consumer().poll_rows(usize::MAX, &mut rows).unwrap();
    rows
}

fn sorted(mut subgoals: Vec<Subgoal>) -> Vec<Subgoal> {
    subgoals.sort_by_key(Subgoal::id);
    subgoals
}

#[test]
fn a_subgoal_keeps_its_id_its_state_and_the_order_of_its_answers() {
    for mode in MODES {
        let f = Fixture::within(TableSpace::with_shared_terms(usize::MAX, 1 << 20), 2, mode);
        let early = f.generator("p(b, Y)");
        f.add(&early, "p(b, 2)");
        f.generator("p(c, d)").complete_with(&[]).unwrap();
        f.generator("p(e, Y)")
            .complete_with(&[(-7).into()])
            .unwrap();
        f.completed("p(g, Y)", &[]);
        let long = format!("p(a, {:?})", Vec::from_iter(0..300));
        f.completed("p(X, Y)", &["p(b, 1)", &long, "p(Z, Z)", "p(b, 2)"]);
        early.complete();
        for goal in ["p(a, Y)", &long] {
            if let Call::Generator(generator) = f.table.call(&f.term(goal)).unwrap() {
                generator.complete();
            }
        }
        let before = sorted(f.table.subgoals());
        let rows = Vec::from_iter(before.iter().map(all_rows));
        let answers = f.table.statistics().answers;
        for _ in 0..2 {
            f.table.compact();
            let after = sorted(f.table.subgoals());
            assert_eq!(after, before);
            assert_eq!(Vec::from_iter(after.iter().map(all_rows)), rows);
            assert_eq!(f.table.statistics().answers, answers);
            for (old, new) in before.iter().zip(&after) {
                assert_eq!((old.goal(), old.state()), (new.goal(), new.state()));
                assert_eq!(old.producer(), new.producer());
                assert_eq!(consumer(f.table.call(&old.goal())).subgoal(), old);
                assert!(!old.is_evicted());
            }
        }
        assert_eq!(f.knows("p(b, 1)"), mode != Mode::Variant);
        assert_eq!(f.table.audit(), Ok(()));
    }
}

#[test]
fn an_old_handle_evicts_the_copy_and_no_other_subgoal() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        let [a, b] = ["p(a, Y)", "p(b, Y)"].map(|goal| f.completed(goal, &[]));
        let abandoned = f.generator("p(c, Y)").subgoal().clone();
        f.table.compact();
        assert!(abandoned.is_evicted() && a.evict() && f.find("p(a, Y)").is_none());
        assert!(f.find("p(b, Y)").unwrap().evict() && b.is_evicted());
        f.table.compact();
        let new = ["p(a, Y)", "p(b, Y)", "p(c, Y)"].map(|goal| f.completed(goal, &[]));
        for old in [a, b, abandoned] {
            assert!(old.is_evicted() && !old.evict() && !new.contains(&old));
        }
        assert_eq!(sorted(f.table.subgoals()), new);
        f.table.abolish();
        assert!(new[0].is_evicted() && !new[0].evict());
    }
}

#[test]
fn an_evaluating_subgoal_goes_on_and_moves_when_it_is_complete() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        let (slow, alarm) = (f.generator("p(a, Y)"), Alarm::default());
        f.add(&slow, "p(a, 1)");
        f.table.compact();
        let other = f.generator("p(b, Y)");
        f.table.compact();
        let mut reader = f.consumer("p(a, Y)");
        assert_eq!(reader.subgoal(), slow.subgoal());
        assert_eq!(f.find("p(a, Y)").as_ref(), Some(slow.subgoal()));
        assert_eq!(f.instances("p(X, Y)"), f.terms(&["p(a, Y)", "p(b, Y)"]));
        assert_eq!(f.instances("p(b, Y)"), f.terms(&["p(b, Y)"]));
        assert_eq!(f.table.statistics().evaluating, 2);
        f.expect(&mut reader, &["p(a, 1)"], Next::Pending);
        assert_eq!(reader.register(&alarm.waker()), Ok(Next::Pending));
        f.add(&slow, "p(a, 2)");
        assert_eq!(alarm.rings(), 1);

        let (snapshot, id) = (f.table.snapshot(), slow.subgoal().id());
        slow.complete();
        other.abandon();
        assert_eq!(goals(snapshot.subgoals()), f.terms(&["p(a, Y)", "p(b, Y)"]));
        assert_eq!(f.instances("p(X, Y)"), []);
        drop((snapshot, reader));
        assert_eq!(f.space.bytes(), f.table.statistics().bytes);
        let mut reader = f.consumer("p(a, Y)");
        assert_eq!(reader.subgoal().id(), id);
        f.expect(&mut reader, &["p(a, 1)", "p(a, 2)"], Next::Complete);
        assert_eq!(f.table.subgoals().len(), 1);
    }
}

#[test]
fn an_evaluating_subgoal_still_subsumes_but_is_no_longer_pruned() {
    for mode in SUBSUMPTIVE {
        let f = Fixture::new(2, mode);
        let slow = f.generator("p(a, Y)");
        f.table.compact();
        let mut reader = f.consumer("p(a, f(Y))");
        assert_eq!(&reader.subgoal().producer(), slow.subgoal());
        assert_eq!(f.consumer("p(a, f(Y))").subgoal(), reader.subgoal());
        let unifying = f.table.subgoals_unifying(&f.term("p(X, f(1))"));
        assert_eq!(unifying.unwrap().len(), 2);
        let general = f.generator("p(X, Y)");
        assert!(!slow.is_pruned());
        general.abandon();
        f.add(&slow, "p(a, f(1))");
        slow.complete();
        let moved = f.find("p(a, f(Y))").unwrap();
        assert_eq!(&moved, reader.subgoal());
        assert_eq!(moved.state(), SubgoalState::Subsumed);
        f.expect(&mut moved.consumer(), &["p(a, f(1))"], Next::Complete);
        f.expect(&mut reader, &["p(a, f(1))"], Next::Complete);
    }
}

#[test]
fn a_subgoal_that_was_evaluating_at_a_compaction_can_be_evicted() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        let slow = f.generator("p(a, Y)");
        f.table.compact();
        assert_eq!(f.table.evict_instances(&f.term("p(X, Y)")), Ok(1));
        f.completed("p(a, Y)", &["p(a, 2)"]);
        f.add(&slow, "p(a, 1)");
        assert!(slow.subgoal().is_evicted());
        slow.complete();
        assert_eq!(f.table.subgoals().len(), 1);
        f.expect(&mut f.consumer("p(a, Y)"), &["p(a, 2)"], Next::Complete);
    }
}

#[test]
fn one_consumer_takes_over_after_a_compaction_even_of_a_dropped_table() {
    for (mode, is_dropped) in MODES.into_iter().flat_map(|m| [(m, false), (m, true)]) {
        let f = Fixture::new(1, mode);
        let (first, answers) = (f.generator("p(X)"), f.terms(&["p(1)", "p(2)"]));
        let [mut one, mut other] = [first.consumer(), first.consumer()];
        f.add(&first, "p(1)");
        f.expect(&mut one, &["p(1)"], Next::Pending);
        first.abandon();
        f.table.compact();
        let f = Some(f).filter(|_| !is_dropped);
        let heir = one.take_over().unwrap().unwrap();
        assert!(other.take_over().unwrap().is_none());
        f.inspect(|f| assert_eq!(f.find("p(X)").as_ref(), Some(heir.subgoal())));
        heir.add_answers(&answers).unwrap();
        assert_eq!(one.poll(), Ok(Next::Ready(answers[1].clone())));
        assert_eq!(other.peek(), Ok(Next::Ready(2)));
    }
}

/// `p(1) :- tnot(p(2)).  p(2) :- tnot(q).  q :- tnot(p(1)).` and, later, `p(3) :- p(1).`
#[test]
fn undefined_answers_keep_their_residual_program() {
    for mode in MODES {
        let f = Fixture::new(1, mode);
        let q = f.space.table("q", 0, mode).unwrap();
        // With these gone, every copy has another place.
        f.generator("p(0)").abandon();
        generator(q.call(&f.term("q"))).abandon();
        let set = vec![
            f.generator("p(1)"),
            f.generator("p(2)"),
            generator(q.call(&f.term("q"))),
        ];
        for (place, generator) in set.iter().enumerate() {
            let delay = set[(place + 1) % 3].subgoal().negation();
            generator.add_conditional(&[], &[delay]).unwrap();
        }
        Generator::complete_all(set).unwrap();
        let literal = |goal| f.consumer(goal).poll_conditional(&mut Vec::new());
        let compact = || [&f.table, &q].map(|table| table.compact());
        compact();
        let last = f.generator("p(3)");
        (last.add_conditional(&[], &[literal("p(1)").unwrap().unwrap()])).unwrap();
        last.complete();
        let program = || {
            let clauses = Literal::residual_program(&[literal("p(3)").unwrap().unwrap()]);
            let text = |term: &_| {
                syntax::display(f.space.symbols(), term)
                    .unwrap()
                    .to_string()
            };
            Vec::from_iter(clauses.unwrap().iter().map(|clause| text(clause.term()))).join(". ")
        };
        let whole = "p(3):-p(1). p(1):-tnot p(2). p(2):-tnot q. q:-tnot p(1)";
        for _ in 0..3 {
            assert_eq!(program(), whole);
            compact();
        }
        assert_eq!(f.table.evict(&f.term("p(2)")), Ok(true));
        compact();
        assert_eq!(program(), "p(3):-p(1). p(1):-undefined");
        f.generator("p(2)").complete();
        assert_eq!(literal("p(2)"), Ok(None));
    }
}

#[test]
fn a_mode_directed_subgoal_keeps_its_values_until_it_is_evicted() {
    for mode in MODES {
        let space = TableSpace::new();
        let functor = space.symbols().functor("p", 2).unwrap();
        let table = space.moded_table(functor, mode, Join::min()).unwrap();
        let f = Fixture { space, table };
        let diverging = f.generator("p(z, V)");
        for value in (0..20).rev() {
            f.add(&diverging, &format!("p(z, {value})"));
        }
        diverging.abandon();
        let generator = f.generator("p(K, V)");
        f.add(&generator, "p(a, 5)");
        f.table.compact();
        f.add(&generator, "p(a, 3)");
        generator.complete();
        f.table.compact();
        assert_eq!(f.table.most_improved(), Some((f.term("p(z, V)"), 16)));
        f.expect(&mut f.consumer("p(K, V)"), &["p(a, 3)"], Next::Complete);
        assert_eq!(f.table.evict(&f.term("p(K, V)")), Ok(true));
        f.completed("p(K, V)", &["p(a, 9)"]);
        f.expect(&mut f.consumer("p(K, V)"), &["p(a, 9)"], Next::Complete);
    }
}

#[test]
fn a_table_that_has_spent_its_budget_gets_room_by_evicting() {
    for mode in MODES {
        let f = Fixture::within(TableSpace::with_budget(1 << 20), 2, mode);
        let fill = |key: i32| -> Result<(), Error> {
            let Call::Generator(generator) = f.table.call(&f.term(&format!("p({key}, Y)")))? else {
                panic!("{key} is new");
            };
            let rows = Vec::from_iter((0..100).map(Symbol::from));
            assert_eq!(generator.add_rows(&rows, 100, |_| ())?, Added::New);
            generator.complete();
            Ok(())
        };
        let most = (0..).find(|&key| fill(key).is_err()).unwrap();
        let evict = |key| assert_eq!(f.table.evict(&f.term(&format!("p({key}, Y)"))), Ok(true));
        (0..most / 5).for_each(evict);
        for key in most / 5..most {
            evict(key);
            fill(most + key).unwrap();
        }
        let live = usize::try_from(most - most / 5).unwrap();
        assert_eq!(f.table.statistics().answers, 100 * live);
    }
}

#[test]
fn an_attached_value_follows_its_subgoal_and_is_dropped_with_it() {
    let ends: [fn(&Fixture); 4] = [
        |f| assert!(f.find("p(a)").unwrap().evict()),
        |f| assert_eq!(f.table.evict(&f.term("p(X)")), Ok(true)),
        |f| f.table.abolish(),
        |f| f.space.abolish_all(),
    ];
    for end in ends {
        let (f, value) = (Fixture::new(1, Mode::Subsumptive), Arc::new(7));
        f.completed("p(X)", &[]);
        let subgoal = f.consumer("p(a)").subgoal().clone();
        assert!(subgoal.attach(Arc::clone(&value)).is_ok());
        assert_eq!(subgoal.attach(1), Err(1));
        f.table.compact();
        let copy = f.find("p(a)").unwrap();
        assert_eq!(copy.attachment::<Arc<i32>>().as_deref(), Some(&value));
        assert_eq!(copy.attachment::<i32>(), None);
        assert_eq!(copy.producer().attachment::<Arc<i32>>(), None);
        end(&f);
        assert_eq!(Arc::strong_count(&value), 1);
        assert_eq!((subgoal.attach(2), copy.attach(3)), (Err(2), Err(3)));
    }
}

#[test]
fn an_attached_value_may_use_the_table_when_it_is_dropped() {
    struct Reentrant(Fixture);
    impl Drop for Reentrant {
        fn drop(&mut self) {
            self.0.completed("p(b)", &[]).evict();
            self.0.completed("p(c)", &[]);
        }
    }
    let f = Fixture::new(1, Mode::Variant);
    let value = Reentrant(Fixture::within(f.space.clone(), 1, Mode::Variant));
    assert!(f.generator("p(a)").subgoal().attach(value).is_ok());
    f.table.compact();
    assert_eq!(goals(f.table.subgoals()), f.terms(&["p(c)"]));
}
