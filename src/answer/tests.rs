//! What adding and reading cost, in locks and in visits to the store's memory.

use std::task::Waker;
use std::time::Duration;

use super::shape::{Key, Shape};
use crate::sync::counted::{Work, work_of};
use crate::trie::collision_with;
use crate::{
    Added, Call, Consumer, Generator, Mode, Next, Symbol, Table, TableSpace, Term, syntax,
};

struct Predicate(TableSpace, Table);

impl Predicate {
    fn new(mode: Mode) -> Self {
        let space = TableSpace::new();
        let table = space.table("p", 2, mode).unwrap();
        Self(space, table)
    }

    fn term(&self, text: &str) -> Term {
        syntax::parse(self.0.symbols(), text).unwrap()
    }

    fn generator(&self, goal: &str) -> Generator {
        match self.1.call(&self.term(goal)).unwrap() {
            Call::Generator(generator) => generator,
            Call::Consumer(_) => panic!("{goal} should generate"),
        }
    }

    fn consumer(&self, goal: &str) -> Consumer {
        match self.1.call(&self.term(goal)).unwrap() {
            Call::Consumer(consumer) => consumer,
            Call::Generator(_) => panic!("{goal} should consume"),
        }
    }
}

fn add(generator: &Generator, pairs: impl Iterator<Item = [i32; 2]>) {
    let rows = Vec::from_iter(pairs.flatten().map(Symbol::from));
    generator.add_rows(&rows, rows.len() / 2, |_| ()).unwrap();
}

/// `size` answers, in which each value occurs four times as each argument.
fn fill(generator: &Generator, size: i32) {
    add(generator, (0..size).map(|n| [n / 4, n % (size / 4)]));
}

fn unread(consumer: &mut Consumer) -> usize {
    match consumer.poll_rows(usize::MAX, &mut Vec::new()).unwrap() {
        Next::Ready(count) => count,
        _ => 0,
    }
}

/// Reads to the end in every way there is, on a thread that has never used the store.
fn locks_to_read(mut consumer: Consumer, answers: usize) -> usize {
    let read = move || {
        let mut again = consumer.subgoal().consumer();
        let first = consumer.wait(Duration::MAX).unwrap();
        assert_eq!(
            usize::from(first != Next::Complete) + unread(&mut consumer),
            answers
        );
        assert_eq!(consumer.poll(), Ok(Next::Complete));
        assert_eq!(consumer.register(Waker::noop()), Ok(Next::Complete));
        if let Ok(Next::Ready(places)) = again.claim(usize::MAX) {
            assert_eq!(
                again.subgoal().read_rows(places, &mut Vec::new()),
                Ok(answers)
            );
        }
    };
    std::thread::spawn(|| work_of(read).locks).join().unwrap()
}

#[test]
fn reading_a_completed_table_takes_no_lock() {
    for mode in [Mode::Variant, Mode::Subsumptive, Mode::Retroactive] {
        let p = Predicate::new(mode);
        let generator = p.generator("p(X, Y)");
        let mut waiting = generator.consumer();
        assert_eq!(waiting.register(Waker::noop()), Ok(Next::Pending));
        assert!(
            work_of(|| fill(&generator, 400)).locks > 0,
            "locks are counted"
        );
        generator.complete();
        assert_eq!(locks_to_read(waiting, 400), 0);
        assert_eq!(locks_to_read(p.consumer("p(X, Y)"), 400), 0);
    }
}

