//! `retrotab replay` on small traces: what it accepts, what it refuses, and how it says so.

use crate::support::{Ended, Scratch, figure, file_forms, manifest_folder, retrotab};

const EXAMPLE: &str = "examples/routes.trace";

fn replay(trace: impl AsRef<[u8]>, options: &[&str]) -> Ended {
    Scratch::with("t.trace", trace).run(&[&["replay", "t.trace"], options].concat())
}

#[test]
fn the_example_matches_on_any_number_of_writers() {
    for threads in ["1", "2", "8"] {
        let arguments = ["replay", EXAMPLE, "--threads", threads];
        let out = retrotab(manifest_folder(), &arguments).exits(0).stdout;
        let figures = ["generators", "pruned", "consumers", "abandoned"].map(|l| figure(&out, l));
        assert_eq!(figures, [15, 6, 6, 1]);
    }
}

#[test]
fn in_a_race_every_writer_makes_every_call() {
    let arguments = ["replay", EXAMPLE, "--threads=8", "--readers=2", "--race"];
    let out = retrotab(manifest_folder(), &arguments).exits(0).stdout;
    let calls = figure(&out, "generators") + figure(&out, "consumers");
    assert_eq!(calls, 8 * (15 + 6));
}

#[test]
fn a_race_ignores_the_recorded_results() {
    let trace = "consumer(p(1)).\ngenerator(p(1), [p(2)]).\ncomplete(q).";
    let out = replay(trace, &["--race", "--threads=4"]).exits(0).stdout;
    assert_eq!(figure(&out, "generators"), 1);
}

#[test]
fn readers_get_snapshots_in_between_the_lines_of_a_short_trace() {
    let trace: String = (0..10)
        .map(|n| format!("generator(p({n}), []).\n"))
        .collect();
    let out = replay(trace, &["--threads=1", "--readers=2"])
        .exits(0)
        .stdout;
    assert!(figure(&out, "snapshots") >= 10, "{out}");
    assert!(figure(&out, "instances") > 0, "{out}");
}

#[test]
fn a_wrong_role_names_the_line_and_both_roles() {
    replay("generator(p(X), []).\n\n% so\ngenerator(p(1), []).", &[])
        .exits(1)
        .says("t.trace:4: p(1)")
        .says("expected: a generator")
        .says("found:    a consumer of p(_A)");
    replay("consumer(p(1)).", &["--readers=2"])
        .exits(1)
        .says("t.trace:1: p(1)")
        .says("expected: a consumer")
        .says("found:    a generator");
}

#[test]
fn a_wrong_set_of_instances_names_the_line_and_both_sets() {
    for recorded in ["[]", "[p(2)]", "[p(1), p(1)]"] {
        let trace = format!("generator(p(1), []).\ngenerator(p(X), {recorded}).");
        replay(trace, &[])
            .exits(1)
            .says("t.trace:2: p(_A)")
            .says(&format!("expected: {recorded}"))
            .says("found:    [p(1)]");
    }
}

#[test]
fn long_sets_of_instances_are_shown_by_their_difference() {
    let calls: String = (0..50)
        .map(|n| format!("generator(p({n}), []).\n"))
        .collect();
    let recorded: Vec<_> = (1..=50).map(|n| format!("p({n})")).collect();
    let trace = format!("{calls}generator(p(X), [{}]).", recorded.join(","));
    replay(trace, &[])
        .exits(1)
        .says("missing:  [p(50)]")
        .says("extra:    [p(0)]");
}

#[test]
fn ending_what_is_not_evaluating_is_a_mismatch() {
    for end in ["complete", "abandon"] {
        replay(format!("{end}(p(1))."), &[])
            .exits(1)
            .says("no such generator");
        let trace = format!("generator(p(1), []).\ngenerator(p(X), [p(1)]).\n{end}(p(1)).");
        replay(trace, &[]).exits(1).says("a pruned generator");
    }
}

