//! `retrotab run` on solutions that are undefined in the well-founded model.

use crate::support::query;

/// `c` is won, `d` is lost, and `a` and `b` are drawn.
const GAME: &str = "
    :- table wins/1.
    wins(X) :- move(X, Y), tnot(wins(Y)).
    move(a, b). move(b, a). move(c, d).
";
const EACH: &str = "member(X, [a, c, d]), wins(X)";
const RESIDUAL: &str = "% Residual program\nwins(a) :- tnot(wins(b)).\nwins(b) :- tnot(wins(a)).\n";

/// What a query prints, if it has a solution.
#[track_caller]
fn printed(goal: &str, options: &[&str]) -> String {
    let ended = query(GAME, goal, options).exits(0);
    assert_eq!(ended.stderr, "");
    ended.stdout
}

#[test]
fn an_undefined_solution_is_marked_and_counts_as_a_solution() {
    assert_eq!(printed(EACH, &[]), "X = a (undefined)\nX = c\n");
    assert_eq!(printed("wins(a)", &[]), "undefined\n");
    assert_eq!(printed("wins(a)", &["--quiet"]), "");
    assert_eq!(query(GAME, "wins(d)", &[]).exits(1).stdout, "false\n");
}

#[test]
fn in_json_only_an_undefined_solution_has_the_member() {
    let lines = [r#"{"X":"a","undefined":true}"#, r#"{"X":"c"}"#, ""];
    assert_eq!(printed(EACH, &["--json"]), lines.join("\n"));
    assert_eq!(printed("wins(a)", &["--json"]), "{\"undefined\":true}\n");
}

#[test]
fn count_says_how_many_are_undefined_if_any_are() {
    assert_eq!(printed("wins(_)", &["--count"]), "3 (2 undefined)\n");
    assert_eq!(printed("wins(c)", &["--count"]), "1\n");
    assert_eq!(
        printed(EACH, &["--count", "--limit=1"]),
        "1 (1 undefined)\n"
    );
}

#[test]
fn residual_prints_each_clause_once_after_the_solutions() {
    let with = |solutions| format!("{solutions}{RESIDUAL}");
    assert_eq!(
        printed(EACH, &["--residual"]),
        with("X = a (undefined)\nX = c\n")
    );
    let twice = "wins(a) ; wins(b)";
    assert_eq!(
        printed(twice, &["--residual", "--count"]),
        with("2 (2 undefined)\n")
    );
    assert_eq!(printed(twice, &["--residual", "--quiet"]), with(""));
    assert_eq!(printed("wins(c)", &["--residual"]), "true\n");
}

#[test]
fn in_json_the_residual_program_is_the_last_line() {
    let lines = [
        r#"{"undefined":true}"#,
        r#"{"residual":["wins(a) :- tnot(wins(b)).","wins(b) :- tnot(wins(a))."]}"#,
        "",
    ];
    let options = ["--json", "--residual"];
    assert_eq!(printed("wins(a)", &options), lines.join("\n"));
    assert_eq!(printed("wins(c)", &options), "{}\n{\"residual\":[]}\n");
}

#[test]
fn a_residual_program_can_be_loaded_and_is_its_own_residual_program() {
    let tables = ":- table p/2, 'Q'/1, (+++)/0.\n";
    let program = "p(X, (a :- b)) :- 'Q'(X), tnot(+++), (+++).  'Q'([_|\"s\"]) :- tnot(+++).  +++ :- tnot(+++).";
    let residual = |program: &str| {
        let ended = query(
            &format!("{tables}{program}"),
            "p(_, _)",
            &["--residual", "--quiet"],
        );
        ended.exits(0).stdout
    };
    let first = residual(program);
    assert_eq!(first.lines().count(), 4, "{first}");
    assert_eq!(residual(&first), first);
}

#[test]
fn recursion_through_plain_negation_names_the_predicate_and_the_way_out() {
    let ended = query(&GAME.replace("tnot", "\\+"), "wins(a)", &[]);
    ended.exits(2).says("wins/1").says("tnot/1");
}
