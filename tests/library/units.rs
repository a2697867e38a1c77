//! Unit tests in Prolog: those that fail, and SWI-Prolog's own tests of tabling.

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
        ":- begin_tests(u). test(t, no_such_option).",
        ":- begin_tests(u). :- end_tests(v).",
        ":- run_tests(u).",
    ] {
        assert!(Prolog::new(1).engine.load(text).is_err(), "{text}");
    }
}

/// Each file of the suite that has units, with how many of its tests pass at least.
const SUITE: [(&str, usize); 12] = [
    ("answer_subsumption", 2),
    ("incr_answer_subsumption", 0),
    ("monotonic", 0),
    ("monotonic_lazy", 0),
    ("reeval", 0),
    ("shared_units", 0),
    ("tabling", 0),
    ("transact_incr", 0),
    ("transact_mono", 0),
    ("transact_mono_lazy", 0),
    ("trie", 16),
    ("wfs", 6),
];

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_tabling_tests_of_swi_prolog_pass_as_far_as_the_manual_says() {
    let listing = Command::new("dpkg")
        .args(["-L", "swi-prolog-test"])
        .output();
    let listing = String::from_utf8(listing.expect("dpkg runs").stdout).unwrap();
    for (name, expected) in SUITE {
        let path =
            (listing.lines()).find(|line| line.ends_with(&format!("/tabling/test_{name}.pl")));
        let prolog = Prolog::new(2);
        // A declaration that is not supported ends the load, and the tests before it still run.
        let loaded = prolog
            .engine
            .load_file(path.expect("swi-prolog-test is installed"));
        let passed = prolog.solve("current_test(Unit, Name, _, _, _), run_tests(Unit:Name)");
        let passed = passed
            .iter()
            .filter(|line| line.starts_with("Unit = "))
            .count();
        assert!(
            passed >= expected,
            "{name}: {passed}, {loaded:?}\n{}",
            prolog.warnings.take()
        );
    }
    let total: usize = SUITE.iter().map(|(_, passed)| passed).sum();
    let manual = include_str!("../../docs/libraries.md");
    assert!(manual.contains(&format!("{total} of the 136 tests")));
}
