//! Random untabled programs, for the compiler, the trees and the emulator.
//!
//! Each is compared with the same clauses asserted, which are matched as they are stored and never
//! get a tree, and with SWI-Prolog.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use crate::{engine, outcome};

const PREDICATES: usize = 6;

/// `answer/2` gives a goal's first solutions in order, and then what `d/2` holds. Arithmetic errors
/// differ in their details from SWI-Prolog's, so only that there is one counts.
const SUPPORT: &str = "
    :- dynamic d/2, seen/1.
    d(0,a). d(1,f(a)). d(f(1),2). d(g(a,_),1). d(a,0). d(2,2).
    % With more than 16 clauses it has hash indexes.
    :- forall(between(10,21,K), assertz(d(K,K))).
    note(G) :- copy_term(G,C), numbervars(C,0,_), assertz(seen(C)).
    first(G) :- G, note(G), findall(x,seen(_),L), length(L,N), N >= 12, !.
    first(_).
    answer(G,A) :-
        retractall(seen(_)),
        catch(first(G), error(E,_), ( E = occurs_check(_,_) -> note(cyclic) ; note(error) )),
        forall(d(K,V), note(d(K,V))), findall(S,seen(S),L), format(atom(A),'~q',[L]).
";

struct Generator {
    rng: Rng,
    arities: Vec<usize>,
    /// How many variables the current clause draws from.
    variables: usize,
}

impl Generator {
    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn variable(&mut self) -> String {
        format!("V{}", self.rng.usize(..self.variables))
    }

    fn constant(&mut self) -> String {
        let constants = [
            "0",
            "0",
            "1",
            "1",
            "2",
            "a",
            "a",
            "b",
            "0.5",
            "288230376151711743",
        ];
        self.pick(&constants).into()
    }

    /// A place is a variable `open` times in ten.
    fn term(&mut self, depth: usize, open: u32) -> String {
        if self.rng.u32(..10) < open {
            return if self.rng.u32(..6) == 0 {
                "_".into()
            } else {
                self.variable()
            };
        }
        let (name, arity) = match self.rng.u32(..if depth == 0 { 3 } else { 7 }) {
            0..3 => return self.constant(),
            3 => ("f", 1),
            4 => ("h", 3),
            _ => ("g", 2),
        };
        self.compound(name, arity, depth - 1, open)
    }

    fn compound(&mut self, name: &str, arity: usize, depth: usize, open: u32) -> String {
        // The arguments of a wide predicate must be open, or no call of it would succeed.
        let argument = |at| match at < 3 || self.rng.usize(..arity) < 2 {
            true => self.term(depth, open),
            false => format!("W{}", (at + self.rng.usize(..2)) % arity),
        };
        let arguments: Vec<_> = (0..arity).map(argument).collect();
        match arity {
            0 => name.into(),
            _ => format!("{name}({})", arguments.join(",")),
        }
    }

    fn guard(&mut self) -> String {
        let (left, right) = (self.variable(), self.term(0, 5).replace('_', "1"));
        match self.rng.u32(..10) {
            0..2 => format!(
                "{}({left})",
                self.pick(&["var", "nonvar", "integer", "atom", "compound"])
            ),
            2..5 => format!("{left} {} {right}", self.pick(&["==", "\\==", "\\="])),
            5 => format!(
                "{} {} {left}",
                self.pick(&["1", "a"]),
                self.pick(&["@<", "@>="])
            ),
            kind => {
                let right = right.replace(['a', 'b'], "1");
                let test = format!(
                    "{left} {} {right}",
                    self.pick(&["<", "=<", ">", ">=", "=:=", "=\\="])
                );
                if kind == 6 {
                    test
                } else {
                    format!("integer({left}), {test}")
                }
            }
        }
    }

    fn goal(&mut self, callees: usize, depth: usize) -> String {
        let inner = |this: &mut Self| this.goals(callees, depth - 1);
        match self.rng.u32(..if depth == 0 { 14 } else { 18 }) {
            0 => self.guard(),
            1 => "!".into(),
            2 | 3 => format!("{} = {}", self.variable(), self.term(2, 5)),
            4 => {
                let (target, source) = (self.variable(), self.variable());
                let function = self.pick(&["+ 1", "- 1", "* 3", "mod 2", "+ 2 - 1"]);
                format!("( integer({source}) -> {target} is {source} {function} ; true )")
            }
            5 => format!(
                "compare({},{},1)",
                self.pick(&["O", "_", "<"]),
                self.variable()
            ),
            6 => self.compound("d", 2, 1, 7),
            7 => {
                let change = self.pick(&["assertz", "asserta", "retract", "retract"]);
                format!("{change}({})", self.compound("d", 2, 1, 5))
            }
            8..14 if callees == 0 => "true".into(),
            8..14 => {
                let callee = self.rng.usize(..callees);
                self.compound(&format!("p{callee}"), self.arities[callee], 1, 8)
            }
            14 => format!("( {} ; {} )", inner(self), inner(self)),
            15 => format!("( {} -> {} ; {} )", self.guard(), inner(self), inner(self)),
            16 => format!("( {} -> {} ; {} )", inner(self), inner(self), inner(self)),
            _ => format!("\\+ ( {} )", inner(self)),
        }
    }

