//! An engine whose rules are closures over integers, so that a test can state them in a few lines.

use std::sync::Arc;

use retrotab::evaluate::{
    Answers, Builder, Error, Evaluator, Restraints, Rows, Rules, Statistics, Work,
};
use retrotab::{Mode, Subgoal, SubgoalState, Symbol, Table, TableSpace, Term, TermRef, syntax};

pub type Failure = Error<&'static str>;
pub type Outcome = Result<(), Failure>;

/// Gets a goal's name, and its arguments with `None` for a variable.
type Start = dyn Fn(&mut Task, &str, &[Option<i64>]) -> Outcome + Send + Sync;
type Rest = dyn Fn(&mut Task, Rows) -> Outcome + Send + Sync;

/// Goals whose names start with `serial` are.
pub struct Script {
    space: TableSpace,
    mode: Mode,
    start: Box<Start>,
}

impl Script {
    pub fn goal(&self, text: &str) -> (Table, Term) {
        let goal = syntax::parse(self.space.symbols(), text).unwrap();
        (
            self.space.table_of(goal.functor(), self.mode).unwrap(),
            goal,
        )
    }

    fn name(&self, goal: TermRef) -> String {
        let text = syntax::display(self.space.symbols(), goal)
            .unwrap()
            .to_string();
        text.split('(').next().unwrap().into()
    }
}

impl Rules for Script {
    type Continuation = Arc<Rest>;
    type Error = &'static str;

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Outcome {
        let arguments = Vec::from_iter(goal.symbols()[1..].iter().map(|s| s.as_integer()));
        (self.start)(
            &mut Task { script: self, work },
            &self.name(goal),
            &arguments,
        )
    }

    fn resume(&self, rest: &Arc<Rest>, answers: Rows, work: &mut Work<Self>) -> Outcome {
        rest(&mut Task { script: self, work }, answers)
    }

    fn is_serial(&self, goal: TermRef) -> bool {
        self.name(goal).starts_with("serial")
    }
}

/// [`Work`], with goals as text and rows as integers.
pub struct Task<'a, 'w> {
    pub script: &'a Script,
    pub work: &'a mut Work<'w, Script>,
}

/// What the closures must be to cross threads.
pub trait Portable: Clone + Send + Sync + 'static {}
impl<T: Clone + Send + Sync + 'static> Portable for T {}

fn integers(row: &[Symbol]) -> Vec<i64> {
    row.iter().map(|s| s.as_integer().unwrap()).collect()
}

impl Task<'_, '_> {
    pub fn answer(&mut self, row: &[i64]) -> Outcome {
        let row = row.iter().map(|&number| Symbol::integer(number).unwrap());
        self.work.answer(&Vec::from_iter(row));
        Ok(())
    }

    pub fn call(
        &mut self,
        goal: &str,
        each: impl Fn(&mut Task, &[i64]) -> Outcome + Portable,
    ) -> Outcome {
        let (table, goal) = self.script.goal(goal);
        let rest = move |task: &mut Task, rows: Rows| {
            rows.iter().try_for_each(|row| each(task, &integers(row)))
        };
        self.work.call(&table, &goal, Arc::new(rest));
        Ok(())
    }

    /// Gives the goal's answers as its own.
    pub fn copy(&mut self, goal: &str) -> Outcome {
        self.call(goal, |task, row| task.answer(row))
    }

    pub fn call_complete(
        &mut self,
        goal: &str,
        all: impl Fn(&mut Task, &[Vec<i64>]) -> Outcome + Portable,
    ) -> Outcome {
        let (table, goal) = self.script.goal(goal);
        let rest = move |task: &mut Task, rows: Rows| {
            all(task, &Vec::from_iter(rows.iter().map(integers)))
        };
        self.work.call_complete(&table, &goal, Arc::new(rest));
        Ok(())
    }

    pub fn negate(
        &mut self,
        goal: &str,
        then: impl Fn(&mut Task) -> Outcome + Portable,
    ) -> Outcome {
        let (table, goal) = self.script.goal(goal);
        self.work
            .negate(&table, &goal, Arc::new(move |task, _| then(task)));
        Ok(())
    }

