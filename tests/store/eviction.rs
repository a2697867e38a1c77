//! Eviction: later calls start afresh, and open handles keep what they had.

use retrotab::{Added, Error, Mode, Next, Subgoal, SubgoalState};

use super::support::{Alarm, Fixture, MODES, generator, goals};

const SUBSUMPTIVE: [Mode; 2] = [Mode::Subsumptive, Mode::Retroactive];

impl Fixture {
    /// Calls a goal, which must get a generator, and completes it with these answers.
    #[track_caller]
    pub fn completed(&self, goal: &str, answers: &[&str]) -> Subgoal {
        let generator = self.generator(goal);
        for answer in answers {
            assert_eq!(self.add(&generator, answer), Added::New);
        }
        let subgoal = generator.subgoal().clone();
        generator.complete();
        subgoal
    }

    pub fn find(&self, goal: &str) -> Option<Subgoal> {
        self.table.find(&self.term(goal)).unwrap()
    }

    pub fn knows(&self, answer: &str) -> bool {
        self.table.is_known(&self.term(answer)).unwrap()
    }
}

#[test]
fn the_next_call_gets_a_generator_and_none_of_the_old_answers() {
    for mode in MODES {
        for goal in ["p(a, Y)", "p(X, Y)"] {
            let f = Fixture::new(2, mode);
            let old = f.completed(goal, &["p(a, 1)", "p(a, 2)"]);
            let mut reader = f.consumer(goal);
            assert_eq!(f.knows("p(a, 1)"), mode != Mode::Variant);
            assert!(!old.is_evicted() && old.evict());
            assert!(old.is_evicted() && !old.evict());
            assert!(!f.knows("p(a, 1)"));

            let new = f.completed(goal, &["p(a, 3)", "p(a, 2)"]);
            assert!(new != old && !old.evict() && !new.is_evicted());
            assert!(!f.knows("p(a, 1)"));
            let answers = ["p(a, 3)", "p(a, 2)"];
            f.expect(&mut f.consumer(goal), &answers, Next::Complete);
            f.expect(&mut reader, &["p(a, 1)", "p(a, 2)"], Next::Complete);
            assert_eq!(old.state(), SubgoalState::Complete);
            if mode != Mode::Variant {
                f.expect(&mut f.consumer("p(a, 1)"), &[], Next::Complete);
            }
        }
    }
}

#[test]
fn an_inline_answer_is_evicted_with_its_subgoal() {
    for mode in MODES {
        let f = Fixture::new(1, mode);
        f.generator("p(a)").complete_with(&[]).unwrap();
        assert_eq!(f.table.evict(&f.term("p(b)")), Ok(false));
        assert_eq!(f.table.evict(&f.term("p(a)")), Ok(true));
        assert_eq!(f.table.evict(&f.term("p(a)")), Ok(false));
        assert!(!f.knows("p(a)"));
        generator(f.table.call_alone(&f.term("p(a)"))).complete();
        f.expect(&mut f.consumer("p(a)"), &[], Next::Complete);
    }
}

#[test]
fn listings_leave_evicted_subgoals_out() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        f.generator("p(a, Y)").abandon();
        f.completed("p(a, Y)", &["p(a, 1)"]).evict();
        let kept = [f.completed("p(b, Y)", &["p(b, 1)"])];
        assert_eq!(f.find("p(a, Y)"), None);
        assert_eq!(f.table.subgoals(), kept);
        let unifying = f.table.subgoals_unifying(&f.term("p(X, 1)"));
        assert_eq!(unifying.unwrap(), kept);
        let counted = f.table.statistics();
        assert_eq!(
            (counted.complete, counted.abandoned, counted.answers),
            (1, 0, 1)
        );
    }
}

#[test]
fn evicting_instances_spares_the_other_goals() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        for goal in ["p(a, a)", "p(a, f(Y))", "p(b, b)", "p(b, c)", "p(X, d)"] {
            f.completed(goal, &[]);
        }
        let evict = |pattern| f.table.evict_instances(&f.term(pattern));
        assert_eq!(evict("p(X, X)"), Ok(2));
        assert_eq!(evict("p(a, Y)"), Ok(1));
        assert_eq!(evict("p(a, Y)"), Ok(0));
        assert_eq!(evict("q(a, Y)"), Err(Error::WrongPredicate));
        assert!(f.find("p(b, c)").is_some() && f.find("p(X, d)").is_some());
        assert_eq!(evict("p(X, Y)"), Ok(2));
        assert_eq!(f.table.subgoals(), []);
    }
}

