//! XSB's test suites, run unmodified from where Debian's `swi-prolog-test` puts them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use retrotab::{SymbolTable, Term, syntax};

use crate::support::{retrotab, run_to_end, shared_folder};

#[path = "../../src/bin/retrotab/replay/matcher.rs"]
mod matcher;

fn folder() -> PathBuf {
    let listing = Command::new("dpkg")
        .args(["-L", "swi-prolog-test"])
        .output();
    let listing = String::from_utf8(listing.expect("dpkg runs").stdout).unwrap();
    let folder = listing.lines().find(|line| line.ends_with("xsb/sub_tests"));
    folder.expect("swi-prolog-test is installed").into()
}

/// The lines as terms. Numbered variables print as letters, which read as variables again.
fn answers(symbols: &SymbolTable, text: &str) -> HashSet<Term> {
    let answer = |line| syntax::parse(symbols, line).unwrap_or_else(|error| panic!("{error}"));
    text.lines().filter(|l| !l.is_empty()).map(answer).collect()
}

/// The answers that none of the others subsumes.
fn uncovered(
    symbols: &SymbolTable,
    answers: &HashSet<Term>,
    others: &HashSet<Term>,
) -> Vec<String> {
    let is_covered = |answer: &Term| {
        (others.iter()).any(|other| matcher::subsumes(other.symbols(), answer.symbols()))
    };
    (answers.difference(others))
        .filter(|answer| !is_covered(answer))
        .map(|answer| syntax::display(symbols, answer).unwrap().to_string())
        .collect()
}

/// What is wrong with one run, if anything.
fn fault(folder: &Path, name: &str, mode: &str, threads: &str) -> Option<String> {
    let (file, symbols) = (format!("{name}.P"), SymbolTable::new());
    let options = ["--mode", mode, "--threads", threads, "--timeout=120"];
    let arguments = [&["run", &file, "-g", "go", "--quiet"], &options[..]].concat();
    let ended = retrotab(folder, &arguments);
    let run = arguments.join(" ");
    if ended.status != Some(0) {
        return Some(format!("{run}: exit {:?}\n{}", ended.status, ended.stderr));
    }
    let recorded = std::fs::read(folder.join(format!("{name}_old"))).unwrap();
    let expected = answers(&symbols, syntax::decode(recorded).unwrap().text());
    assert!(!expected.is_empty(), "{name}_old has no answers");
    let found = answers(&symbols, &ended.stdout);
    let missing = uncovered(&symbols, &expected, &found);
    let extra = uncovered(&symbols, &found, &expected);
    (!missing.is_empty() || !extra.is_empty())
        .then(|| format!("{run}: missing {missing:?}, extra {extra:?}"))
}

fn check(names: impl IntoIterator<Item = impl AsRef<str>>) {
    let (folder, mut faults) = (folder(), Vec::new());
    for name in names {
        for mode in ["variant", "subsumptive", "retroactive"] {
            let run = |threads| fault(&folder, name.as_ref(), mode, threads);
            faults.extend(["1", "2", "8"].into_iter().filter_map(run));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_32_closure_and_same_generation_programs_print_the_recorded_answers() {
    let numbered = |family| (1..=8).map(move |number| format!("{family}{number}"));
    check(
        ["lrtc", "rrtc", "drtc", "sg"]
            .into_iter()
            .flat_map(numbered),
    );
}

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn the_genome_programs_print_the_recorded_answers() {
    check(["genome1", "genome2", "genome3"]);
}

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn flora_prints_the_recorded_answers() {
    check(["floratest"]);
}

#[test]
#[ignore = "needs Debian's swi-prolog-test"]
fn decker_prints_the_recorded_answers() {
    check(["decker"]);
}

const TRANSITIVE: &str =
    "XSB also abolishes the tables whose undefined answers rest on an abolished one";

/// The tests that do not pass, in the order in which they run, and why.
const LEFT: [(&str, &str); 13] = [
    (
        "test_incr_depends",
        "a call of facts leaves the dependency graph once a change has matched it",
    ),
    ("abolish_cascade", TRANSITIVE),
    ("abolish_cascade_pred", TRANSITIVE),
    ("abolish_cycle", TRANSITIVE),
    ("abolish_dag", TRANSITIVE),
    ("abolish_neg_cycle", TRANSITIVE),
    ("abolish_neg_dag", TRANSITIVE),
    (
        "pps",
        "it expects output from a clause that comes after a ground call's first answer",
    ),
    (
        "pred_abolish_cycle",
        "it inspects the table of undefined/0, which is the library's own",
    ),
    ("pred_abolish_dag", TRANSITIVE),
    (
        "test_3vwfs_1",
        "a mode-directed table cannot have an undefined answer",
    ),
    (
        "test_cyclic_tabling",
        "XSB's flag unify_with_occurs_check changes nothing here",
    ),
    (
        "test_negcycle",
        "it abstracts a cyclic subgoal, which no table takes",
    ),
];

#[test]
#[ignore = "needs Debian's swi-prolog-test, and xsb_suites.py in ../shared or RETROTAB_SHARED"]
fn all_the_suites_pass_but_for_the_tests_that_are_named() {
    let mut command = Command::new("python3");
    command.arg(shared_folder().join("xsb_suites.py"));
    command.arg(env!("CARGO_BIN_EXE_retrotab"));
    let ended = run_to_end(command).exits(1);
    // A failure is indented, and its cause follows its name.
    let failures =
        (ended.stdout.lines()).filter_map(|line| line.strip_prefix("  ")?.split_once(": "));
    let (names, causes): (Vec<_>, Vec<_>) = failures.unzip();
    assert_eq!(names, LEFT.map(|(name, _)| name), "{}", ended.stdout);
    let is_grave = |cause: &&str| cause.starts_with("CRASH") || cause.starts_with("HANG");
    assert!(!causes.iter().any(is_grave), "{}", ended.stdout);
    assert_eq!(ended.stdout.lines().last(), Some("all: 286/299"));
}
