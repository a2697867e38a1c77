//! The commands in the README, in docs/, in the examples' comments and in `--help`.
//!
//! Their Rust examples are doc tests, which `src/lib.rs` includes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Ended, Scratch, manifest_folder, retrotab, run_to_end};

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(manifest_folder().join(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some_and(|own| own == extension))
        .collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = files_in("docs", "md").into_iter();
    (paths.chain([manifest_folder().join("README.md")]))
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// The contents of all fenced blocks in one language.
fn blocks(language: &str) -> Vec<String> {
    let start = format!("{language}\n");
    let mut found = Vec::new();
    for (_, text) in pages() {
        let fenced = text.split("```").skip(1).step_by(2);
        found.extend(fenced.filter_map(|block| block.strip_prefix(&start).map(String::from)));
    }
    assert!(!found.is_empty(), "no {language} block");
    found
}

/// A folder that has the examples, as the top of the checkout does.
fn checkout() -> Scratch {
    let scratch = Scratch::with("empty", "");
    fs::create_dir(scratch.file("examples")).unwrap();
    for path in [files_in("examples", "pl"), files_in("examples", "trace")].concat() {
        let copy = scratch.file("examples").join(path.file_name().unwrap());
        fs::copy(path, copy).unwrap();
    }
    scratch
}

#[track_caller]
fn succeeds(folder: &Scratch, line: &str) -> Ended {
    let mut shell = Command::new("sh");
    let script = format!("retrotab() {{ \"$RETROTAB\" \"$@\"; }}\n{line}");
    shell.current_dir(folder.path()).args(["-c", &script]);
    shell.env("RETROTAB", env!("CARGO_BIN_EXE_retrotab"));
    let ended = run_to_end(shell);
    assert_eq!(ended.status, Some(0), "{line}: {ended:#?}");
    ended
}

#[test]
fn console_blocks_show_what_their_commands_print() {
    let folder = checkout();
    for block in blocks("console") {
        for entry in format!("\n{block}").split("\n$ ").skip(1) {
            let (line, shown) = entry.split_once('\n').unwrap_or((entry, ""));
            let printed = succeeds(&folder, line).stdout;
            match shown.trim_end().strip_suffix("...") {
                Some(start) => assert!(printed.starts_with(start), "{line}: {printed}"),
                None => assert_eq!(printed.trim_end(), shown.trim_end(), "{line}"),
            }
        }
    }
}

/// A test cannot run cargo on its own package, so those commands must stand in a script of `.ci/`.
/// The one in `.ci/slow` is the whole benchmark, which `.ci/run` runs at small sizes.
#[test]
fn shell_blocks_are_run_here_or_by_ci() {
    let entries = fs::read_dir(manifest_folder().join(".ci")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let scripts = paths
        .filter(|path| path.is_file())
        .map(|path| fs::read_to_string(path).unwrap());
    let scripts = String::from_iter(scripts);
    let folder = checkout();
    for line in blocks("sh").iter().flat_map(|block| block.lines()) {
        let line = line.split(" #").next().unwrap().trim();
        match line.strip_prefix("cargo run --release -- ") {
            Some(arguments) => _ = succeeds(&folder, &format!("retrotab {arguments}")),
            None => assert!(scripts.contains(line), "no script in .ci/ runs: {line}"),
        }
    }
}

#[test]
fn the_commands_in_the_help_and_in_the_examples_succeed() {
    let folder = checkout();
    let helps = [&["--help"][..], &["run", "--help"], &["replay", "--help"]];
    let helps = helps.map(|arguments| retrotab(folder.path(), arguments).stdout);
    let programs = files_in("examples", "pl").into_iter();
    let programs = programs.map(|path| fs::read_to_string(path).unwrap());
    for text in helps.into_iter().chain(programs) {
        let lines = text.lines().map(|line| line.trim_start_matches(['%', ' ']));
        let commands = Vec::from_iter(lines.filter(|line| line.starts_with("retrotab ")));
        assert!(!commands.is_empty(), "no command in {text}");
        commands.iter().for_each(|line| _ = succeeds(&folder, line));
    }
}

#[test]
fn links_lead_to_files_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(manifest_folder().join("README.md")).unwrap();
    for (path, text) in pages() {
        for link in text.split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            let exists = path.parent().unwrap().join(target).exists();
            assert!(exists, "{} links to {target}", path.display());
        }
        let name = path.strip_prefix(manifest_folder()).unwrap();
        let is_listed = readme.contains(&format!("]({})", name.display()));
        assert!(is_listed || name == Path::new("README.md"), "{name:?}");
    }
}
