//! Truth values are published with completion, and conditional answers go with a pruned generator.
//!
//! ```text
//! owner                                   reader                   pruner
//! -----                                   ------                   ------
//! lock, fence, look for a pruning, add    see the state            claim by exchange, fence
//! simplify: add the true answers,         poll the true answers    free the conditional answers
//!   and note each value                   poll the undefined
//! complete by exchange
//! ```

use retrotab_loom::{Added, Consumer, Generator, Literal, Mode, Next, Symbol};

use crate::explore::Schedules::Preemptions;
use crate::explore::explore;
use crate::fixture::{Predicate, Reader, X, Y};

fn add(generator: &Generator, row: &[i32], delay: &Literal) {
    let row = Vec::from_iter(row.iter().copied().map(Symbol::from));
    (generator.add_conditional(&row, std::slice::from_ref(delay))).unwrap();
}

/// The last term of each conditional answer that is there now.
fn conditional(consumer: &mut Consumer) -> Vec<i64> {
    let next = || {
        let mut row = Vec::new();
        consumer.poll_conditional(&mut row).unwrap()?;
        row.last()?.as_integer()
    };
    std::iter::from_fn(next).collect()
}

/// Negations of complete subgoals of `q`: a true, a false and an undefined one.
fn negations(q: &Predicate) -> [Literal; 3] {
    let generators = [0, 1, 2].map(|key| q.generator(&[key, key]));
    let negations = generators.each_ref().map(|own| own.subgoal().negation());
    q.add(&generators[1], &[1, 1]);
    add(&generators[2], &[], &negations[2]);
    for generator in generators {
        generator.complete();
    }
    negations
}

/// Returns whether it has seen the end, and then checks that `p(1, 1)` is true and `p(1, 3)` undefined.
fn read_if_complete(mut reader: Reader) -> bool {
    let is_complete = reader.drain() == Next::Complete;
    if is_complete {
        assert_eq!(conditional(&mut reader.consumer), [3]);
        reader.assert_completes_with(&[[1, 1]]);
    } else {
        assert!(reader.answers.iter().all(|answer| answer == &[1, 1]));
    }
    is_complete
}

/// Guards: the values are given before the state changes (`simplify-first`), and a reader then passes
/// over the true and the false (`own-are-settled`).
#[test]
fn a_reader_that_sees_completion_sees_every_truth_value() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::with_room(2, Mode::Variant);
        let (generator, delays) = (p.generator(&[1, X]), negations(&p.beside()));
        for (value, delay) in (1..).zip(&delays) {
            add(&generator, &[value], delay);
        }
        let reader = Reader::new(generator.consumer());
        p.race(|_| generator.complete(), |_| read_if_complete(reader))
            .1
    });
}

/// The reader has found all the conditional answers already, and been given the first.
///
/// Guards: a set is simplified before it completes (`simplify-the-set`), and what a subsumed reader
/// found before that is sifted again (`found-are-settled`).
#[test]
fn a_subsumed_reader_that_sees_its_set_complete_sees_every_truth_value() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::with_room(2, Mode::Subsumptive);
        let (general, q) = (p.generator(&[X, Y]), p.beside());
        let [lost, drawn] = [0, 1].map(|key| q.generator(&[key, key]));
        add(&drawn, &[], &drawn.subgoal().negation());
        add(&general, &[1, 0], &general.subgoal().negation());
        add(&general, &[1, 1], &lost.subgoal().negation());
        add(&general, &[1, 2], &general.subgoal().negation());
        add(&general, &[1, 3], &drawn.subgoal().negation());
        let mut reader = Reader::new(p.consumer(&[1, X]));
        let first = reader.consumer.poll_conditional(&mut Vec::new());
        assert!(first.unwrap().is_some());
        let complete = |_: &_| Generator::complete_all(vec![general, lost, drawn]).unwrap();
        p.race(complete, |_| read_if_complete(reader)).1
    });
}

/// Guard: a residual program waits for the rest of a set that is half complete (`residual-waits`).
#[test]
fn a_reader_that_sees_one_member_complete_gets_the_whole_residual_program() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::new(1, Mode::Variant);
        let q = p.beside();
        let (first, second) = (p.generator(&[1]), q.generator(&[1]));
        add(&first, &[], &second.subgoal().negation());
        add(&second, &[], &first.subgoal().negation());
        let mut consumer = first.consumer();
        let read = move |_: &_| {
            (consumer.poll() == Ok(Next::Complete)).then(|| {
                let literal = consumer.poll_conditional(&mut Vec::new()).unwrap().unwrap();
                assert_eq!(Literal::residual_program(&[literal]).unwrap().len(), 2);
            })
        };
        let complete = |_: &_| Generator::complete_all(vec![first, second]).unwrap();
        p.race(complete, read).1.is_some()
    });
}

/// A delay list that outlived the pruning would keep the tables that it names alive. No table is ever
/// freed under loom, so the answer is made larger than all else that the race allocates.
///
/// Guards: the adder looks for a pruning under the lock (`conditions-see-pruning`) and after a fence
/// (`conditions-fence`), and the pruner frees what was added before (`end-frees-conditions`).
#[test]
fn a_conditional_answer_that_races_a_pruner_leaves_nothing_behind() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::with_room(2, Mode::Retroactive);
        let mut row = vec![Symbol::from(0); 4096];
        row[0] = Symbol::host(1, row.len() - 1).unwrap();
        let specific = p.generator(&[1, X]);
        let (delays, limit) = (
            [specific.subgoal().negation()],
            p.bytes() + size_of_val(&*row),
        );
        let ((added, _specific), _general) = p.race(
            move |_| (specific.add_conditional(&row, &delays).unwrap(), specific),
            |p| p.generator(&[X, Y]),
        );
        assert!(p.bytes() < limit, "the answer is still there");
        added == Added::New
    });
}

/// `q(1) :- tnot(p(1))` and `p(1) :- tnot(q(1))`. With the list of `p(1)` freed, `q(1)` looks true.
///
/// Guards: a model is not used if a member was pruned while its lists were read
/// (`model-sees-pruning`), and no value is noted in lists that are freed (`residual-sees-pruning`).
#[test]
fn a_set_that_is_pruned_while_it_is_simplified_gets_no_true_answer() {
    explore(Preemptions(2), [false, true], || {
        let p = Predicate::with_room(1, Mode::Retroactive);
        let (other, specific) = (p.beside().generator(&[1]), p.generator(&[1]));
        add(&other, &[], &specific.subgoal().negation());
        add(&specific, &[], &other.subgoal().negation());
        let mut consumer = other.consumer();
        let (completed, general) = p.race(
            |_| Generator::complete_all(vec![other, specific]),
            |p| p.generator(&[X]),
        );
        assert_eq!(completed.is_ok(), general.pruned().len() == 0);
        let end = match completed {
            Ok(()) => Next::Complete,
            Err(_) => Next::Pending,
        };
        assert_eq!(consumer.poll(), Ok(end));
        let literal = consumer.poll_conditional(&mut Vec::new());
        assert!(literal.unwrap().is_some());
        completed.is_ok()
    });
}
