//! `retrotab run` on queries that never end: streaming, limits, signals and pipes.

use std::io::{BufRead, BufReader};
use std::process::{ChildStdout, Command, Stdio};

use crate::support::{Running, Scratch, command, query, read_all};

const NUMBERS: &str = ":- table n/1. n(0). n(Y) :- n(X), Y is X + 1.";

/// A run whose three streams are pipes.
struct Piped {
    running: Running,
    _scratch: Scratch,
}

impl Piped {
    fn start(program: &str, goal: &str, options: &[&str]) -> Self {
        let scratch = Scratch::with("t.pl", program);
        let command = command(
            scratch.path(),
            &[&["run", "t.pl", "-g", goal], options].concat(),
        );
        Self::spawn(command, scratch)
    }

    fn spawn(mut command: Command, scratch: Scratch) -> Self {
        command.stdin(Stdio::piped());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        Self {
            running: Running(command.spawn().unwrap()),
            _scratch: scratch,
        }
    }

    /// Returns the pipe too, which closes when it is dropped.
    fn first_line(&mut self) -> (String, BufReader<ChildStdout>) {
        let mut pipe = BufReader::new(self.running.0.stdout.take().unwrap());
        let mut line = String::new();
        pipe.read_line(&mut line).unwrap();
        (line, pipe)
    }

    /// The exit status and standard error.
    fn end(mut self) -> (Option<i32>, String) {
        let status = self.running.wait();
        (status, read_all(self.running.0.stderr.take().unwrap()))
    }
}

#[test]
fn a_solution_is_passed_on_while_the_query_still_runs() {
    let mut run = Piped::start("", "X = 1 ; read(X)", &["--timeout=200"]);
    let (line, pipe) = run.first_line();
    assert_eq!(line, "X = 1\n");
    drop(run.running.0.stdin.take());
    assert_eq!(read_all(pipe), "X = end_of_file\n");
    assert_eq!(run.end(), (Some(0), String::new()));
}

