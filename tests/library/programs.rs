//! Programs whose first line is a query, and whose second is its solution.

use crate::Prolog;

/// Those of a solution, sorted and without spaces.
fn bindings(solution: &str) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for part in solution.split(", ") {
        match all.last_mut().filter(|_| !part.contains(" = ")) {
            Some(last) => *last += &format!(",{}", part.replace(' ', "")),
            None => all.push(part.replace(' ', "")),
        }
    }
    all.sort();
    all
}

#[test]
fn each_program_gives_its_stated_result() {
    for text in [
        include_str!("programs/assoc_in_table.pl"),
        include_str!("programs/big_division.pl"),
        include_str!("programs/constraint_in_table.pl"),
        include_str!("programs/meta_argument.pl"),
        include_str!("programs/quoted_comma.pl"),
        include_str!("programs/runaway_restraint.pl"),
        include_str!("programs/single_sided.pl"),
    ] {
        let mut lines = text
            .lines()
            .map(|line| line.trim_start_matches(['%', ' ', '?', '-']));
        let (query, expected) = (lines.next().unwrap(), lines.next().unwrap());
        for threads in [1, 4] {
            let found = Prolog::with(threads, text).solve(query).concat();
            assert_eq!(bindings(&found), bindings(expected));
        }
    }
}

#[test]
fn main_is_given_the_arguments() {
    let prolog = Prolog::with(
        1,
        ":- use_module(library(main)). main(Arguments) :- print(Arguments).",
    );
    assert_eq!(
        prolog.solve("set_prolog_flag(argv, [a, '1']), main"),
        ["true"]
    );
    assert_eq!(prolog.output.take(), "[a,'1']");
}

/// SWI-Prolog 9.0 lacks the first, and takes the others' misuse in other ways.
#[test]
fn text_and_streams_that_no_recorded_case_covers() {
    let prolog = Prolog::new(1);
    assert_eq!(
        prolog.solve(r#"text_concat(a, "b", A), text_concat([a], [b], B), text_concat(C, b, ab)"#),
        [r#"A = "ab", B = [a,b], C = a"#]
    );
    assert_eq!(
        prolog.solve(r#"format(atom(A), "a\tb~10|c", [])"#),
        [r"A = 'a\tb c'"]
    );
    for (goal, error) in [
        (r#"format(atom(_), "~@", [nl])"#, "needs a stream"),
        (r#"open_string("a", S), get_byte(S, _)"#, "text"),
        (
            "set_stream(user_output, encoding(utf16be))",
            "not supported",
        ),
        ("put_assoc(a, _, 1, _)", "instantiated"),
        ("del_min_assoc(_, _, _, _)", "instantiated"),
        ("max_assoc(_, _, _)", "instantiated"),
        ("rb_visit(_, _)", "instantiated"),
        ("rb_lookup(a, _, _)", "instantiated"),
    ] {
        let found = prolog.solve(goal).concat();
        assert!(found.contains(error), "{goal}: {found}");
    }
}

#[test]
fn the_clocks_have_the_forms_of_swi_prolog_and_of_yap() {
    let goal =
        "statistics(cputime, _S), float(_S), statistics(cputime, [_T, _D]), integer(_T), _T >= _D";
    assert_eq!(Prolog::new(1).solve(goal), ["true"]);
}
