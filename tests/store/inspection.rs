//! Statistics, and the drawing of a subgoal trie.

use std::io::Write;
use std::process::{Command, Stdio};

use retrotab::Mode;

use super::support::{Fixture, generator};

const HOSTILE: [&str; 7] = [
    "\"]; injected [label=\"",
    "\\\"]; injected; //",
    "ends with \\",
    "two\nlines\0",
    "\\N \\G",
    "<b>&amp;</b>",
    "} digraph {",
];

#[test]
fn statistics_count_subgoals_by_state_and_their_nodes() {
    let p = Fixture::new(2, Mode::Retroactive);
    let complete = p.generator("p(1, X)");
    p.add(&complete, "p(1, a)");
    p.add(&complete, "p(1, b)");
    complete.complete();
    p.generator("p(2, X)").abandon();
    let _handles = (
        p.generator("p(3, a)"),
        p.generator("p(3, X)"),
        p.consumer("p(1, a)"),
    );
    let all = p.table.statistics();
    assert_eq!(
        [
            all.evaluating,
            all.complete,
            all.abandoned,
            all.pruned,
            all.subsumed
        ],
        [1; 5]
    );
    assert_eq!(
        (all.subgoal_nodes, all.answer_nodes, all.answers),
        (9, 4, 2)
    );
    assert!(all.bytes > 0);
    assert_eq!(all.bytes, p.space.bytes());
}

#[test]
fn a_long_sibling_chain_becomes_one_hash_table() {
    let p = Fixture::new(1, Mode::Variant);
    p.generator("p(0)").complete();
    assert_eq!(p.table.statistics().hash_tables, 0);
    for number in 1..2000 {
        p.generator(&format!("p({number})")).complete();
    }
    let statistics = p.table.statistics();
    assert_eq!(
        (statistics.hash_tables, statistics.subgoal_nodes),
        (1, 2001)
    );
    assert_eq!(p.table.to_graphviz().matches("peripheries=2").count(), 1);
}

#[test]
fn the_statistics_of_a_space_add_up_its_tables() {
    let p = Fixture::new(1, Mode::Variant);
    let q = p.space.table("q", 0, Mode::Subsumptive).unwrap();
    let _evaluating = (p.generator("p(1)"), generator(q.call(&p.term("q"))));
    let total = p.space.statistics();
    assert_eq!((p.space.tables().len(), total.evaluating), (2, 2));
    assert_eq!(
        total.bytes,
        p.table.statistics().bytes + q.statistics().bytes
    );
}

/// The text of each quoted string, and all that lies outside them.
fn split_quoted(drawing: &str) -> (Vec<String>, String) {
    let (mut quoted, mut outside, mut characters) = (Vec::new(), String::new(), drawing.chars());
    while let Some(character) = characters.next() {
        outside.push(character);
        if character == '"' {
            let mut text = String::new();
            loop {
                match characters.next().expect("a quote is left open") {
                    '"' => break,
                    '\\' => text.extend(['\\', characters.next().unwrap()]),
                    other => text.push(other),
                }
            }
            quoted.push(text);
        }
    }
    (quoted, outside)
}

#[test]
fn the_drawing_shows_each_node_with_its_in_eval() {
    let p = Fixture::new(2, Mode::Variant);
    let _evaluating = [p.generator("p(f(a), X)"), p.generator("p(f(a), 'B c')")];
    p.generator("p(1.5, \"s\")").complete();
    let drawing = p.table.to_graphviz();
    let (mut labels, _) = split_quoted(&drawing);
    labels.sort();
    let expected = [
        r"'B c'\nin_eval = 1\nevaluating",
        r"1.5\nin_eval = 0",
        r"VAR0\nin_eval = 1\nevaluating",
        r#"\"s\"\nin_eval = 0\ncomplete"#,
        r"a\nin_eval = 2",
        r"f/1\nin_eval = 2",
        r"p/2\nin_eval = 2",
    ];
    assert_eq!(labels, expected);
    assert_eq!(drawing.matches(" -> ").count(), 6);
    assert_eq!(drawing.matches("style=filled").count(), 5);
}

/// A trie of one path, with an atom and a string for each name.
fn drawing_of(names: [&str; 7]) -> String {
    let p = Fixture::new(2 * names.len(), Mode::Variant);
    let goal = p.space.symbols().build().symbol(p.table.functor());
    let goal = names
        .iter()
        .fold(goal, |goal, name| goal.atom(name).string(name));
    generator(p.table.call(&goal.finish().unwrap())).complete();
    p.table.to_graphviz()
}

#[test]
fn hostile_names_stay_inside_their_labels() {
    let (labels, outside) = split_quoted(&drawing_of(HOSTILE));
    assert_eq!(outside, split_quoted(&drawing_of(["tame"; 7])).1);
    assert!(!labels.concat().contains(char::is_control));
}

#[test]
#[ignore = "needs Graphviz's `dot` on the PATH"]
fn dot_draws_hostile_names_as_text() {
    let mut dot = Command::new("dot")
        .arg("-Tsvg")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    dot.stdin
        .take()
        .unwrap()
        .write_all(drawing_of(HOSTILE).as_bytes())
        .unwrap();
    let output = dot.wait_with_output().unwrap();
    assert!(output.status.success());
    let svg = String::from_utf8(output.stdout).unwrap();
    assert_eq!(svg.matches("class=\"node\"").count(), 2 * HOSTILE.len() + 1);
    assert!(svg.contains("&lt;b&gt;&amp;amp;&lt;/b&gt;"), "{svg}");
}
