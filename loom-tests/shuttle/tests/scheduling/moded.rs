//! Cycles through mode-directed tables end with the best values, whichever strands hold their members.
//!
//! The cheap way from 1 to 4 has the most steps, so each key is improved after it has been read.

use retrotab_shuttle::Mode;

use crate::bursts::Bursts;
use crate::explore::{Query, factor, run};

macro_rules! with_roads {
    ($rules:literal) => {
        concat!(
            "road(1,4,9). road(1,3,5). road(1,2,1). road(2,3,1). road(3,4,1). road(4,1,1). ",
            $rules
        )
    };
}

fn shortest(program: &'static str) {
    const QUERIES: &[Query] = &[
        (
            "way(1,Y,C)",
            &[
                "Y = 1, C = 4",
                "Y = 2, C = 1",
                "Y = 3, C = 2",
                "Y = 4, C = 3",
            ],
        ),
        (
            "way(3,Y,C)",
            &[
                "Y = 1, C = 2",
                "Y = 2, C = 3",
                "Y = 3, C = 4",
                "Y = 4, C = 1",
            ],
        ),
    ];
    for (threads, mode) in [
        (1, Mode::Variant),
        (3, Mode::Variant),
        (3, Mode::Retroactive),
    ] {
        let schedules = Bursts::new(threads as u64, 2 * factor());
        run(schedules, 15, mode, threads, program, QUERIES);
    }
}

/// Guards: the consumers in a cycle take improvements (`moded-edge-is-inner`), and a round of
/// releases keeps its component open (`rounds-keep-open`).
#[test]
fn a_cycle_of_minima_that_two_queries_enter_ends_with_the_least() {
    shortest(with_roads!(
        ":- table way(_,_,min). way(X,Y,C) :- road(X,Y,C).
         way(X,Y,C) :- road(X,Z,A), way(Z,Y,B), C is A+B."
    ));
}

/// Guard: a round of releases keeps its component open (`rounds-keep-open`).
#[test]
fn a_lattice_that_feeds_itself_ends_with_the_join_of_all_values() {
    shortest(with_roads!(
        ":- table way(_,_,lattice(less/3)). less(A,B,C) :- C is min(A,B). way(X,Y,C) :- road(X,Y,C).
         way(X,Y,C) :- way(X,Z,A), road(Z,Y,B), C is A+B."
    ));
}
