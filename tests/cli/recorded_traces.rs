//! The traces that were recorded from YapTab, which lie outside the repository.
//!
//! They are sought in `traces/` under `RETROTAB_SHARED`, or else under `../shared`.

use std::fs;

use crate::support::{figure, retrotab, shared_folder};

fn replay_all(race: bool) {
    let folder = shared_folder().join("traces");
    let entries = fs::read_dir(&folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    let names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.ends_with(".trace"))
        .collect();
    assert!(!names.is_empty(), "no traces in {}", folder.display());
    for name in names {
        let text = fs::read_to_string(folder.join(&name)).unwrap();
        let is_call = |line: &&str| line.starts_with("generator(") || line.starts_with("consumer(");
        let calls = text.lines().filter(is_call).count();
        for writers in [1, 2, 8] {
            let threads = format!("--threads={writers}");
            let mut arguments = vec!["replay", &name, &threads, "--readers=2"];
            arguments.extend(race.then_some("--race"));
            let out = retrotab(&folder, &arguments).exits(0).stdout;
            let made = figure(&out, "generators") + figure(&out, "consumers");
            assert_eq!(made, if race { calls * writers } else { calls }, "{out}");
            assert!(figure(&out, "snapshots") >= 10, "{out}");
        }
    }
}

#[test]
#[ignore = "needs the recorded traces, in ../shared or RETROTAB_SHARED"]
fn every_line_matches_on_1_2_and_8_writers() {
    replay_all(false);
}

#[test]
#[ignore = "needs the recorded traces, in ../shared or RETROTAB_SHARED"]
fn the_guarantees_hold_when_1_2_and_8_writers_race() {
    replay_all(true);
}
