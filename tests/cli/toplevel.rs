//! `retrotab run` without a query: the initialization goal, and the toplevel on a pipe and on a terminal.

use std::fs::{self, File};

use crate::support::{Ended, Scratch, command, query, run_to_end};

const PROGRAM: &str = "
    colour(red).  colour(green).  colour(blue).
    :- table costly/1, paradox/0, number_of/1.
    costly(42) :- writeln(working).
    paradox :- tnot(paradox).
    number_of(0).  number_of(N) :- number_of(M), N is M + 1.";

/// Runs the program with this on standard input.
fn piped(program: &str, input: &str, options: &[&str]) -> Ended {
    let scratch = Scratch::with("t.pl", program);
    fs::write(scratch.file("input"), input).unwrap();
    let mut command = command(scratch.path(), &[&["run", "t.pl"], options].concat());
    command.stdin(File::open(scratch.file("input")).unwrap());
    run_to_end(command)
}

#[test]
fn the_initialization_goal_runs_in_place_of_the_toplevel() {
    let program = ":- initialization(greet).  greet :- writeln(hello).";
    assert_eq!(piped(program, "X = 1.", &[]).exits(0).stdout, "hello\n");
    let both = piped(program, "X = 1.", &["--interactive"]).exits(0);
    assert_eq!(both.stdout, "hello\nX = 1.\n");
}

#[test]
fn a_main_goal_gets_the_arguments_and_chooses_the_status() {
    let program = ":- initialization(start, main).
        start :- current_prolog_flag(argv, Arguments), print(Arguments), nl, Arguments = [_|_].";
    let ended = piped(program, "", &["--", "a b", "--threads", "1", "it's"]).exits(0);
    assert_eq!(ended.stdout, "['a b','--threads','1','it\\'s']\n");
    assert_eq!(piped(program, "", &[]).exits(1).stdout, "[]\n");
    let bare = piped(program, "", &["in.txt", "other.pl", "--", "-v"]).exits(0);
    assert_eq!(bare.stdout, "['in.txt','other.pl','-v']\n");
    let library = ":- initialization(main, main).  main(Arguments) :- print(Arguments).";
    assert_eq!(piped(library, "", &["a", "1"]).exits(0).stdout, "[a,'1']");
}

#[test]
fn piped_queries_get_all_their_solutions_from_tables_that_stay() {
    let input = "% Some queries.\ncolour(X). colour(pink).\ncostly(X), !.\n?- costly(Y),\n!.\n\
        X = 'a. b', paradox. % The end.\nread(X).\nnot_a_query.\nY = last";
    let ended = piped(PROGRAM, input, &[]).exits(0);
    let expected = "X = red ;\nX = green ;\nX = blue.\nfalse.\nworking\nX = 42.\nY = 42.\n\
        X = 'a. b' (undefined)";
    assert!(ended.stdout.starts_with(expected), "{ended:#?}");
    assert!(
        ended.stdout.ends_with("X = not_a_query.\nY = last.\n"),
        "{ended:#?}"
    );
}

#[test]
fn a_piped_toplevel_goes_on_after_an_error_and_ends_at_halt_or_a_limit() {
    let ended = piped("", "X = . X is 1/0. X = 1.", &[]).exits(2);
    assert_eq!(
        ended.says("syntax error").says("division by zero").stdout,
        "X = 1.\n"
    );
    assert_eq!(
        piped("", "X = 1. halt(3). X = 2.", &[]).exits(3).stdout,
        "X = 1.\n"
    );
    let ended = piped("", "repeat, fail. X = 1.", &["--timeout=0.2"]);
    assert_eq!(ended.exits(2).says("time limit").stdout, "");
}

#[test]
fn tables_go_when_a_file_is_loaded_or_they_fill_the_memory() {
    let rewrite = "open('u.pl', write, _S), write(_S, 'costly(7).'), close(_S), [u].";
    let ended = piped(
        PROGRAM,
        &format!("costly(X), !. {rewrite} costly(X), !."),
        &[],
    );
    assert_eq!(ended.exits(0).stdout, "working\nX = 42.\ntrue.\nX = 7.\n");
    let ended = piped(
        PROGRAM,
        "number_of(_), fail. costly(X), !.",
        &["--max-memory=2MiB"],
    );
    assert_eq!(
        ended.exits(2).says("tables are abolished").stdout,
        "working\nX = 42.\n"
    );
}

