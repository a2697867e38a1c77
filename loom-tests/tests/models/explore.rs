//! Running a model under loom.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::process::Command;
use std::sync::{Arc, Mutex};

use loom::model::Builder;
use loom::thread;

use crate::fixture::Predicate;

/// Far above the steps of any model, so only a thread that spins for ever reaches it.
const MAX_STEPS: usize = 20_000;
const STACK_WORDS: usize = 1 << 14;

/// Which schedules a model is run under.
#[derive(Clone, Copy, Debug)]
pub enum Schedules {
    All,
    /// Those in which a thread that could go on is interrupted at most so often.
    Preemptions(usize),
}

/// Runs `model` under each schedule. It returns how its race went, and `outcomes` are exactly the
/// ways in which that must be seen to go, so a model fails if it stops reaching one of them.
pub fn explore<T: Ord + Debug + Send + 'static>(
    schedules: Schedules,
    outcomes: impl IntoIterator<Item = T>,
    model: impl Fn() -> T + Send + Sync + 'static,
) {
    if let Some(test) = test_among_others() {
        return run_apart(&test);
    }
    let mut builder = Builder::new();
    builder.max_branches = MAX_STEPS;
    builder.preemption_bound = match schedules {
        Schedules::All => None,
        Schedules::Preemptions(bound) => Some(bound),
    };
    let seen = Arc::new(Mutex::new(BTreeMap::new()));
    let record = Arc::clone(&seen);
    let model = Arc::new(model);
    // Boxed, here and in `spawn`, so that loom is not compiled again for each model.
    let run: Box<dyn Fn() + Send + Sync> = Box::new(move || {
        let model = Arc::clone(&model);
        let outcome = match env!("OPT_LEVEL") {
            // Unoptimised code overflows the stack of loom's first thread.
            "0" => spawn(move || model()).join().unwrap(),
            _ => model(),
        };
        *record.lock().unwrap().entry(outcome).or_insert(0usize) += 1;
    });
    builder.check(run);
    let seen = seen.lock().unwrap();
    println!("{schedules:?}: executions by outcome: {seen:?}");
    let mut outcomes = Vec::from_iter(outcomes);
    outcomes.sort();
    assert!(
        seen.keys().eq(&outcomes),
        "expected the outcomes {outcomes:?}, and saw {seen:?}"
    );
}

/// The name of the calling test, if other tests may be running in this process.
fn test_among_others() -> Option<String> {
    let name = std::thread::current().name()?.to_owned();
    (name != "main" && !std::env::args().any(|argument| argument == "--exact")).then_some(name)
}

/// Runs one test in a process of its own. Loom unmaps its threads' stacks after each execution, which
/// interrupts every core that runs the same process.
fn run_apart(test: &str) {
    let child = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", test, "--nocapture", "--include-ignored"])
        .output()
        .unwrap();
    let [out, errors] = [&child.stdout, &child.stderr].map(|text| String::from_utf8_lossy(text));
    print!("{out}");
    assert!(
        child.status.success() && out.contains(" 1 passed"),
        "{}\n{errors}",
        child.status
    );
}

impl Predicate {
    /// Runs two threads on this table. Either may start without using up a preemption.
    pub fn race<A: Send + 'static, B: Send + 'static>(
        &self,
        first: impl FnOnce(&Self) -> A + Send + 'static,
        second: impl FnOnce(&Self) -> B + Send + 'static,
    ) -> (A, B) {
        let (first, second) = (self.spawn(first), self.spawn(second));
        (first.join().unwrap(), second.join().unwrap())
    }

    /// As `race`, for threads that mirror each other. `second` always starts, since the other half
    /// of the schedules would show nothing new.
    pub fn race_alike<T: Send + 'static>(
        &self,
        first: impl FnOnce(&Self) -> T + Send + 'static,
        second: impl FnOnce(&Self) -> T,
    ) -> (T, T) {
        let first = self.spawn(first);
        let second = second(self);
        (first.join().unwrap(), second)
    }

    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> thread::JoinHandle<T> {
        let predicate = self.clone();
        spawn(move || work(&predicate))
    }
}

pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> thread::JoinHandle<T> {
    let work: Box<dyn FnOnce() -> T + Send> = Box::new(work);
    thread::Builder::new()
        .stack_size(STACK_WORDS)
        .spawn(work)
        .unwrap()
}