/// So many goals that feeds need new chunks, and that some get an index.
#[test]
fn the_first_read_of_a_goal_that_a_completed_one_subsumes_takes_no_lock() {
    let p = Predicate::new(Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    let (idle, mut subscribed) = (p.consumer("p(200, Y)"), p.consumer("p(X, 200)"));
    assert_eq!(subscribed.register(Waker::noop()), Ok(Next::Pending));
    fill(&generator, 1000);
    generator.complete();
    assert_eq!(
        [idle, subscribed].map(|each| locks_to_read(each, 4)),
        [0, 0]
    );
    for value in 0..100 {
        assert_eq!(locks_to_read(p.consumer(&format!("p({value}, Y)")), 4), 0);
        assert_eq!(locks_to_read(p.consumer(&format!("p(X, {value})")), 4), 0);
    }
    assert_eq!(locks_to_read(p.consumer("p(none, Y)"), 0), 0);
}

#[test]
fn a_handover_to_a_completed_pruner_takes_no_lock() {
    let p = Predicate::new(Mode::Retroactive);
    let specific = p.generator("p(1, Y)");
    let mut subsumed = p.consumer("p(1, 4)");
    assert_eq!(subsumed.register(Waker::noop()), Ok(Next::Pending));
    specific.add_answer(&p.term("p(1, 5)")).unwrap();
    let general = p.generator("p(X, Y)");
    fill(&general, 400);
    general.complete();
    assert_eq!(locks_to_read(specific.consumer(), 4), 0);
    assert_eq!(locks_to_read(subsumed, 1), 0);
}

/// Checks that `cost` is hardly higher for a table of 40,000 answers than for one of 400.
#[track_caller]
fn assert_flat(cost: impl Fn(&Predicate, Generator, i32) -> Work) {
    let [small, large] = [400, 40_000].map(|size| {
        let p = Predicate::new(Mode::Subsumptive);
        let generator = p.generator("p(X, Y)");
        fill(&generator, size);
        cost(&p, generator, size).visits
    });
    assert!(
        small > 0 && large <= small * 3 / 2,
        "{small} visits became {large}"
    );
}

#[test]
fn going_on_costs_the_same_however_many_other_answers_came() {
    for goal in ["p(-1, Y)", "p(X, -1)", "p(X, X)"] {
        assert_flat(|p, generator, size| {
            let mut consumer = p.consumer(goal);
            unread(&mut consumer);
            add(&generator, (0..size).map(|n| [size + n, n]));
            // The adder's part counts too, since it hands the answer over.
            work_of(|| {
                add(&generator, [[-1, -1]].into_iter());
                assert_eq!([(); 2].map(|()| unread(&mut consumer)), [1, 0]);
            })
        });
    }
}

#[test]
fn an_answer_costs_the_same_however_many_consumers_it_does_not_concern() {
    assert_flat(|p, generator, size| {
        for value in 0..size / 10 {
            unread(&mut p.consumer(&format!("p({value}, Y)")));
        }
        work_of(|| add(&generator, [[7, -1]].into_iter()))
    });
}

#[test]
fn a_first_read_with_the_first_argument_bound_costs_only_its_answers() {
    assert_flat(|p, _generator, _| {
        let mut consumer = p.consumer("p(7, Y)");
        work_of(|| assert_eq!(unread(&mut consumer), 4))
    });
}

/// The first few of a shape search the table, until that has cost as much as an index.
#[test]
fn first_reads_with_a_later_argument_bound_soon_cost_only_their_answers() {
    for completes in [false, true] {
        assert_flat(|p, generator, size| {
            let read = |value| assert_eq!(unread(&mut p.consumer(&format!("p(X, {value})"))), 4);
            (0..8).for_each(read);
            add(&generator, (0..size).map(|n| [size + n, size + n]));
            if completes {
                generator.complete();
            }
            // This one brings the index up to date.
            read(8);
            work_of(|| (9..20).for_each(read))
        });
    }
}

#[test]
fn answers_with_variables_do_not_make_an_index_worse_than_the_trie() {
    assert_flat(|p, generator, size| {
        for n in 0..size {
            let answer = format!("p(f({}, {}), g(_))", n / 100, n % 100);
            generator.add_answer(&p.term(&answer)).unwrap();
        }
        let read = |value| {
            assert_eq!(
                unread(&mut p.consumer(&format!("p(f(1, X), h({value}))"))),
                0
            )
        };
        (0..size / 10).for_each(read);
        work_of(|| read(-1))
    });
}

#[test]
fn a_first_read_costs_nothing_for_the_answers_of_other_generators() {
    let [small, large] = [400, 40_000].map(|size| {
        let p = Predicate::new(Mode::Subsumptive);
        let [other, own] = ["p(X, 0)", "p(X, f(Y))"].map(|goal| p.generator(goal));
        other
            .add_rows(
                &Vec::from_iter((0..size).map(Symbol::from)),
                size as usize,
                |_| (),
            )
            .unwrap();
        own.add_answer(&p.term("p(1, f(2))")).unwrap();
        let mut consumer = p.consumer("p(X, f(2))");
        work_of(|| assert_eq!(unread(&mut consumer), 1)).visits
    });
    assert!(large <= small * 3 / 2, "{small} visits became {large}");
}

#[test]
fn an_answer_that_is_repeated_again_is_settled_at_its_slot() {
    let p = Predicate::new(Mode::Subsumptive);
    let generator = p.generator("p(X, Y)");
    let visits = [(); 3].map(|()| work_of(|| add(&generator, (0..12).map(|n| [0, n]))).visits);
    assert!(visits[2] + 10 <= visits[1], "{visits:?}");
    let twin = collision_with(Symbol::from(7));
    let answer =
        p.0.symbols()
            .term(&[p.1.functor(), 0.into(), twin])
            .unwrap();
    assert_eq!(generator.add_answer(&answer), Ok(Added::New));
    assert_eq!(generator.add_answer(&answer), Ok(Added::Repeated));
}

#[test]
fn a_new_answer_among_marked_siblings_is_not_taken_for_one_with_its_hash() {
    let twin = collision_with(Symbol::from(7));
    for place in 0..=12 {
        let p = Predicate::new(Mode::Subsumptive);
        let generator = p.generator("p(X, Y)");
        for _ in 0..2 {
            add(&generator, (0..12).map(|n| [0, n]));
        }
        let mut rows = Vec::from_iter((0..12).map(|n| [0, n].map(Symbol::from)));
        rows.insert(place, [0.into(), twin]);
        let mut new = Vec::new();
        generator
            .add_rows(rows.as_flattened(), rows.len(), |at| new.push(at))
            .unwrap();
        assert_eq!(new, [place]);
    }
}

#[test]
fn an_answers_key_is_its_terms_where_the_goal_is_ground() {
    let p = Predicate::new(Mode::Subsumptive);
    let path = |text| p.term(text).symbols()[1..].to_vec();
    let shape = Shape::of(&path("p(f(X, [1, 2]), Y)"));
    assert!(shape == Shape::of(&path("p(f(X, c), X)")));
    assert!(shape != Shape::of(&path("p(f(c, X), X)")));
    let key = |text| shape.key(&path(text));
    assert!(matches!(key("p(f(X, g(c)), Y)"), Key::Hash(_)));
    assert_eq!(key("p(f(h(Z), g(c)), [1])"), key("p(f(X, g(c)), Y)"));
    assert_ne!(key("p(f(1, g(d)), 1)"), key("p(f(1, g(c)), 1)"));
    assert_eq!(key("p(g(1, c), 1)"), Key::Clash);
    assert_eq!([key("p(X, 1)"), key("p(f(1, g(X)), 1)")], [Key::Any; 2]);
}