#[test]
fn an_unknown_predicate_suggests_near_names_and_arities() {
    let program = "ancestor(a, b).  ancestor(a, b, c).  'Big one'.  p(1).  q(1, 2).";
    for (goal, hint) in [
        ("ancestor(_)", "did you mean ancestor/2 or ancestor/3?"),
        (
            "ancsetor(_, _, _)",
            "did you mean ancestor/3 or ancestor/2?",
        ),
        ("'big one'", "did you mean 'Big one'/0?"),
        ("p(_, _)", "did you mean p/1?"),
        ("writenl(a)", "did you mean writeln/1"),
        ("list_to_asoc([], _)", "did you mean list_to_assoc/2?"),
    ] {
        query(program, goal, &[])
            .exits(2)
            .says(&format!("\nnote: {hint}"));
    }
    let module = ":- module(shapes, [area/2]).  area(_, 0).  edges:perimeter(_, 0).";
    query(module, "area(_)", &[]).says("did you mean area/2?");
    query(module, "perimeter(_, _)", &[]).says("did you mean edges:perimeter/2?");
    let ended = query(program, "nothing_like_it", &[]).exits(2);
    assert_eq!(ended.stderr, "error: unknown predicate nothing_like_it/0\n");
    query(":- atom_lenght(a, _).", "true", &[])
        .exits(2)
        .says("did you mean atom_length/2?");
}

/// `script` gives the command a pseudo-terminal, and passes on the keys and the screen.
#[cfg(target_os = "linux")]
mod terminal {
    use std::io::{Read, Write};
    use std::process::{Command, Stdio};
    use std::sync::mpsc::{Receiver, channel};

    use super::*;
    use crate::support::{DEADLINE, Running};

    const CTRL_C: &str = "\x03";
    const CTRL_D: &str = "\x04";
    const UP: &str = "\x1b[A";
    const LEFT: &str = "\x1b[D";

    struct Terminal {
        running: Running,
        screen: Receiver<u8>,
    }

    impl Terminal {
        /// At the first prompt.
        fn open(scratch: &Scratch, options: &str) -> Self {
            let line = format!(
                r#"stty cols 200 rows 24; exec env --default-signal=INT "$RETROTAB" run t.pl {options}"#
            );
            let mut script = Command::new("script");
            script.args(["--quiet", "--return", "--command", &line, "/dev/null"]);
            script.env("RETROTAB", env!("CARGO_BIN_EXE_retrotab"));
            script.env("SHELL", "/bin/sh").env("TERM", "xterm");
            script
                .env("XDG_STATE_HOME", scratch.path())
                .current_dir(scratch.path());
            let mut child = script
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            let (shown, (sender, screen)) = (child.stdout.take().unwrap(), channel());
            let mut bytes = std::io::BufReader::new(shown).bytes().map_while(Result::ok);
            std::thread::spawn(move || bytes.try_for_each(|byte| sender.send(byte)));
            let mut terminal = Self {
                running: Running(child),
                screen,
            };
            terminal.press("", "?- ");
            terminal
        }

        /// Types, and returns what is shown up to the end of `awaited`.
        #[track_caller]
        fn press(&mut self, keys: &str, awaited: &str) -> String {
            let keyboard = self.running.0.stdin.as_mut().unwrap();
            keyboard.write_all(keys.as_bytes()).unwrap();
            let mut shown = Vec::new();
            while !shown.ends_with(awaited.as_bytes()) {
                match self.screen.recv_timeout(DEADLINE) {
                    Ok(b'\r') => {}
                    Ok(byte) => shown.push(byte),
                    Err(_) => panic!("no {awaited:?} in {:?}", String::from_utf8_lossy(&shown)),
                }
            }
            String::from_utf8(shown).unwrap()
        }

