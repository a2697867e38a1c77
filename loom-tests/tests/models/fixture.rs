//! One table whose goals and answers are written as arrays of integers.

use std::time::Duration;

use retrotab_loom::{
    Added, Call, Consumer, Generator, Mode, Next, Snapshot, Subgoal, Symbol, Table, TableSpace,
    Term,
};

/// Negative arguments stand for variables.
pub const X: i32 = -1;
pub const Y: i32 = -2;

pub type Arguments = Vec<i32>;

#[derive(Clone)]
pub struct Predicate {
    pub space: TableSpace,
    pub table: Table,
}

impl Predicate {
    pub fn new(arity: usize, mode: Mode) -> Self {
        let space = TableSpace::new();
        let functor = Symbol::host(0, arity).unwrap();
        let table = space.table_of(functor, mode).unwrap();
        Self { space, table }
    }

    /// With an answer of a goal that no model calls, so that racing threads find room in the arenas
    /// of feeds and words. Races for a new chunk have a model of their own.
    pub fn with_room(arity: usize, mode: Mode) -> Self {
        let (p, other) = (Self::new(arity, mode), vec![99; arity]);
        let generator = p.generator(&other);
        p.add(&generator, &other);
        generator.complete();
        p
    }

    /// Another table like it, in the same space.
    pub fn beside(&self) -> Self {
        let functor = Symbol::host(1, self.table.functor().arity()).unwrap();
        let table = self.space.table_of(functor, self.table.mode()).unwrap();
        let space = self.space.clone();
        Self { space, table }
    }

    pub fn term(&self, arguments: &[i32]) -> Term {
        let mut symbols = vec![self.table.functor()];
        symbols.extend(arguments.iter().map(|&argument| match argument {
            0.. => Symbol::from(argument),
            _ => Symbol::variable(argument.unsigned_abs() - 1),
        }));
        self.space.symbols().term(&symbols).unwrap()
    }

    pub fn call(&self, goal: &[i32]) -> Call {
        self.table.call(&self.term(goal)).unwrap()
    }

    #[track_caller]
    pub fn generator(&self, goal: &[i32]) -> Generator {
        match self.call(goal) {
            Call::Generator(generator) => generator,
            Call::Consumer(_) => panic!("{goal:?} should generate"),
        }
    }

    #[track_caller]
    pub fn consumer(&self, goal: &[i32]) -> Consumer {
        match self.call(goal) {
            Call::Consumer(consumer) => consumer,
            Call::Generator(_) => panic!("{goal:?} should consume"),
        }
    }

    pub fn add(&self, generator: &Generator, answer: &[i32]) -> Added {
        generator.add_answer(&self.term(answer)).unwrap()
    }

    /// All goals of a snapshot, by retrieval, which relies on `in_eval` and the indexes.
    pub fn retrieve(&self, snapshot: &Snapshot) -> Vec<Arguments> {
        let variables = (1..).map(|number| -number);
        let pattern = Vec::from_iter(variables.take(self.table.functor().arity()));
        goals(snapshot.instances_of(&self.term(&pattern)).unwrap())
    }

    pub fn evaluating(&self) -> Vec<Arguments> {
        self.retrieve(&self.table.snapshot())
    }

    /// Checks guarantee 3, and that exactly these goals are evaluating, each under its own key.
    #[track_caller]
    pub fn assert_at_rest<const N: usize>(&self, evaluating: &[[i32; N]]) {
        self.table.audit().unwrap();
        let mut expected = evaluating.to_vec();
        expected.sort_unstable();
        let snapshot = self.table.snapshot();
        assert_eq!(self.retrieve(&snapshot), expected);
        for goal in expected {
            let found = goals(snapshot.instances_of(&self.term(&goal)).unwrap());
            assert!(found.contains(&goal.to_vec()), "{goal:?} is misplaced");
        }
    }

    pub fn bytes(&self) -> usize {
        self.space.bytes()
    }
}

fn arguments(term: &Term) -> Arguments {
    let argument = |symbol: &Symbol| match symbol.as_variable() {
        Some(number) => -1 - number.cast_signed(),
        None => symbol.as_integer().unwrap().try_into().unwrap(),
    };
    term.symbols()[1..].iter().map(argument).collect()
}

/// Their goals, sorted.
pub fn goals(subgoals: impl IntoIterator<Item = Subgoal>) -> Vec<Arguments> {
    let goal = |subgoal: Subgoal| arguments(&subgoal.goal());
    let mut goals: Vec<_> = subgoals.into_iter().map(goal).collect();
    goals.sort();
    goals
}

pub fn subgoal(call: &Call) -> &Subgoal {
    match call {
        Call::Generator(generator) => generator.subgoal(),
        Call::Consumer(consumer) => consumer.subgoal(),
    }
}

pub fn generates(call: &Call) -> bool {
    matches!(call, Call::Generator(_))
}

/// A consumer with all that it has read.
pub struct Reader {
    pub consumer: Consumer,
    pub answers: Vec<Arguments>,
}

impl Reader {
    pub fn new(consumer: Consumer) -> Self {
        Self {
            consumer,
            answers: Vec::new(),
        }
    }

    /// Reads what is there now, and returns the status that follows it.
    pub fn drain(&mut self) -> Next<Term> {
        self.read(Consumer::poll)
    }

    /// Blocks until the producer has ended. loom reports a lost wake-up as a deadlock.
    pub fn wait_for_the_end(&mut self) -> Next<Term> {
        self.read(|consumer| consumer.wait(Duration::MAX))
    }

    /// Blocks until one more answer has come.
    pub fn wait_for_an_answer(&mut self) {
        match self.consumer.wait(Duration::MAX).unwrap() {
            Next::Ready(answer) => self.answers.push(arguments(&answer)),
            status => panic!("expected an answer, and found {status:?}"),
        }
    }

    /// For a racing thread, which hands the reader back.
    pub fn drained(mut self) -> Self {
        let _ = self.drain();
        self
    }

    /// Reads to the end, and checks that it has had exactly these answers, once each.
    #[track_caller]
    pub fn assert_completes_with<const N: usize>(mut self, answers: &[[i32; N]]) {
        assert_eq!(self.drain(), Next::Complete);
        let mut expected = answers.to_vec();
        expected.sort_unstable();
        self.answers.sort();
        assert_eq!(self.answers, expected);
    }

    fn read(
        &mut self,
        next: impl Fn(&mut Consumer) -> Result<Next<Term>, retrotab_loom::Error>,
    ) -> Next<Term> {
        loop {
            match next(&mut self.consumer).unwrap() {
                Next::Ready(answer) => self.answers.push(arguments(&answer)),
                status => return status,
            }
        }
    }
}
