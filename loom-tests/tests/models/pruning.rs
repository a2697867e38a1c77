//! A general call against whatever else can happen to its instance (guarantees 4 and 6).
//!
//! ```text
//! general call                  other
//! ------------                  -----
//! publish the frame             publish the instance, fence, look for a subsumer,
//! fence                         or prune it too, or complete it,
//! retrieve the instances        or hold it to complete a set,
//! claim each by exchange        or claim it to be evaluated alone
//! ```

use retrotab_loom::{Call, Completion, Generator, Mode, SubgoalState};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, X, Y, generates, subgoal};

/// Guards: the fence between publishing and looking (`call-fence`), the specific call's second look
/// for a subsumer (`second-look`), and the general call's retrieval (`retrieve-instances`).
#[test]
fn a_specific_call_never_escapes_a_racing_general_one() {
    let outcomes = ["subsumed", "pruned itself", "pruned in its call", "pruned"];
    explore(Preemptions(2), outcomes, || {
        let p = Predicate::new(1, Mode::Retroactive);
        p.generator(&[1]).abandon();
        let (general, specific) = p.race(|p| p.generator(&[X]), |p| p.call(&[1]));
        assert_eq!(&subgoal(&specific).producer(), general.subgoal());
        p.assert_at_rest(&[[X]]);
        let state = subgoal(&specific).state();
        match (generates(&specific), state, general.pruned().len()) {
            (false, SubgoalState::Subsumed, 0) => "subsumed",
            (false, SubgoalState::Pruned, 0) => "pruned itself",
            (false, SubgoalState::Pruned, 1) => "pruned in its call",
            (true, SubgoalState::Pruned, 1) => "pruned",
            other => panic!("{other:?}"),
        }
    });
}

/// Guard: a call searches unless its own count is the only one below its ground start (`only-itself`).
#[test]
fn a_general_call_that_looks_alone_below_its_start_misses_no_instance() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(2, Mode::Retroactive);
        p.generator(&[1, 1]).abandon();
        let (general, specific) = p.race(|p| p.generator(&[1, X]), |p| p.call(&[1, 1]));
        assert_eq!(&subgoal(&specific).producer(), general.subgoal());
        p.assert_at_rest(&[[1, X]]);
        generates(&specific)
    });
}

/// `p(1, X)` may be pruned before it looks, and take the count of `p(1, 1)` for its own.
///
/// Guard: its pruner retrieves that instance too (`retrieve-instances`).
#[test]
fn a_call_that_is_pruned_before_it_looks_leaves_no_instance_behind() {
    explore(Preemptions(2), [()], || {
        let p = Predicate::new(2, Mode::Retroactive);
        p.generator(&[1, X]).abandon();
        p.generator(&[X, Y]).abandon();
        let specific = p.generator(&[1, 1]);
        let (_middle, general) = p.race(|p| p.call(&[1, X]), |p| p.generator(&[X, Y]));
        assert_eq!(&specific.subgoal().producer(), general.subgoal());
        p.assert_at_rest(&[[X, Y]]);
    });
}

/// Guard: a pruner that loses the exchange does not count as the winner (`claim-exchange`).
#[test]
fn of_two_general_calls_one_prunes_their_instance() {
    explore(Preemptions(2), [(0, 1), (1, 0)], || {
        let p = Predicate::new(2, Mode::Retroactive);
        p.generator(&[1, X]).abandon();
        p.generator(&[X, 1]).abandon();
        let specific = p.generator(&[1, 1]);
        let (first, second) = p.race(|p| p.generator(&[1, X]), |p| p.generator(&[X, 1]));
        let counts = (first.pruned().len(), second.pruned().len());
        let winner = if counts.0 == 1 { &first } else { &second };
        assert_eq!(&specific.subgoal().producer(), winner.subgoal());
        p.assert_at_rest(&[[1, X], [X, 1]]);
        counts
    });
}

/// Guards: neither the owner (`own-exchange`) nor the pruner (`claim-exchange`) goes on after
/// losing the exchange.
#[test]
fn a_subgoal_completes_or_is_pruned_but_not_both() {
    explore(Preemptions(3), ["completed", "pruned"], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let subgoal = specific.subgoal().clone();
        let (general, completion) = p.race(|p| p.generator(&[X]), |_| specific.complete());
        p.assert_at_rest(&[[X]]);
        match (completion, subgoal.state(), general.pruned().len()) {
            (Completion::Completed, SubgoalState::Complete, 0) => "completed",
            (Completion::Pruned, SubgoalState::Pruned, 1) => "pruned",
            other => panic!("{other:?}"),
        }
    });
}

/// Guard: every member is held against pruners before any completes (`hold-the-set`).
#[test]
fn a_set_completes_wholly_or_not_at_all() {
    use SubgoalState::{Complete, Evaluating, Pruned};
    explore(Preemptions(3), ["completed", "handed back"], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let set = vec![p.generator(&[1, 1]), p.generator(&[2, 2])];
        let members = [0, 1].map(|member| set[member].subgoal().clone());
        let (_general, result) = p.race(|p| p.generator(&[2, X]), |_| Generator::complete_all(set));
        p.table.audit().unwrap();
        match (&result, members.map(|member| member.state())) {
            (Ok(()), [Complete, Complete]) => "completed",
            (Err(_), [Evaluating, Pruned]) => "handed back",
            (_, states) => panic!("{states:?}"),
        }
    });
}

/// Guards: a pruner waits for a held subgoal (`wait-out-completing`), and a set that cannot
/// complete lets its members go (`let-go`).
#[test]
fn a_set_that_is_handed_back_does_not_escape_a_pruner() {
    explore(All, [()], || {
        let p = Predicate::new(2, Mode::Retroactive);
        let set = vec![p.generator(&[1, 1]), p.generator(&[2, 2])];
        let _first = p.generator(&[2, X]);
        let (second, result) = p.race(|p| p.generator(&[1, X]), |_| Generator::complete_all(set));
        let set = result.unwrap_err();
        assert_eq!(&set[0].subgoal().producer(), second.subgoal());
        p.assert_at_rest(&[[1, X], [2, X]]);
    });
}

/// Guard: `call_alone` claims an evaluating variant, which pruners then pass over (`claim-alone`).
#[test]
fn a_call_alone_never_reads_from_a_pruned_subgoal() {
    explore(Preemptions(2), ["claimed", "started anew"], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let (_general, alone) = p.race(
            |p| p.generator(&[X]),
            |p| p.table.call_alone(&p.term(&[1])).unwrap(),
        );
        assert_eq!(subgoal(&alone).state(), SubgoalState::Evaluating);
        assert_eq!(specific.is_pruned(), generates(&alone));
        p.assert_at_rest(&[[1], [X]]);
        match alone {
            Call::Consumer(_) => "claimed",
            Call::Generator(_) => "started anew",
        }
    });
}
