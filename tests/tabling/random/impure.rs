//! Seeded random programs with ground calls, errors and side effects, and a sequential interpreter.
//!
//! A predicate calls only earlier ones. It takes a key, and is always called either ground or with
//! a free result, so no call subsumes another. A body passes one small number from goal to goal.
//! A pure table's answers are sorted wherever their order could show.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;

pub const PREDICATES: usize = 8;
pub const VALUES: usize = 4;

/// The predicates before this one are pure.
const FIRST_IMPURE: usize = 4;

#[derive(Clone, Copy)]
enum Goal {
    Spin(usize),
    /// Two values in turn.
    Choose,
    Unless(usize),
    ThrowIf(usize),
    Throw,
    Loop,
    Call(usize),
    Not(usize),
    /// An error counts as failure.
    Caught(usize),
    /// All answers, in ascending order.
    Sorted(usize),
    Write(usize),
    Assert,
    Unasserted,
    /// Increments the global counter, and adds it to the value.
    Count,
}

pub struct Program {
    /// The bodies of each predicate.
    clauses: Vec<Vec<Vec<Goal>>>,
}

fn is_ground(predicate: usize) -> bool {
    predicate % 2 == 1
}

impl Goal {
    fn random(rng: &mut Rng, caller: usize) -> Self {
        let is_impure = caller >= FIRST_IMPURE;
        match rng.usize(..if is_impure { 20 } else { 14 }) {
            0..=2 => Self::Spin(rng.usize(2000..7000)),
            3..=5 => Self::Choose,
            6 => Self::Unless(rng.usize(..VALUES)),
            7 if rng.bool() => Self::ThrowIf(rng.usize(..VALUES)),
            8..=13 if caller > 0 => Self::call(rng, caller),
            14..=16 => Self::Write(rng.usize(..100)),
            17 => Self::Assert,
            18 => Self::Unasserted,
            19 => Self::Count,
            _ => Self::Unless(rng.usize(..VALUES)),
        }
    }

    fn call(rng: &mut Rng, caller: usize) -> Self {
        let callee = rng.usize(..caller);
        let may_see_order = callee >= FIRST_IMPURE || (caller < FIRST_IMPURE && !is_ground(caller));
        match (is_ground(callee), rng.usize(..4)) {
            (true, 0) => Self::Not(callee),
            (true, 1) => Self::Caught(callee),
            (true, _) => Self::Call(callee),
            (false, 1..) if may_see_order => Self::Call(callee),
            (false, _) => Self::Sorted(callee),
        }
    }

    /// With the value in variable `a`. Also tells whether it passes on a new one, in `b`.
    fn text(self, a: &str, b: &str) -> (String, bool) {
        let passes = |text| (text, true);
        let test = match self {
            Self::Choose => {
                return passes(format!(
                    "between(1, 2, D{b}), {b} is ({a} + D{b}) mod {VALUES}"
                ));
            }
            Self::Call(p) if !is_ground(p) => return passes(format!("p{p}({a}, {b})")),
            Self::Sorted(p) => {
                return passes(format!(
                    "findall(X{b}, p{p}({a}, X{b}), L{b}), msort(L{b}, S{b}), member({b}, S{b})"
                ));
            }
            Self::Count => return passes(format!("count(N{b}), {b} is ({a} + N{b}) mod {VALUES}")),
            Self::Spin(calls) => format!("spin({calls})"),
            Self::Unless(value) => format!("{a} =\\= {value}"),
            Self::ThrowIf(value) => format!("({a} =:= {value} -> throw(oops) ; true)"),
            Self::Throw => "throw(oops)".into(),
            Self::Loop => "spin(-1)".into(),
            Self::Call(p) => format!("p{p}({a})"),
            Self::Not(p) => format!("tnot(p{p}({a}))"),
            Self::Caught(p) => format!("catch(p{p}({a}), oops, fail)"),
            Self::Write(label) => format!("format('{label}:~w ', [{a}])"),
            Self::Assert => format!("assertz(seen({a}))"),
            Self::Unasserted => format!("\\+ seen({a})"),
        };
        (test, false)
    }
}

impl Program {
    pub fn random(rng: &mut Rng) -> Self {
        let predicate = |number| {
            let body = |rng: &mut Rng| {
                Vec::from_iter((0..rng.usize(1..=4)).map(|_| Goal::random(rng, number)))
            };
            let mut bodies = Vec::from_iter((0..rng.usize(1..=3)).map(|_| body(rng)));
            if number >= FIRST_IMPURE {
                bodies[0].insert(0, Goal::Write(100 + number));
            }
            match rng.usize(..8) {
                0 | 1 if is_ground(number) => bodies.push(vec![Goal::Throw]),
                2 if is_ground(number) => bodies.extend([vec![Goal::Spin(9000)], vec![Goal::Loop]]),
                3 if rng.bool() => bodies.push(vec![Goal::Throw]),
                _ => {}
            }
            bodies
        };
        Self {
            clauses: (0..PREDICATES).map(predicate).collect(),
        }
    }