    fn goals(&mut self, callees: usize, depth: usize) -> String {
        let goals: Vec<_> = (0..self.rng.usize(1..4))
            .map(|_| self.goal(callees, depth))
            .collect();
        goals.join(", ")
    }

    fn clause(&mut self, predicate: usize) -> String {
        self.variables = self.rng.usize(2..6);
        let open = self.rng.u32(4..9);
        let head = self.compound(&format!("p{predicate}"), self.arities[predicate], 2, open);
        let mut body: Vec<_> = (0..self.rng.usize(..3)).map(|_| self.guard()).collect();
        if self.rng.u32(..5) == 0 {
            body.push("!".into());
        }
        if self.rng.bool() {
            body.push(self.goals(predicate, 1));
        }
        match body.is_empty() {
            true => head,
            false => format!("{head} :- {}", body.join(", ")),
        }
    }
}

/// The clauses and the queries.
fn program(seed: u64) -> (Vec<String>, Vec<String>) {
    let mut rng = Rng::with_seed(seed);
    // Beyond 8 a call is not short, and beyond 64 a clause is not small.
    let arity = |_| [0, 1, 2, 2, 2, 3, 3, 3, 4, 8, 9, 62, 70][rng.usize(..13)];
    let arities = (0..PREDICATES).map(arity).collect();
    let mut generator = Generator {
        rng,
        arities,
        variables: 3,
    };
    let (mut clauses, mut queries) = (Vec::new(), Vec::new());
    for predicate in 0..PREDICATES {
        let count = [1, 2, 2, 3, 5, 12][generator.rng.usize(..6)];
        clauses.extend((0..count).map(|_| generator.clause(predicate)));
        let (name, arity) = (format!("p{predicate}"), generator.arities[predicate]);
        for open in [1, 2, 3, 4, 5, 7] {
            let goal = generator.compound(&name, arity, (open as usize + 1) % 3, open);
            queries.push(goal.replace('V', "_V").replace('W', "_W"));
        }
    }
    (clauses, queries)
}

/// `RETROTAB_PROGRAMS` asks for more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("RETROTAB_PROGRAMS").map_or(200, |count| count.parse().unwrap())
}

fn source(clauses: &[String], wrap: impl Fn(&str) -> String) -> String {
    let sentences = clauses.iter().map(|clause| wrap(clause) + ".\n");
    SUPPORT.to_owned() + &sentences.collect::<String>()
}

fn answers(source: &str, queries: &[String]) -> Vec<String> {
    let engine = engine(source);
    let answer = |goal| outcome(&engine, &format!("answer({goal},_A), atom_string(_A,A)"));
    queries.iter().map(answer).collect()
}

#[test]
fn compiled_clauses_do_what_asserted_ones_do() {
    let (mut solved, mut errors) = (0, 0);
    for seed in seeds() {
        let (clauses, queries) = program(seed);
        let text = source(&clauses, str::to_owned);
        let asserted = source(&clauses, |clause| format!(":- assertz(({clause}))"));
        let expected = answers(&asserted, &queries);
        for ((found, expected), goal) in answers(&text, &queries).iter().zip(expected).zip(&queries)
        {
            assert_eq!(*found, expected, "seed {seed}: {goal}\n{text}");
            solved += usize::from(found.starts_with("A = \"[p"));
            errors += usize::from(found.contains("error"));
        }
    }
    assert!(
        solved > 1500 && errors > 100,
        "the programs are too dull: {solved}, {errors}"
    );
}

#[test]
#[ignore = "needs swipl, from the Debian package swi-prolog-nox"]
fn compiled_clauses_do_what_swipl_does() {
    let file = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("compiled_clauses.pl");
    let mut compared = 0;
    for seed in seeds().map(|seed| seed + 1_000_000) {
        let (clauses, queries) = program(seed);
        let text = source(&clauses, str::to_owned);
        let mut script = format!(
            ":- style_check(-singleton), style_check(-no_effect), set_prolog_flag(optimise_unify,false).
             {text}
             :- set_prolog_flag(occurs_check,error).\n"
        );
        for goal in &queries {
            writeln!(script, ":- answer({goal},A), format('A = \"~w\"~n',[A]).").unwrap();
        }
        std::fs::write(&file, script).unwrap();
        let output = Command::new("swipl")
            .args(["-q", "-g", "halt"])
            .arg(&file)
            .output()
            .expect("swipl runs");
        let expected: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
        assert_eq!(
            expected.len(),
            queries.len(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        let pairs = answers(&text, &queries)
            .into_iter()
            .zip(expected)
            .zip(&queries);
        // After a cyclic term the two databases may differ.
        for ((found, expected), goal) in
            pairs.take_while(|((_, expected), _)| !expected.contains("cyclic"))
        {
            assert_eq!(found, expected, "seed {seed}: {goal}\n{text}");
            compared += 1;
        }
    }
    assert!(compared > 2000, "only {compared} goals were compared");
}
