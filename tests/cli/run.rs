//! `retrotab run`: what it prints, where, and with which exit status.

use serde_json::{Value, json};

use crate::support::{Scratch, figure, file_forms, query};

const COLOURS: &str = "colour(red). colour(green). colour('light blue').";
const PATHS: &str = "
    :- table path/2.
    path(X, Y) :- edge(X, Y).
    path(X, Y) :- path(X, Z), edge(Z, Y).
    edge(1, 2). edge(2, 3). edge(3, 1).
";

fn json_lines(text: &str) -> Vec<Value> {
    let parse = |line| serde_json::from_str(line).unwrap();
    text.lines().map(parse).collect()
}

#[test]
fn solutions_come_a_line_each_in_prolog_order() {
    let out = query(COLOURS, "colour(X), Y = f(_), _Z = 1", &[]).exits(0);
    let line = |colour| format!("X = {colour}, Y = f(_A)\n");
    assert_eq!(
        out.stdout,
        ["red", "green", "'light blue'"].map(line).concat()
    );
    assert_eq!(out.stderr, "");
}

#[test]
fn a_query_without_variables_is_true_or_false() {
    assert_eq!(query(COLOURS, "colour(red)", &[]).exits(0).stdout, "true\n");
    assert_eq!(query(COLOURS, "colour(0).", &[]).exits(1).stdout, "false\n");
}

#[test]
fn the_programs_output_keeps_its_place_among_the_solutions() {
    let out = query("", "between(1, 2, X), write(at(X))", &[]).exits(0);
    assert_eq!(out.stdout, "at(1)\nX = 1\nat(2)\nX = 2\n");
}

#[test]
fn count_prints_only_the_number() {
    let out = query(COLOURS, "colour(X), write(x)", &["--count"]).exits(0);
    assert_eq!((&*out.stdout, &*out.stderr), ("3\n", "xxx"));
    assert_eq!(query("", "fail", &["--count"]).exits(1).stdout, "0\n");
}

#[test]
fn quiet_prints_only_what_the_program_writes() {
    let out = query("", "between(1, 3, X), write(X)", &["--quiet"]).exits(0);
    assert_eq!(out.stdout, "123");
    assert_eq!(query("", "fail", &["--quiet"]).exits(1).stdout, "");
}

#[test]
fn limit_stops_an_endless_query_in_every_output_form() {
    for (form, expected) in [
        ("--threads=1", "1\nX = 1\n2\nX = 2\n"),
        ("--count", "2\n"),
        ("--quiet", "1\n2\n"),
        ("--json", "{\"X\":1}\n{\"X\":2}\n"),
    ] {
        let out = query("", "between(1, inf, X), writeln(X)", &[form, "--limit=2"]);
        assert_eq!(out.exits(0).stdout, expected);
    }
}

#[test]
fn json_has_a_form_for_each_kind_of_term() {
    let goal = "A = f(a, -1, 2.5, [], [[1], g(V) | V]), atom_string(s, B), C is inf";
    let variable = json!({"variable": 0});
    let list = json!([[1], {"functor": "g", "args": [variable]}, {"tail": variable}]);
    let expected = json!({
        "A": {"functor": "f", "args": ["a", -1, 2.5, [], list]},
        "V": variable,
        "B": {"string": "s"},
        "C": {"float": "inf"},
    });
    let out = query("", goal, &["--json"]).exits(0).stdout;
    assert_eq!(json_lines(&out), [expected]);
    let out = query("", "X is 10 ** 30", &["--json"]).exits(0).stdout;
    assert_eq!(out, format!("{{\"X\":1{}}}\n", "0".repeat(30)));
    assert_eq!(query("", "true", &["--json"]).exits(0).stdout, "{}\n");
    assert_eq!(query("", "fail", &["--json"]).exits(1).stdout, "");
}