    /// `ask(P, Key, Outcome, Output)` runs a goal to its end, and `state/2` gives what effects left.
    pub fn text(&self) -> String {
        let mut text = String::from(
            ":- dynamic seen/1.
            count(N) :- nb_getval(n, M), N is M+1, nb_setval(n, N).
            state(Seen, N) :- findall(X, seen(X), Seen), nb_getval(n, N).
            ask(P, K, R, S) :- with_output_to(string(S), catch(answers(P, K, R), oops, R = error)).\n",
        );
        for p in 0..PREDICATES {
            let (goal, order) = match (is_ground(p), p < FIRST_IMPURE) {
                (true, _) => (format!("(p{p}(K), X = K)"), "="),
                (false, is_pure) => (format!("p{p}(K, X)"), if is_pure { "msort" } else { "=" }),
            };
            writeln!(
                text,
                "answers({p}, K, R) :- findall(X, {goal}, L), {order}(L, R)."
            )
            .unwrap();
        }
        for (p, bodies) in self.clauses.iter().enumerate() {
            writeln!(text, ":- table p{p}/{}.", if is_ground(p) { 1 } else { 2 }).unwrap();
            for body in bodies {
                let (mut last, mut goals) = (0, Vec::new());
                for goal in body {
                    let (goal, is_new) = goal.text(&format!("V{last}"), &format!("V{}", last + 1));
                    goals.push(goal);
                    last += usize::from(is_new);
                }
                let result = if is_ground(p) {
                    String::new()
                } else {
                    format!(", V{last}")
                };
                writeln!(text, "p{p}(V0{result}) :- {}.", goals.join(", ")).unwrap();
            }
        }
        text
    }
}

/// A call's answers in order, and whether an error follows them. A ground call answers with its key.
#[derive(Clone)]
struct Table {
    answers: Vec<usize>,
    has_failed: bool,
}

/// Why a subgoal tries no more alternatives.
#[derive(PartialEq)]
enum Stop {
    Error,
    GroundAnswer,
}

/// Evaluates each new call to its end, before its caller goes on.
#[derive(Default)]
pub struct Interpreter {
    complete: BTreeMap<(usize, usize), Table>,
    output: String,
    seen: Vec<usize>,
    counter: usize,
    /// Ground calls whose answer kept them from a clause that throws or loops.
    pub spared: usize,
}

impl Interpreter {
    /// The solution of `ask(predicate, key, R, S), state(Seen, N)`.
    pub fn ask(&mut self, program: &Program, predicate: usize, key: usize) -> String {
        let mut table = self.call(program, predicate, key);
        if predicate < FIRST_IMPURE {
            table.answers.sort_unstable();
        }
        let list = |values: &[usize]| format!("{values:?}").replace(' ', "");
        let outcome = if table.has_failed {
            "error".into()
        } else {
            list(&table.answers)
        };
        let (output, seen) = (std::mem::take(&mut self.output), list(&self.seen));
        format!(
            "R = {outcome}, S = {output:?}, Seen = {seen}, N = {}",
            self.counter
        )
    }

    fn call(&mut self, program: &Program, predicate: usize, key: usize) -> Table {
        if let Some(table) = self.complete.get(&(predicate, key)) {
            return table.clone();
        }
        let (bodies, mut answers) = (&program.clauses[predicate], Vec::new());
        let mut answer = |value| {
            let value = if is_ground(predicate) { key } else { value };
            if !answers.contains(&value) {
                answers.push(value);
            }
            if is_ground(predicate) {
                Err(Stop::GroundAnswer)
            } else {
                Ok(())
            }
        };
        let end = bodies
            .iter()
            .try_for_each(|body| self.run(program, body, key, &mut answer));
        let is_trap = matches!(bodies[bodies.len() - 1][..], [Goal::Throw | Goal::Loop]);
        self.spared += usize::from(is_trap && end == Err(Stop::GroundAnswer));
        let table = Table {
            answers,
            has_failed: end == Err(Stop::Error),
        };
        if !table.has_failed {
            self.complete.insert((predicate, key), table.clone());
        }
        table
    }

    fn run(
        &mut self,
        program: &Program,
        body: &[Goal],
        value: usize,
        answer: &mut dyn FnMut(usize) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some((&goal, rest)) = body.split_first() else {
            return answer(value);
        };
        let table = self.solve(program, goal, value);
        for value in table.answers {
            self.run(program, rest, value, answer)?;
        }
        if table.has_failed {
            Err(Stop::Error)
        } else {
            Ok(())
        }
    }

    fn solve(&mut self, program: &Program, goal: Goal, value: usize) -> Table {
        let each = |answers| Table {
            answers,
            has_failed: false,
        };
        let test = |holds: bool| each(Vec::from_iter(holds.then_some(value)));
        let error = Table {
            answers: Vec::new(),
            has_failed: true,
        };
        match goal {
            Goal::Spin(_) => test(true),
            Goal::Choose => each(vec![(value + 1) % VALUES, (value + 2) % VALUES]),
            Goal::Unless(other) => test(value != other),
            Goal::ThrowIf(other) if value != other => test(true),
            Goal::ThrowIf(_) | Goal::Throw => error,
            Goal::Loop => unreachable!("the clause before it succeeds"),
            Goal::Call(p) => self.call(program, p, value),
            Goal::Caught(p) => each(self.call(program, p, value).answers),
            Goal::Not(p) | Goal::Sorted(p) => {
                let mut table = self.call(program, p, value);
                table.answers.sort_unstable();
                match goal {
                    _ if table.has_failed => error,
                    Goal::Not(_) => test(table.answers.is_empty()),
                    _ => table,
                }
            }
            Goal::Write(label) => {
                write!(self.output, "{label}:{value} ").unwrap();
                test(true)
            }
            Goal::Assert => {
                self.seen.push(value);
                test(true)
            }
            Goal::Unasserted => test(!self.seen.contains(&value)),
            Goal::Count => {
                self.counter += 1;
                each(vec![(value + self.counter) % VALUES])
            }
        }
    }
}
