//! What a crate that depends on retrotab meets under a checker. `.ci/model-checking` adds this to
//! the tests of the crate in docs/model-checking.md.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use retrotab::evaluate::{Builder, Error, Rows, Rules, Work};
use retrotab::{Call, Generator, Mode, Symbol, Table, TableSpace, Term, TermRef, syntax};

#[cfg(loom)]
use loom::thread;
#[cfg(shuttle)]
use shuttle::thread;

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> thread::JoinHandle<T> {
    let builder = thread::Builder::new().stack_size(1 << 18);
    builder.spawn(work).unwrap()
}

fn check(model: impl Fn() + Copy + Send + Sync + 'static) {
    let run = move || spawn(model).join().unwrap();
    #[cfg(loom)]
    {
        let mut builder = loom::model::Builder::new();
        (builder.preemption_bound, builder.max_branches) = (Some(1), 20_000);
        builder.check(run);
    }
    #[cfg(shuttle)]
    {
        let mut config = shuttle::Config::new();
        config.stack_size = 1 << 20;
        let scheduler = shuttle::scheduler::PctScheduler::new_from_seed(1, 3, 200);
        shuttle::Runner::new(scheduler, config).run(run);
    }
}

fn table(mode: Mode) -> (TableSpace, Table, impl Fn(&str) -> Term + Send + use<>) {
    let space = TableSpace::new();
    let (table, other) = (space.table("p", 1, mode).unwrap(), space.clone());
    (space, table, move |text| {
        syntax::parse(other.symbols(), text).unwrap()
    })
}

fn generator(table: &Table, goal: &Term) -> Generator {
    match table.call(goal).unwrap() {
        Call::Generator(generator) => generator,
        Call::Consumer(_) => panic!("nobody else calls this goal"),
    }
}

/// Both are evaluating only in the middle of the general call.
#[test]
fn the_checker_switches_threads_inside_a_call() {
    static SEEN: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; 3];
    check(|| {
        let (_space, table, term) = table(Mode::Retroactive);
        let _specific = generator(&table, &term("p(1)"));
        let (goal, other) = (term("p(X)"), table.clone());
        let general = spawn(move || generator(&other, &goal));
        let reader = spawn(move || table.snapshot().subgoals().into_iter().count());
        SEEN[reader.join().unwrap()].fetch_add(1, Relaxed);
        drop(general.join().unwrap());
    });
    let seen = SEEN.each_ref().map(|count| count.load(Relaxed) > 0);
    assert_eq!(seen, [false, true, true]);
}

/// An id is hashed and compared, so one that varied could change a model's steps.
#[test]
fn every_execution_gets_the_same_ids() {
    static IDS: Mutex<Vec<retrotab::SubgoalId>> = Mutex::new(Vec::new());
    for _ in 0..2 {
        check(|| {
            let (_space, table, term) = table(Mode::Variant);
            let id = generator(&table, &term("p(1)")).subgoal().id();
            IDS.lock().unwrap().push(id);
            let others = [(); 2].map(|()| table.clone());
            let others = others.map(|table| spawn(move || drop(table.snapshot())));
            others.into_iter().for_each(|other| other.join().unwrap());
        });
    }
    let ids = IDS.lock().unwrap();
    assert!(ids.len() > 2 && ids.iter().all(|id| *id == ids[0]));
}

/// Either thread may be the one that frees the table, whose return list the other has replaced.
#[test]
fn threads_may_outlive_the_model_and_its_space() {
    check(|| {
        let (_space, table, term) = table(Mode::Variant);
        let generator = generator(&table, &term("p(X)"));
        let answers = [1, 2, 3, 4, 5].map(|key| term(&format!("p({key})")));
        generator.add_answers(&answers[..4]).unwrap();
        let mut consumer = generator.consumer();
        spawn(move || {
            generator.add_answer(&answers[4]).unwrap();
            generator.complete();
        });
        spawn(move || assert_eq!(consumer.poll(), Ok(retrotab::Next::Ready(term("p(1)")))));
    });
}

/// `p(0)`, and `p(N + 1)` for each `p(N)` below 2.
struct Count(Table);

impl Rules for Count {
    type Continuation = ();
    type Error = ();

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Result<(), Error<()>> {
        work.answer(&[0.into()]);
        work.call(&self.0, goal, ());
        Ok(())
    }

    fn resume(&self, (): &(), rows: Rows, work: &mut Work<Self>) -> Result<(), Error<()>> {
        let numbers = rows.iter().filter_map(|row| row[0].as_integer());
        for next in numbers
            .filter(|&n| n < 2)
            .filter_map(|n| Symbol::integer(n + 1))
        {
            work.answer(&[next]);
        }
        Ok(())
    }
}

#[test]
fn the_evaluator_runs_with_its_default_threads() {
    check(|| {
        let (space, table, term) = table(Mode::Variant);
        let evaluator = Builder::new(&space).build(Count(table.clone())).unwrap();
        let answers = evaluator.solve(&table, &term("p(X)")).map(Result::unwrap);
        assert_eq!(Vec::from_iter(answers), ["p(0)", "p(1)", "p(2)"].map(term));
        assert_eq!(evaluator.statistics().workers.len(), 2);
    });
}
