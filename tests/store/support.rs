//! What the tests of several topics share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::task::{Wake, Waker};

use retrotab::{
    Added, Call, Consumer, Error, Generator, Mode, Next, Subgoal, Table, TableSpace, Term, syntax,
};

pub const MODES: [Mode; 3] = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive];

/// A waker that runs `action`.
pub fn waker(action: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Action<F>(F);
    impl<F: Fn()> Wake for Action<F> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }
    Arc::new(Action(action)).into()
}

/// Counts how often its wakers are called.
#[derive(Default)]
pub struct Alarm(Arc<AtomicUsize>);

impl Alarm {
    pub fn waker(&self) -> Waker {
        let rings = Arc::clone(&self.0);
        waker(move || {
            rings.fetch_add(1, SeqCst);
        })
    }

    pub fn rings(&self) -> usize {
        self.0.load(SeqCst)
    }
}

/// A space with one table, `p`, on which goals and answers are given as text.
pub struct Fixture {
    pub space: TableSpace,
    pub table: Table,
}

impl Fixture {
    pub fn new(arity: usize, mode: Mode) -> Self {
        Self::within(TableSpace::new(), arity, mode)
    }

    pub fn within(space: TableSpace, arity: usize, mode: Mode) -> Self {
        let table = space.table("p", arity, mode).unwrap();
        Self { space, table }
    }

    pub fn term(&self, text: &str) -> Term {
        syntax::parse(self.space.symbols(), text).unwrap()
    }

    pub fn terms(&self, texts: &[&str]) -> Vec<Term> {
        texts.iter().map(|text| self.term(text)).collect()
    }

    #[track_caller]
    pub fn generator(&self, goal: &str) -> Generator {
        generator(self.table.call(&self.term(goal)))
    }

    #[track_caller]
    pub fn consumer(&self, goal: &str) -> Consumer {
        consumer(self.table.call(&self.term(goal)))
    }

    #[track_caller]
    pub fn add(&self, generator: &Generator, answer: &str) -> Added {
        generator.add_answer(&self.term(answer)).unwrap()
    }

    /// The goals of the evaluating instances of `pattern`, oldest first.
    pub fn instances(&self, pattern: &str) -> Vec<Term> {
        goals(
            self.table
                .snapshot()
                .instances_of(&self.term(pattern))
                .unwrap(),
        )
    }

    /// Checks that the consumer gives exactly `answers`, in that order, and then says `end`.
    #[track_caller]
    pub fn expect(&self, consumer: &mut Consumer, answers: &[&str], end: Next<Term>) {
        for answer in answers {
            assert_eq!(
                consumer.poll(),
                Ok(Next::Ready(self.term(answer))),
                "{answer}"
            );
        }
        assert_eq!(consumer.poll(), Ok(end));
    }
}

#[track_caller]
pub fn generator(call: Result<Call, Error>) -> Generator {
    match call.unwrap() {
        Call::Generator(generator) => generator,
        Call::Consumer(_) => panic!("the call is a consumer"),
    }
}

#[track_caller]
pub fn consumer(call: Result<Call, Error>) -> Consumer {
    match call.unwrap() {
        Call::Consumer(consumer) => consumer,
        Call::Generator(_) => panic!("the call is a generator"),
    }
}

pub fn goals(subgoals: impl IntoIterator<Item = Subgoal>) -> Vec<Term> {
    subgoals.into_iter().map(|subgoal| subgoal.goal()).collect()
}