#[test]
fn hostile_atoms_stay_text_in_json_and_in_printed_terms() {
    let program = r#"odd('"},\n{"X": \\ </b> \x1b\[2J')."#;
    let text = "\"},\n{\"X\": \\ </b> \x1b[2J";
    let goal = "odd(X), Y =.. [X, 1]";
    let out = query(program, goal, &["--json"]).exits(0).stdout;
    let expected = json!({"X": text, "Y": {"functor": text, "args": [1]}});
    assert_eq!(json_lines(&out), [expected]);

    let printed = query(program, "odd(X)", &[]).exits(0).stdout;
    assert!(!printed.trim_end().contains(char::is_control), "{printed}");
    query(program, &format!("{printed}, odd(X)"), &[]).exits(0);
}

#[test]
fn a_very_deep_term_is_written_as_json() {
    let program = "nest(0, a) :- !. nest(N, f([T])) :- M is N - 1, nest(M, T).";
    let out = query(program, "nest(300000, T)", &["--json"]).exits(0);
    assert_eq!(out.stdout.matches("]]}").count(), 300_000);
}

#[test]
fn files_load_in_order_and_none_is_needed() {
    let scratch = Scratch::with("a.pl", ":- writeln(a). p(1).");
    std::fs::write(scratch.file("b.P"), ":- writeln(b). q(X) :- p(X).").unwrap();
    let out = scratch.run(&["run", "a.pl", "b", "-g", "q(X)"]).exits(0);
    assert_eq!(out.stdout, "a\nb\nX = 1\n");
    scratch.run(&["run", "-g", "-1 < 0"]).exits(0);
}

#[test]
fn every_file_form_gives_the_clean_result() {
    for (form, bytes) in file_forms("% 路線\ncity(café, 1).\ncity(東京, 2).\n") {
        let ended =
            Scratch::with("my file.pl", bytes).run(&["run", "my file.pl", "-g", "city(X,_)"]);
        let printed = (&*ended.stdout, &*ended.stderr);
        assert_eq!(printed, ("X = café\nX = 東京\n", ""), "{form}");
    }
}

#[test]
fn a_warning_goes_to_standard_error() {
    let scratch = Scratch::with("t.pl", b"a.\np('caf\xe9').");
    let ended = scratch.run(&["run", "t.pl", "-g", "p(X)"]).exits(0);
    assert_eq!(ended.says("warning: ").says("line 2").stdout, "X = café\n");
}

#[test]
fn errors_exit_with_2_and_name_their_cause() {
    let ended = query(":- writeln(ran).\np(a b).\nq(.", "true", &[]).exits(2);
    assert_eq!(ended.says("t.pl:2:5").says("t.pl:3:").stdout, "");
    query("", "p(", &[]).exits(2).says("syntax error");
    query("", "nowhere(1)", &[]).exits(2).says("nowhere/1");
    query("", "true", &["absent.pl"]).exits(2).says("absent.pl");
}

#[test]
fn solutions_before_an_error_are_printed() {
    let ended = query("", "X = 1 ; throw(oops)", &[]).exits(2).says("oops");
    assert_eq!(ended.stdout, "X = 1\n");
}

#[test]
fn halt_chooses_the_exit_status() {
    let ended = query(":- write(bye), halt(7).", "fail", &[]).exits(7);
    assert_eq!((&*ended.stdout, &*ended.stderr), ("bye", ""));
    query("", "halt", &[]).exits(0);
}

#[test]
fn impossible_options_exit_with_2() {
    for options in [
        &["--count", "--json"][..],
        &["--quiet", "--count"],
        &["--limit=0"],
        &["--threads=0"],
        &["--mode=fast"],
        &["--timeout=-1"],
        &["--timeout=nan"],
        &["--timeout=1e99"],
        &["--max-memory=lots"],
        &["--table=p/1"],
    ] {
        query("", "true", options).exits(2).says("error");
    }
}