#[test]
fn limit_stops_an_infinite_table() {
    for threads in ["--threads=1", "--threads=4"] {
        let ended = query(NUMBERS, "n(X)", &["--limit=3", threads]).exits(0);
        assert_eq!(ended.stdout, "X = 0\nX = 1\nX = 2\n");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for (goal, form) in [
        ("between(1, inf, X)", "--threads=1"),
        ("between(1, inf, X)", "--json"),
        ("repeat, writeln(again), fail", "--quiet"),
        ("repeat, catch(writeln(again), _, true), fail", "--quiet"),
    ] {
        let mut run = Piped::start("", goal, &[form]);
        drop(run.first_line());
        assert_eq!(run.end(), (Some(0), String::new()), "{goal} {form}");
    }
}

#[test]
fn timeout_stops_a_query_a_directive_and_a_table_and_cannot_be_caught() {
    for (program, goal) in [
        ("", "repeat, catch((repeat, fail), _, fail)"),
        (":- repeat, fail.", "true"),
        (
            ":- table t/1. t(X) :- between(1, 8, X). t(X) :- t(X), repeat, fail.",
            "t(_), fail",
        ),
    ] {
        let ended = query(program, goal, &["--timeout=0.2", "--threads=4"]).exits(2);
        assert_eq!(ended.stderr, "error: the time limit of 200ms is reached\n");
    }
}

#[test]
fn timeout_stops_a_run_that_waits_for_input_or_output() {
    for goal in ["read(X)", "between(1, inf, X)"] {
        let (status, said) = Piped::start("", goal, &["--timeout=0.5"]).end();
        assert!(status == Some(2) && said.contains("time limit"), "{said}");
    }
}

#[test]
fn a_run_that_is_stopped_still_has_its_statistics() {
    let ended = query("", "repeat, fail", &["--timeout=0.1", "--stats"]);
    ended.exits(2).says("query time").says("time limit");
}

#[test]
fn max_memory_stops_tables_and_stacks_that_run_away() {
    for (program, goal) in [(NUMBERS, "n(_), fail"), ("p :- p, p.", "p")] {
        let ended = query(program, goal, &["--max-memory=8MiB", "--timeout=200"]);
        ended.exits(2).says("resource error");
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::io::{Read, Write};

    use super::*;
    use crate::support::run_to_end;

    impl Piped {
        /// With SIGINT as an option of `env` has it, whatever the tests have inherited.
        fn with_signal(disposition: &str, scratch: Scratch, arguments: &[&str]) -> Self {
            let mut command = Command::new("env");
            command.args([disposition, env!("CARGO_BIN_EXE_retrotab"), "run", "t.pl"]);
            command.args(arguments).current_dir(scratch.path());
            Self::spawn(command, scratch)
        }

        fn interrupt(&self) {
            let kill = format!("kill -INT {}", self.running.0.id());
            let sent = Command::new("sh").args(["-c", &kill]).status().unwrap();
            assert!(sent.success());
        }

        /// The text after a label in its status, unless it has ended.
        fn status(&self, label: &str) -> Option<String> {
            let status = std::fs::read_to_string(format!("/proc/{}/status", self.running.0.id()));
            let rest = |line: &str| Some(line.strip_prefix(label)?.trim().to_owned());
            status.ok()?.lines().find_map(rest)
        }
    }

    #[test]
    fn whatever_grows_the_process_stops_within_a_fifth_of_its_limit() {
        let program = ":- table waits/2, both/2.
            waits(N, X) :- between(1, 50, I), M is N*50+I, M < 10**9, waits(M, X).
            waits(_, X) :- waits(0, X).
            both(N, List) :- M is N+1, numlist(1, 40, Own), both(M, [Own|List]), both(N, Own).";
        for (goal, limit) in [
            ("waits(0, _)", 80),
            ("both(0, [])", 80),
            (
                "numlist(1, 1000, L), between(1, inf, N), assertz(p(N, L)), fail",
                300,
            ),
            ("length(L, 3000000), findall(L, repeat, _)", 300),
        ] {
            let option = format!("--max-memory={limit}MiB");
            let run = Piped::start(program, goal, &[&option, "--threads=2"]);
            let mut peak = 0u64;
            while let Some(size) = run.status("VmHWM:") {
                peak = size.trim_end_matches(" kB").parse().unwrap();
                assert!(peak <= (limit << 10) / 5 * 6, "{goal}: {peak} KiB");
                std::thread::sleep(std::time::Duration::from_millis(1));
            }
            let (status, said) = run.end();
            let is_told = said.contains("memory limit") || said.contains("resource error");
            assert!(status == Some(2) && is_told && peak > 0, "{goal}: {said}");
        }
    }

    #[test]
    fn ctrl_c_and_the_timeout_stop_a_drawing() {
        let program = ":- table t/1.  t(_).";
        let goal = "forall(between(1, 5000, N), t(N))";
        for (option, reason) in [
            ("--threads=1", "interrupted"),
            ("--timeout=2", "time limit"),
        ] {
            let arguments = ["-g", goal, "--quiet", "--graphviz", "/dev/stdout", option];
            let scratch = Scratch::with("t.pl", program);
            let mut run = Piped::with_signal("--default-signal=INT", scratch, &arguments);
            // The pipe is full before the drawing ends, and nobody reads on.
            let drawing = run.running.0.stdout.as_mut().unwrap();
            drawing.read_exact(&mut [0]).unwrap();
            if reason == "interrupted" {
                run.interrupt();
            }
            let (status, said) = run.end();
            let is_told = said.contains(reason) && said.contains("not finished");
            assert!(status == Some(2) && is_told, "{said}");
        }
    }

    #[test]
    fn an_inherited_ignore_of_ctrl_c_stays() {
        let arguments = ["-g", "X = 1 ; read(X)"];
        let mut run =
            Piped::with_signal("--ignore-signal=INT", Scratch::with("t.pl", ""), &arguments);
        let (_, rest) = run.first_line();
        let ignored = u64::from_str_radix(&run.status("SigIgn:").unwrap(), 16).unwrap();
        assert_ne!(ignored & 0b10, 0, "SIGINT is signal 2");
        run.interrupt();
        run.running
            .0
            .stdin
            .take()
            .unwrap()
            .write_all(b"2.\n")
            .unwrap();
        assert_eq!(read_all(rest), "X = 2\n");
        assert_eq!(run.end(), (Some(0), String::new()));
    }

    #[test]
    fn max_memory_stops_a_database_that_runs_away() {
        let goal = "numlist(1, 100, L), between(1, inf, N), assertz(p(N, L)), fail";
        let ended = query("", goal, &["--max-memory=8MiB", "--timeout=200"]).exits(2);
        assert!(ended.stderr.contains("memory"), "{ended:?}");
    }

    #[test]
    fn whatever_runs_away_under_an_address_limit_gets_a_resource_error() {
        let program = ":- table answers/1, calls/1, doubles/1.
            answers(0). answers(X) :- answers(Y), X is Y+1.
            calls(N) :- M is N+1, calls(M).
            doubles(z). doubles(f(X,X)) :- doubles(X).
            frames(N) :- M is N+1, frames(M), frames(N).
            cells(L) :- cells([x|L]).";
        let scratch = Scratch::with("t.pl", program);
        for goal in [
            "answers(_), fail",
            "calls(0)",
            "doubles(_), fail",
            "frames(0)",
            "cells([])",
            "between(1, inf, N), atom_concat(a, N, _), fail",
            "between(1, inf, N), assertz(f(N, [a,b,c,d,e,f,g])), fail",
            "findall(X, between(1, inf, X), _)",
            "length(_, 1000000000)",
        ] {
            let mut limited = Command::new("sh");
            let line = r#"ulimit -v 400000; exec "$0" run t.pl -g "$1" --threads 2"#;
            limited.args(["-c", line, env!("CARGO_BIN_EXE_retrotab"), goal]);
            limited.current_dir(scratch.path());
            run_to_end(limited).exits(2).says("resource error");
        }
    }

    #[test]
    fn ctrl_c_stops_a_query_and_a_load_and_says_so() {
        let endless = "writeln(begun), repeat, fail";
        for (program, goal) in [("", endless), (&format!(":- {endless}."), "true")] {
            let (scratch, arguments) = (
                Scratch::with("t.pl", program),
                ["-g", goal, "--timeout=200"],
            );
            let mut run = Piped::with_signal("--default-signal=INT", scratch, &arguments);
            let _begun = run.first_line();
            run.interrupt();
            assert_eq!(run.end(), (Some(2), "error: interrupted\n".to_owned()));
        }
    }

    #[test]
    fn output_that_cannot_be_written_is_an_error() {
        let scratch = Scratch::with("t.pl", "");
        let mut command = command(scratch.path(), &["run", "-g", "X = 1"]);
        let full = std::fs::File::options().write(true).open("/dev/full");
        let ended = command.stdout(full.unwrap()).output().unwrap();
        assert_eq!(ended.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&ended.stderr).contains("cannot write"));
    }

    #[test]
    fn progress_shows_on_a_terminal_and_nowhere_else() {
        let mut on_terminal = Command::new("script");
        let line = r#"stty cols 80 rows 24; "$RETROTAB" run -g repeat,fail --timeout 4"#;
        on_terminal.args(["--quiet", "--return", "--command", line, "/dev/null"]);
        on_terminal.env("RETROTAB", env!("CARGO_BIN_EXE_retrotab"));
        on_terminal.env("SHELL", "/bin/sh").env("TERM", "xterm");
        on_terminal.stdin(Stdio::null());
        let shown = run_to_end(on_terminal).exits(2).stdout;
        assert!(shown.contains("solving: "), "{shown:?}");

        let ended = query("", "repeat, fail", &["--timeout=2"]).exits(2);
        assert_eq!(ended.stderr, "error: the time limit of 2s is reached\n");
    }
}
