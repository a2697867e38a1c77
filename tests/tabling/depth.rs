//! Deep tabled recursion takes no native stack, also through negation and aggregation.

use std::thread;

use crate::support::{engine, solve};

const PROGRAM: &str = ":- table plain/2, even/1, collected/2.
    plain(0, 0).  plain(N, D) :- N > 0, M is N-1, plain(M, E), D is E+1.
    even(0).  even(N) :- N > 0, M is N-1, tnot(even(M)).
    collected(0, 0).  collected(N, D) :- N > 0, M is N-1, findall(E, collected(M, E), [F]), D is F+1.";

fn check(depth: usize) {
    for threads in [1, 2] {
        for goal in ["plain(N, N0)", "even(N), N0 = N", "collected(N, N0)"] {
            let engine = engine(PROGRAM, None, threads);
            let goal = format!("N = {depth}, {goal}");
            let small = thread::Builder::new().stack_size(256 << 10);
            let solutions = small
                .spawn(move || solve(&engine, &goal))
                .unwrap()
                .join()
                .unwrap();
            assert_eq!(solutions, [format!("N = {depth}, N0 = {depth}")]);
        }
    }
}

#[test]
fn recursion_fifty_thousand_deep_fits_a_small_native_stack() {
    check(50_000);
}

#[test]
#[ignore = "slow without optimisation"]
fn recursion_a_million_deep_fits_a_small_native_stack() {
    check(1_000_000);
}
