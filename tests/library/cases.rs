//! Goals whose outcomes are SWI-Prolog's.
//!
//! In a file of `cases/`, a line that starts with `?-` is a goal, and the next has what `driver.pl`
//! shows for it. All other lines are the program. Goals run in order, and `dir/1` names an empty folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Prolog;

/// Gives `run` the program of each file, and checks what its `cases/0` writes.
fn check_all(run: impl Fn(&Path) -> String) {
    let (mut checked, mut wrong) = (0, Vec::new());
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/library/cases")).unwrap()
    {
        let path = entry.unwrap().path();
        let (text, folder) = (
            fs::read_to_string(&path).unwrap(),
            tempfile::tempdir().unwrap(),
        );
        let mut program = format!("{}dir({:?}).\n", include_str!("driver.pl"), folder.path());
        let (mut goals, mut expected) = (Vec::new(), Vec::new());
        for line in text.lines() {
            match line.strip_prefix("?- ") {
                Some(goal) => goals.push(goal),
                None if line.starts_with("%= ") => expected.push(line),
                None => program.extend([line, "\n"]),
            }
        }
        program += &format!("cases :- forall(member(Goal, {goals:?}), show(Goal)).\n");
        let file = folder.path().join("program.pl");
        fs::write(&file, program).unwrap();
        let output = run(&file);
        let found: Vec<_> = output.lines().collect();
        assert_eq!(
            [found.len(), expected.len()],
            [goals.len(); 2],
            "{}: {output}",
            path.display()
        );
        for ((goal, expected), found) in goals.iter().zip(expected).zip(found) {
            checked += 1;
            if found != expected {
                wrong.push(format!(
                    "{}\n?- {goal}\nexpected {expected}\n   found {found}",
                    path.display()
                ));
            }
        }
    }
    assert!(checked > 300, "only {checked} goals");
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn each_goal_has_its_recorded_outcome() {
    check_all(|file| {
        let prolog = Prolog::new(1);
        prolog.engine.load_file(file).unwrap();
        assert_eq!(prolog.solve("cases"), ["true"]);
        assert_eq!(prolog.warnings.take(), "");
        prolog.output.take()
    });
}

#[test]
#[ignore = "needs swipl"]
fn swi_prolog_gives_the_recorded_outcomes() {
    check_all(|file| {
        let mut swipl = Command::new("swipl");
        swipl
            .env("LC_ALL", "C.UTF-8")
            .args(["-g", "cases", "-t", "halt"])
            .arg(file);
        String::from_utf8(swipl.output().expect("swipl runs").stdout).unwrap()
    });
}