    pub fn offer(&mut self, then: impl Fn(&mut Task) -> Outcome + Portable) -> Outcome {
        self.work.offer(Arc::new(move |task, _| then(task)));
        Ok(())
    }

    /// One alternative that takes several heartbeats before it goes on.
    pub fn slowly(&mut self, then: impl Fn(&mut Task) -> Outcome + Portable) -> Outcome {
        self.after(5000, then)
    }

    fn after(&mut self, offers: u32, then: impl Fn(&mut Task) -> Outcome + Portable) -> Outcome {
        self.offer(move |task| match offers {
            0 => then(task),
            _ => task.after(offers - 1, then.clone()),
        })
    }

    /// One alternative that keeps busy until `is_ready`.
    pub fn when(
        &mut self,
        is_ready: impl Fn() -> bool + Portable,
        then: impl Fn(&mut Task) -> Outcome + Portable,
    ) -> Outcome {
        self.offer(move |task| match is_ready() {
            true => then(task),
            false => task.when(is_ready.clone(), then.clone()),
        })
    }

    /// One alternative that never ends, and derives nothing.
    pub fn spin(&mut self) -> Outcome {
        self.when(|| false, |_| Ok(()))
    }

    /// The rules `nat(0).  nat(Y) :- nat(X), Y is X + 1.`
    pub fn naturals(&mut self) -> Outcome {
        self.answer(&[0])?;
        self.call("nat(X)", |task, row| task.answer(&[row[0] + 1]))
    }
}

pub struct Engine(pub Evaluator<Script>);

impl Engine {
    pub fn new(
        setting: (Mode, usize),
        start: impl Fn(&mut Task, &str, &[Option<i64>]) -> Outcome + Portable,
    ) -> Self {
        Self::restrained(setting, &Restraints::new(), start)
    }

    pub fn restrained(
        (mode, threads): (Mode, usize),
        restraints: &Restraints,
        start: impl Fn(&mut Task, &str, &[Option<i64>]) -> Outcome + Portable,
    ) -> Self {
        let (space, start) = (TableSpace::new(), Box::new(start));
        let builder = Builder::new(&space).threads(threads).restraints(restraints);
        Self(builder.build(Script { space, mode, start }).unwrap())
    }

    pub fn ask(&self, goal: &str) -> Answers<Script> {
        let (table, goal) = self.0.rules().goal(goal);
        self.0
            .solve(&table, &goal)
            .deadline(crate::distant_deadline())
    }

    /// The last argument of each answer as they come, and the error that ends them.
    pub fn outcome(&self, goal: &str) -> (Vec<i64>, Option<Failure>) {
        let mut items = Vec::from_iter(self.ask(goal));
        let error = items.pop_if(|item| item.is_err()).and_then(Result::err);
        (items.into_iter().map(value).collect(), error)
    }

    /// The last argument of each answer, sorted.
    #[track_caller]
    pub fn solve(&self, goal: &str) -> Vec<i64> {
        let (mut values, error) = self.outcome(goal);
        assert_eq!(error, None, "{goal}");
        values.sort_unstable();
        values
    }

    pub fn state(&self, goal: &str) -> Option<SubgoalState> {
        let (table, goal) = self.0.rules().goal(goal);
        table.find(&goal).unwrap().as_ref().map(Subgoal::state)
    }

    /// Checks that nothing in the goal's table is complete, or still passes for being evaluated.
    #[track_caller]
    pub fn assert_abandoned(&self, goal: &str) {
        assert!(
            matches!(self.state(goal), None | Some(SubgoalState::Abandoned)),
            "{goal}: {:?}",
            self.state(goal)
        );
        for subgoal in self.0.rules().goal(goal).0.subgoals() {
            assert_eq!(subgoal.state(), SubgoalState::Abandoned, "{goal}");
        }
    }

    pub fn statistics(&self) -> Statistics {
        self.0.statistics()
    }
}

/// The last argument of an answer.
pub fn value(answer: Result<Term, Failure>) -> i64 {
    answer
        .unwrap()
        .symbols()
        .last()
        .unwrap()
        .as_integer()
        .unwrap()
}