        /// Types the rest of a query and Enter, and waits until the editor has ended its line.
        #[track_caller]
        fn enter(&mut self, keys: &str) -> &mut Self {
            self.press(&format!("{keys}\r"), "\n");
            self
        }

        /// Checks what is shown before the next prompt.
        #[track_caller]
        fn shows(&mut self, keys: &str, expected: &str) -> String {
            let shown = self.press(keys, "?- ");
            assert!(shown.contains(expected), "no {expected:?} in {shown:?}");
            shown
        }

        fn leave(mut self, keys: &str) -> Option<i32> {
            self.press(keys, "");
            self.running.wait()
        }
    }

    #[test]
    fn solutions_come_one_at_a_time_from_tables_that_stay() {
        let scratch = Scratch::with("t.pl", PROGRAM);
        let mut terminal = Terminal::open(&scratch, "--residual");
        terminal
            .enter("colour(X), writeln(seen(X)).")
            .press("", "X = red ");
        terminal.press("?", "Enter to stop.\nX = red ");
        terminal.press(";", "seen(green)\nX = green ");
        assert!(!terminal.shows("\r", ".\n").contains("blue"));
        terminal.enter("colour(X).").press("", "X = red ");
        terminal.shows("a", "X = green ;\nX = blue.\n");
        terminal.enter("colour(pink).").shows("", "false.\n");
        terminal
            .enter("costly(X), !.")
            .shows("", "working\nX = 42.\n");
        assert!(
            !terminal
                .enter("costly(X), !.")
                .shows("", "X = 42.\n")
                .contains("working")
        );
        let residual = "undefined.\n% Residual program\nparadox :- tnot(paradox).\n";
        terminal.enter("paradox, !.").shows("", residual);
        terminal
            .enter("color(X).")
            .shows("", "did you mean colour/1?");
        assert_eq!(terminal.leave(CTRL_D), Some(0));
    }

    #[test]
    fn lines_are_edited_completed_and_remembered() {
        let scratch = Scratch::with("t.pl", PROGRAM);
        let mut terminal = Terminal::open(&scratch, "");
        terminal
            .enter(&format!("X is 6 * 2.{LEFT}1"))
            .shows("", "X = 126.\n");
        terminal.enter("cost\t(X), !.").shows("", "X = 42.\n");
        terminal.enter("X = f(").press("", "|  ");
        terminal.enter("1).").shows("", "X = f(1).\n");
        terminal.enter("X = f(").press("", "|  ");
        terminal.enter("").shows("", "syntax error");
        terminal.enter("Y = discarded,").press("", "|  ");
        terminal.press(CTRL_C, "?- ");
        assert!(
            !terminal
                .enter("X is 2 + 3.")
                .shows("", "X = 5.\n")
                .contains("Y =")
        );
        assert_eq!(terminal.leave("halt(7).\r"), Some(7));

        let mut terminal = Terminal::open(&scratch, "");
        terminal.press(UP, "halt(7).");
        terminal.press(UP, "X is 2 + 3.");
        terminal.enter("").shows("", "X = 5.\n");
    }

    #[test]
    fn ctrl_c_and_the_limits_stop_the_query_and_not_the_toplevel() {
        let scratch = Scratch::with("t.pl", PROGRAM);
        let mut terminal = Terminal::open(&scratch, "");
        terminal.enter("costly(X), !.").shows("", "working");
        for endless in ["repeat", "number_of(_)"] {
            terminal
                .enter(&format!("writeln(begun), {endless}, fail."))
                .press("", "begun\n");
            terminal.shows(CTRL_C, "error: interrupted\n");
        }
        assert!(
            !terminal
                .enter("costly(X), !.")
                .shows("", "X = 42.\n")
                .contains("working")
        );
        terminal
            .enter("writeln(begun), read(_), repeat, fail.")
            .press("", "begun\n");
        terminal.press(CTRL_C, "leaves the toplevel.\n");
        terminal.shows("input.\r", "error: interrupted\n");

        let mut terminal = Terminal::open(&scratch, "--timeout 1");
        terminal.enter("repeat, fail.").shows("", "time limit");
        terminal.enter("X is 2 + 3.").shows("", "X = 5.\n");
    }
}