#[test]
fn the_earliest_mismatch_of_all_writers_is_the_one_reported() {
    let trace = "generator(p, []).\nconsumer(q).\nconsumer(p).\nabandon(p).\nconsumer(p).";
    for threads in ["--threads=1", "--threads=8"] {
        replay(trace, &[threads]).exits(1).says("t.trace:2: q");
    }
}

#[test]
fn each_goal_of_a_line_has_its_own_variables() {
    let trace = "generator(p(1, A), []).\ngenerator(p(X, Y), [p(1, Y)]).\ncomplete(p(B, A)).";
    replay(trace, &[]).exits(0);
}

#[test]
fn a_malformed_line_exits_with_2_before_anything_runs() {
    for line in [
        "generator(p(1) [])).",
        "generator(p(1)).",
        "generator(p(1), [p(2)|T]).",
        "generator(p(1), none).",
        "generator(p(1), [7]).",
        "consumer(X).",
        "consumer(\"p\").",
        "consumer(p(1))",
        "finish(p(1)).",
        "X.",
        "42.",
    ] {
        let ended = replay(format!("consumer(wrong).\n{line}"), &[]);
        assert_eq!(ended.exits(2).says("t.trace:2:").stdout, "");
    }
}

#[test]
fn malformed_lines_are_reported_together_up_to_a_limit() {
    let ended = replay("oops.\n".repeat(100), &[]).exits(2);
    let ended = ended.says("t.trace:20:").says("stopped after 20");
    assert!(!ended.stderr.contains("t.trace:21:"));
}

#[test]
fn a_file_that_is_missing_or_binary_exits_with_2() {
    let scratch = Scratch::with("binary", [0x7f, b'E', 0, 0, 0, 1, 2, 0xff]);
    for name in ["binary", "absent", "."] {
        scratch.run(&["replay", name]).exits(2).says(name);
    }
}

#[test]
fn impossible_thread_counts_exit_with_2() {
    for option in ["--threads=0", "--threads=1000000", "--readers=-1"] {
        replay("", &[option]).exits(2);
    }
}

#[test]
fn an_empty_trace_matches() {
    for options in [&["--readers=2"][..], &["--readers=2", "--race"]] {
        assert_eq!(
            figure(&replay("", options).exits(0).stdout, "generators"),
            0
        );
    }
}

#[test]
fn every_file_form_gives_the_clean_result() {
    let text =
        "% 路線\ngenerator(p(café, 東京), []).\ngenerator(p(X, Y), [p('caf\\xe9\\', 東京)]).\n";
    for (form, bytes) in file_forms(text) {
        let ended = Scratch::with("my file.trace", bytes).run(&["replay", "my file.trace"]);
        assert_eq!((ended.status, &*ended.stderr), (Some(0), ""), "{form}");
        assert_eq!(figure(&ended.stdout, "pruned"), 1, "{form}");
    }
}

#[test]
fn windows_1252_is_read_with_a_warning_that_names_the_line() {
    let trace = b"generator(p('caf\\xe9\\'), []).\ncomplete(p('caf\xe9')).";
    replay(trace, &[]).exits(0).says("warning").says("line 2");
}

#[test]
fn a_very_deep_goal_is_replayed() {
    let deep = format!("{}a{}", "f(".repeat(200_000), ")".repeat(200_000));
    let trace = format!("generator(p({deep}), []).\ngenerator(p(X), [p({deep})]).");
    replay(trace, &["--readers=1"]).exits(0);
}

#[test]
fn graphviz_draws_the_chosen_table_as_the_trace_left_it() {
    let scratch = Scratch::with("t", "generator(p(1), []).\ngenerator(q(2), []).");
    let draw = |more: &[&str]| scratch.run(&[&["replay", "t", "--graphviz=g"], more].concat());
    draw(&[]).exits(2).says("p/1, q/1");
    draw(&["--table=r/1"]).exits(2).says("no table r/1");
    draw(&["--table=q/1"]).exits(0);
    let drawing = std::fs::read_to_string(scratch.file("g")).unwrap();
    assert!(drawing.starts_with("digraph"), "{drawing}");
    assert!(
        drawing.contains("2\\nin_eval = 1\\nevaluating"),
        "{drawing}"
    );
}
