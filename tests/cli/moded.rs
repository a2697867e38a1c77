//! Mode-directed tables: their errors and limits, and SWI-Prolog's tests of them.

use std::process::Command;

use crate::support::query;

#[test]
fn a_bad_mode_or_a_missing_join_is_reported_with_its_file_and_line() {
    for (mode, message) in [
        ("least", "expected tabled mode, found least"),
        ("3", "expected tabled mode, found 3"),
        ("lattice(_)", "not sufficiently instantiated"),
        ("lattice(j/2)", "expected predicate of arity 3, found j/2"),
        ("po(j/3)", "expected predicate of arity 2, found j/3"),
        ("lattice(missing/3)", "unknown predicate missing/3"),
        ("fold(missing/3, 0)", "unknown predicate missing/3"),
        ("po(j)", "unknown predicate j/2"),
    ] {
        let program = format!("j(_, _, _).\n:- table p(_, {mode}).\np(a, 1).\n");
        let ended = query(&program, "true", &[]).exits(2);
        ended.says("error: t.pl:2: ").says(message);
    }
}

/// The key `calm` settles at once, and `wild` never does.
fn endless(join: &str) -> String {
    format!(
        ":- table p(lattice(j/3), _).
        j(Old, New, Next) :- {join}.
        p(1, calm).  p(1, wild).
        p(1, wild) :- p(_, wild)."
    )
}

#[test]
fn a_lattice_that_never_converges_stops_at_the_time_limit_and_is_named() {
    for threads in ["--threads=1", "--threads=4"] {
        let program = endless("Next is Old + New");
        let ended = query(&program, "p(V, K)", &["--timeout=1", threads]).exits(2);
        (ended.says("the time limit of 1s is reached"))
            .says("the table p/2 kept improving: p(_A,wild)");
    }
}

#[test]
fn a_lattice_that_never_converges_stops_at_the_memory_limit_and_is_named() {
    for threads in ["--threads=1", "--threads=4"] {
        let program = endless("Next = f(Old, Old, New)");
        let ended = query(&program, "p(V, K)", &["--max-memory=20MB", threads]).exits(2);
        (ended.says("memory")).says("the table p/2 kept improving: p(_A,wild)");
    }
}

#[test]
fn negating_a_moded_table_in_its_own_cycle_is_an_error_that_names_it() {
    let program = ":- table cost(_, min), w/0.  cost(a, 1) :- w.  w :- tnot(cost(a, _)).";
    let ended = query(program, "cost(a, C)", &[]).exits(2);
    (ended.says("negate a mode-directed table of their own cycle")).says("cost/2");
}

/// Judges plunit's `test/2` clauses, and prints a line for each.
const DRIVER: &str = "
    judge :- forall(clause(test(Name, Check), Body),
        ( passes(Check, Body) -> writeln(passed) ; writeln(failed(Name)) )).
    passes(set(X == Set), Body) :- !, findall(X, Body, All), sort(All, Found), sort(Set, Found).
    passes(Check, Body) :- once(Body), Check.
    :- dynamic test/2.\n";

/// The text of each unit of a file of Debian's `swi-prolog-test` that declares a moded table.
fn moded_units(name: &str) -> Vec<String> {
    let listing = Command::new("dpkg")
        .args(["-L", "swi-prolog-test"])
        .output();
    let listing = String::from_utf8(listing.expect("dpkg runs").stdout).unwrap();
    let path = (listing.lines()).find(|line| line.ends_with(&format!("/tabling/{name}")));
    let text = std::fs::read_to_string(path.expect("swi-prolog-test is installed")).unwrap();
    let units = text.split("\n:- begin_tests(").skip(1).map(|rest| {
        let unit = rest.split_once('\n').unwrap().1;
        unit.split_once(":- end_tests(").unwrap().0.to_owned()
    });
    let has_modes = |line: &str| line.starts_with(":- table") && line.contains('(');
    units.filter(|unit| unit.lines().any(has_modes)).collect()
}

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_moded_tests_of_swi_prolog_pass() {
    let units = ["test_tabling.pl", "test_answer_subsumption.pl"].map(moded_units);
    assert!(units[0].len() >= 4 && !units[1].is_empty());
    for unit in units.concat() {
        let expected = "passed\n".repeat(unit.matches("\ntest(").count());
        assert!(!expected.is_empty(), "{unit}");
        for mode in ["variant", "subsumptive", "retroactive"] {
            for threads in ["1", "2", "8"] {
                let options = ["--mode", mode, "--threads", threads, "--quiet"];
                let ended = query(&format!("{DRIVER}{unit}"), "judge", &options).exits(0);
                assert_eq!(ended.stdout, expected, "{options:?}\n{unit}");
            }
        }
    }
}