#[test]
fn help_has_examples() {
    for arguments in [&["--help"][..], &["run", "--help"], &["replay", "--help"]] {
        let help = Scratch::with("t", "").run(arguments).exits(0).stdout;
        assert!(help.contains("Examples:\n  retrotab r"), "{help}");
    }
}

#[test]
fn statistics_go_to_standard_error() {
    let ended = query(PATHS, "path(_, _)", &["--count", "--stats", "--threads=2"]).exits(0);
    let ended = ended.says("load time").says("query time").says("worker 1");
    assert_eq!(ended.stdout, "9\n");
    assert_eq!(figure(&ended.stderr, "answers"), 9);
    assert!(figure(&ended.stderr, "table bytes") > 0);
}

#[test]
fn statistics_name_the_serial_predicates_and_why() {
    let program = ":- table loud/1, quiet/1. :- table free/1 as parallel.
        loud(X) :- quiet(X), write(X). quiet(1). free(1) :- write(2).";
    let ended = query(program, "loud(_), free(_)", &["--stats"]).exits(0);
    let serial = ended
        .stderr
        .lines()
        .filter_map(|line| line.strip_prefix("serial"));
    assert_eq!(
        Vec::from_iter(serial.map(str::trim)),
        ["loud/1 can reach write/1"]
    );
}

#[test]
fn mode_overrides_the_declarations() {
    // The last clause makes the general call while the specific one is still being evaluated.
    let program = ":- table p/2. p(1, 2). p(1, 3). p(2, 4). p(1, _) :- p(_, _), fail.";
    for (mode, generators, prunings) in [
        ("--mode=variant", 3, 0),
        ("--mode=subsumptive", 2, 0),
        ("--mode=retroactive", 2, 1),
    ] {
        let options = [mode, "--threads=1", "--count", "--stats"];
        let ended = query(program, "p(1, _), p(_, _), p(2, _)", &options).exits(0);
        assert_eq!(ended.stdout, "6\n");
        let figures = ["generators", "prunings"].map(|label| figure(&ended.stderr, label));
        assert_eq!(figures, [generators, prunings], "{mode}");
    }
}

#[test]
fn graphviz_draws_the_table_and_keeps_hostile_atoms_text() {
    let scratch = Scratch::with("t.pl", PATHS);
    let goal = r#"path(1, 2) ; path('"]; evil [label="\n', _)"#;
    scratch
        .run(&["run", "t.pl", "-g", goal, "--graphviz=g"])
        .exits(0);
    let drawing = std::fs::read_to_string(scratch.file("g")).unwrap();
    assert!(drawing.contains("path/2"), "{drawing}");
    let line = drawing.lines().find(|line| line.contains("evil")).unwrap();
    let unescaped = line.replace(r"\\", "").replace("\\\"", "");
    assert_eq!(unescaped.matches('"').count(), 2, "{line}");
}

#[test]
fn graphviz_labels_stay_short_whatever_the_atoms() {
    let goal = "format(atom(A), 'start~`&t~20000|end', []), B is 7**30000, \\+ path(A, B)";
    let scratch = Scratch::with("t.pl", PATHS);
    let arguments = ["run", "t.pl", "-g", goal, "--quiet", "--graphviz=g"];
    scratch.run(&arguments).exits(0);
    let drawing = std::fs::read_to_string(scratch.file("g")).unwrap();
    assert!(drawing.lines().all(|line| line.len() < 1000));
    let atom = drawing.lines().find(|line| line.contains("start"));
    assert!(atom.is_some_and(|line| line.contains("…") && line.contains("end")));
}

#[test]
fn a_guessed_encoding_is_named_beside_the_syntax_error_that_it_causes() {
    let text = ["p(malmö).\np('".as_bytes(), b"\xff').\n"].concat();
    let ended = Scratch::with("t.pl", text).run(&["run", "t.pl", "-g", "true"]);
    ended.exits(2).says("Windows-1252").says("syntax error");
}
