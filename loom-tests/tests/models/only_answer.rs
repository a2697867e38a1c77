//! Completing with an inline answer, against a consumer and against a pruner (guarantees 4 to 6).
//!
//! ```text
//! generator                          consumer                  pruner
//! ---------                          --------                  ------
//! store the row, unseen              leave a waker, fence      publish a general goal
//! exchange the state for the row's   read the state, and then  exchange the state for `Pruned`
//! fence, take wakers                   the row that it names
//! ```

use retrotab_loom::{Completion, Mode, Next};

use crate::explore::Schedules::{All, Preemptions};
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

/// Guards: the exchange that completes the frame publishes the row (`publish-state`), and the state
/// is read before the answers are counted (`state-before-length`).
#[test]
fn a_poll_sees_an_inline_answer_whole_and_before_the_end() {
    explore(All, [0, 1], || {
        let p = Predicate::new(2, Mode::Variant);
        let generator = p.generator(&[X, Y]);
        let mut reader = Reader::new(generator.consumer());
        let (_, (status, reader)) = p.race(
            |_| generator.complete_with(&[1.into(), 2.into()]).unwrap(),
            |_| (reader.drain(), reader),
        );
        let early = reader.answers.len();
        assert_eq!(status, [Next::Pending, Next::Complete][early]);
        reader.assert_completes_with(&[[1, 2]]);
        early
    });
}

/// The consumer's waker makes a feed, whose list stays empty.
///
/// Guards: ending takes the wakers (`end-wakes`), the fence after leaving one (`register-fence`),
/// and an empty list hides no inline answer (`inline-behind-feed`).
#[test]
fn a_sleeping_consumer_gets_an_inline_answer_and_the_end() {
    explore(All, [()], || {
        let p = Predicate::new(2, Mode::Variant);
        let generator = p.generator(&[X, Y]);
        let mut reader = Reader::new(generator.consumer());
        let (_, (status, answers)) = p.race(
            |_| generator.complete_with(&[1.into(), 2.into()]).unwrap(),
            move |_| (reader.wait_for_the_end(), reader.answers),
        );
        assert_eq!((status, answers), (Next::Complete, vec![vec![1, 2]]));
    });
}

/// The pruner ends with no answer, so the ground goal has one only if it completed first.
///
/// Guard: one exchange decides between the owner and a pruner (`own-exchange`).
#[test]
fn a_ground_goal_has_its_inline_answer_or_is_pruned() {
    explore(Preemptions(2), ["completed", "pruned"], || {
        let p = Predicate::new(1, Mode::Retroactive);
        let specific = p.generator(&[1]);
        let reader = Reader::new(specific.consumer());
        let (completion, (general, reader)) = p.race(
            |_| specific.complete_with(&[]).unwrap(),
            |p| (p.generator(&[X]), reader.drained()),
        );
        let is_pruned = completion == Completion::Pruned;
        assert_eq!(general.pruned().len(), usize::from(is_pruned));
        p.assert_at_rest(&[[X]]);
        general.complete();
        if is_pruned {
            reader.assert_completes_with::<1>(&[]);
            "pruned"
        } else {
            reader.assert_completes_with(&[[1]]);
            "completed"
        }
    });
}

/// Guard: a reader that has not asked for the state acquires the row by itself (`acquire-inline`).
#[test]
fn reading_by_place_gives_an_inline_answer_whole_or_not_at_all() {
    explore(All, [vec![], vec![Some(1), Some(2)]], || {
        let p = Predicate::new(2, Mode::Variant);
        let generator = p.generator(&[X, Y]);
        let (subgoal, mut rows) = (generator.subgoal().clone(), Vec::new());
        let read = move |_: &Predicate| {
            subgoal.read_rows(0..1, &mut rows).unwrap();
            Vec::from_iter(rows.iter().map(|symbol| symbol.as_integer()))
        };
        let complete = |_: &Predicate| generator.complete_with(&[1.into(), 2.into()]).unwrap();
        p.race(complete, read).1
    });
}
