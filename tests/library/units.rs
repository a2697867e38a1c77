//! Unit tests in Prolog: those that fail, and SWI-Prolog's own tests of tabling.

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
