//! A generated program with what it must answer, and the parts that generators share.
//!
//! No Prolog engine works out an expected result. A computed value is checked by the query itself,
//! through `check/2`, so every timed run of every engine checks it.

use std::hash::Hash;

use fastrand::Rng;
use hashbrown::HashSet;

/// Raises an error on a wrong value. Failing would hide a wrong answer beside the right one.
const CHECK: &str =
    "check(Got,Expected) :- ( Got == Expected -> true ; throw(wrong_value(Got,Expected)) ).\n";

pub const UPTO: &str = "\
upto(I,N,I) :- I =< N.
upto(I,N,X) :- I < N, J is I+1, upto(J,N,X).
";

pub const APPEND: &str = "\
app([],L,L).
app([X|A],B,[X|C]) :- app(A,B,C).
";

pub struct Source {
    pub query: String,
    /// Never zero, which `retrotab run` reports as a failure.
    pub answers: usize,
    /// How many of those are undefined.
    pub undefined: usize,
    pub text: String,
}

impl Source {
    /// A query with one answer, in which `goal` must bind `V` to `value`.
    pub fn value(goal: &str, value: usize, text: String) -> Self {
        Self {
            query: format!("{goal}, check(V,{value})"),
            answers: 1,
            undefined: 0,
            text,
        }
    }

    pub fn file(&self) -> String {
        format!("% ?- {}\n{}{CHECK}", self.query, self.text)
    }
}

/// Gives the same data in every run.
pub fn random() -> Rng {
    Rng::with_seed(1)
}

/// A line for each fact, with its full stop.
pub fn facts(facts: impl IntoIterator<Item = String>) -> String {
    facts.into_iter().map(|fact| fact + ".\n").collect()
}

pub fn shuffled_facts(ordered: impl IntoIterator<Item = String>) -> String {
    let mut all: Vec<_> = ordered.into_iter().collect();
    random().shuffle(&mut all);
    facts(all)
}

pub fn list(items: impl IntoIterator<Item: ToString>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    format!("[{}]", items.join(","))
}

/// The `starts`, and every state that steps lead to from them.
pub fn reachable<S: Clone + Eq + Hash>(
    starts: impl IntoIterator<Item = S>,
    steps: impl Fn(&S) -> Vec<S>,
) -> HashSet<S> {
    let (mut seen, mut pending) = (HashSet::new(), Vec::from_iter(starts));
    while let Some(state) = pending.pop() {
        if seen.insert(state.clone()) {
            pending.extend(steps(&state));
        }
    }
    seen
}