#[test]
fn subgoals_that_read_from_an_evicted_one_go_with_it() {
    for mode in SUBSUMPTIVE {
        let f = Fixture::new(2, mode);
        let own = f.completed("p(c, Y)", &["p(c, 3)"]);
        let general = f.completed("p(X, Y)", &["p(a, 1)", "p(b, 2)", "p(c, 3)"]);
        let mut reader = f.consumer("p(a, Y)");
        general.evict();
        assert!(reader.subgoal().is_evicted() && !own.is_evicted());
        f.completed("p(a, 1)", &[]);
        f.completed("p(a, Y)", &[]);
        f.expect(&mut reader, &["p(a, 1)"], Next::Complete);
        assert!(f.knows("p(c, 3)") && !f.knows("p(b, 2)"));
    }
}

#[test]
fn no_more_general_subgoal_answers_for_an_evicted_one() {
    for mode in SUBSUMPTIVE {
        for is_called_first in [false, true] {
            let f = Fixture::new(2, mode);
            if is_called_first {
                f.completed("p(a, 1)", &["p(a, 1)"]);
            }
            let others = ["p(b, Y)", "p(X, X)"].map(|goal| f.completed(goal, &[]));
            let general = ["p(X, 1)", "p(a, Y)"].map(|goal| f.completed(goal, &["p(a, 1)"]));
            assert!(f.consumer("p(a, 1)").subgoal().evict());
            assert!(general.iter().all(Subgoal::is_evicted));
            assert!(!others.iter().any(Subgoal::is_evicted));
            assert!(!f.knows("p(a, 1)"));
            f.completed("p(a, 1)", &[]);
        }
    }
}

#[test]
fn answers_of_pruned_and_abandoned_generators_are_not_known_after_an_eviction() {
    let f = Fixture::new(2, Mode::Retroactive);
    let [pruned, abandoned] = ["p(a, Y)", "p(b, Y)"].map(|goal| f.generator(goal));
    f.add(&pruned, "p(a, 1)");
    f.add(&abandoned, "p(b, 1)");
    abandoned.abandon();
    f.completed("p(X, Y)", &["p(a, 1)", "p(b, 1)"]).evict();
    assert!(pruned.subgoal().is_evicted());
    assert!(!f.knows("p(a, 1)") && !f.knows("p(b, 1)"));
}

#[test]
fn an_evicted_generator_and_its_consumers_go_on_undisturbed() {
    for mode in MODES {
        let f = Fixture::new(2, mode);
        let old = f.generator("p(a, Y)");
        let (mut reader, alarm, id) = (old.consumer(), Alarm::default(), old.subgoal().id());
        assert_eq!(reader.register(&alarm.waker()), Ok(Next::Pending));
        let before = f.table.snapshot();
        assert!(old.subgoal().evict());

        let new = f.generator("p(a, Y)");
        assert_eq!(f.instances("p(X, Y)").len(), 2);
        f.add(&new, "p(a, 1)");
        f.completed("p(X, Y)", &[]);
        assert_eq!(new.is_pruned(), mode == Mode::Retroactive);
        assert_eq!((old.is_pruned(), alarm.rings()), (false, 0));
        assert_eq!(f.add(&old, "p(a, 2)"), Added::New);
        assert_eq!((alarm.rings(), old.subgoal().id()), (1, id));
        old.complete();
        f.expect(&mut reader, &["p(a, 2)"], Next::Complete);
        assert_eq!(goals(before.subgoals()), f.terms(&["p(a, Y)"]));
        drop(before);
        assert_eq!(f.table.audit(), Ok(()));
    }
}

#[test]
fn evicting_an_abandoned_subgoal_spares_its_heir() {
    for mode in MODES {
        let f = Fixture::new(1, mode);
        let abandoned = f.generator("p(X)").subgoal().clone();
        let heir = f.completed("p(X)", &[]);
        assert!(abandoned.evict());
        assert_eq!(f.table.subgoals(), [heir]);
    }
}
