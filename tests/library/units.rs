//! Unit tests in Prolog: those that fail, and SWI-Prolog's own tests of tabling.

use std::collections::HashSet;
use std::process::Command;

use crate::Prolog;

#[test]
fn a_test_that_fails_is_named_with_its_line_and_its_fault() {
    for (test, fault) in [
        ("test(t) :- fail.", "failed"),
        ("test(t) :- throw(ball).", "raised ball"),
        ("test(t) :- assertion(1 == 2).", "assertion_failed"),
        ("test(t, X == 1) :- X = 2.", "2==1 does not hold"),
        (
            "test(t, X == 1) :- member(X, [2, 1]).",
            "2==1 does not hold",
        ),
        ("test(t, all(X == [1])) :- member(X, [1, 1]).", "[1,1]==[1]"),
        ("test(t, set(X == [1])) :- member(X, [2, 1]).", "[1,2]==[1]"),
        ("test(t, fail).", "must fail"),
        ("test(t, throws(a)).", "must raise a"),
        ("test(t, throws(a)) :- fail.", "failed"),
        ("test(t, throws(f(a))) :- throw(f(_)).", "raised f("),
        ("test(t, forall(member(X, [1, 2]))) :- X < 2.", "failed"),
        ("test(t, forall(throw(a))).", "its generator raised a"),
        ("test(t, setup(fail)).", "its setup failed"),
        ("test(t, condition(throw(a))).", "its condition raised a"),
    ] {
        let (prolog, file) = (Prolog::new(1), tempfile::NamedTempFile::new().unwrap());
        let text =
            format!(":- begin_tests(u).\n{test}\ntest(later) :- write(ran).\n:- end_tests(u).");
        std::fs::write(&file, text).unwrap();
        prolog.engine.load_file(file.path()).unwrap();
        assert_eq!(prolog.solve("run_tests"), [""; 0], "{test}");
        assert_eq!(prolog.output.take(), "ran");
        let warning = prolog.warnings.take();
        assert!(
            warning.contains(":2: the test u:t: ") && warning.contains(fault),
            "{test}: {warning}"
        );
    }
}

#[test]
fn a_mistake_in_a_unit_is_an_error() {
    for text in [
        ":- begin_tests(u). test(t, no_such_option). :- end_tests(u).",
        ":- begin_tests(u). :- end_tests(v).",
        ":- run_tests(u).",
    ] {
        assert!(Prolog::new(1).engine.load(text).is_err(), "{text}");
    }
}

fn suite_file(name: &str) -> String {
    let listing = Command::new("dpkg")
        .args(["-L", "swi-prolog-test"])
        .output();
    let listing = String::from_utf8(listing.expect("dpkg runs").stdout).unwrap();
    let path = (listing.lines()).find(|line| line.ends_with(&format!("/tabling/test_{name}.pl")));
    path.expect("swi-prolog-test is installed").into()
}

/// Each file of the suite that has units, with how many of its tests pass at least.
const SUITE: [(&str, usize); 12] = [
    ("answer_subsumption", 2),
    ("incr_answer_subsumption", 7),
    ("monotonic", 8),
    ("monotonic_lazy", 10),
    ("reeval", 8),
    // Its condition, that there are explicit threads, keeps it from running.
    ("shared_units", 0),
    ("tabling", 14),
    ("transact_incr", 0),
    ("transact_mono", 0),
    ("transact_mono_lazy", 0),
    ("trie", 16),
    ("wfs", 6),
];

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_tabling_tests_of_swi_prolog_pass_as_far_as_the_manual_says() {
    let mut all = 0;
    for (name, expected) in SUITE {
        let prolog = Prolog::new(2);
        prolog.engine.load_file(suite_file(name)).unwrap();
        let tests = prolog.solve("current_test(Unit, Name, Line, _, _)").len();
        let ended = prolog.solve("ignore(run_tests)");
        let warnings = prolog.warnings.take();
        let failed: HashSet<_> = (warnings
            .lines()
            .filter_map(|line| line.split_once(": the test ")))
        .map(|(place, _)| place)
        .collect();
        assert!(
            ended == ["true"] && !warnings.contains("the unit"),
            "{name}: {ended:?}\n{warnings}"
        );
        assert!(tests - failed.len() >= expected, "{name}: {warnings}");
        all += tests;
    }
    let total: usize = SUITE.iter().map(|(_, passed)| passed).sum();
    let manual = include_str!("../../docs/libraries.md");
    assert!(manual.contains(&format!("{total} of the {all} tests")));
}

/// Twenty tests of the suite look into SWI-Prolog's tries through a module of helpers. Here the same
/// file runs beside one that asks the same of our tables.
#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_examples_of_swi_prolog_make_the_subgoals_and_answers_that_they_expect() {
    let (prolog, folder) = (Prolog::new(2), tempfile::tempdir().unwrap());
    let file = folder.path().join("test_tabling.pl");
    std::fs::copy(suite_file("tabling"), &file).unwrap();
    let helpers = include_str!("programs/tabling_testlib.pl");
    std::fs::write(folder.path().join("tabling_testlib.pl"), helpers).unwrap();
    prolog.engine.load_file(&file).unwrap();
    let passed = prolog.solve("current_test_unit(Unit, _), atom_concat(tabling_ex, _, Unit), nb_setval(unit, Unit), run_tests(Unit)");
    assert_eq!(prolog.warnings.take(), "");
    assert_eq!(passed.len(), 21, "{passed:?}");
}
