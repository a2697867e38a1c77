//! Random rules of the kind that the batch path runs, against a plain evaluator.
//!
//! After a tabled call come tests, arithmetic, control constructs, and look-ups in facts and in
//! other tables. Some programs have structures and large numbers, at which a row changes paths.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use fastrand::Rng;

use super::seeds;
use crate::support::{MODES, THREADS, engine, solve};

const FACTS: usize = 4;
/// Table `n` calls itself and those before it, and negates only those.
const TABLES: usize = 3;
const INTEGERS: i128 = 9;
/// Nine times this is no small integer.
const LARGE: i128 = 1 << 56;

/// In the standard order, but for the float, which lies between 2 and 3.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    Variable(usize),
    Integer(i128),
    Float,
    Atom(char),
    Structure,
}

enum Goal {
    /// The facts come first, and then the tables.
    Call(usize, Vec<Term>),
    Type(&'static str, Term),
    Compare(&'static str, Term, Term),
    Unify(Term, Term),
    /// The result is taken modulo [`INTEGERS`].
    Is(Term, &'static str, Term, Term),
    And(Vec<Goal>),
    Or(Box<[Goal; 2]>),
    If(Box<[Goal; 3]>),
    Not(Box<Goal>),
    Once(Box<Goal>),
}

type Bindings = Vec<Option<Term>>;
type Relations = Vec<Vec<Vec<Term>>>;

struct Rule {
    table: usize,
    head: [Term; 2],
    body: Vec<Goal>,
    variables: usize,
}

struct Generator<'a> {
    rng: &'a mut Rng,
    domain: &'a [Term],
    table: usize,
    variables: usize,
}

fn arity(predicate: usize) -> usize {
    [2, 2, 3, 1].get(predicate).copied().unwrap_or(2)
}

impl Term {
    fn under(self, bindings: &Bindings) -> Self {
        match self {
            Self::Variable(number) => bindings[number].unwrap_or(self),
            _ => self,
        }
    }

    fn unify(self, value: Self, bindings: &mut Bindings) -> bool {
        match self.under(bindings) {
            Self::Variable(number) => bindings[number].replace(value).is_none(),
            own => own == value,
        }
    }

    fn rank(self) -> (Option<Self>, i128) {
        match self {
            Self::Integer(value) => (None, 2 * value),
            Self::Float => (None, 5),
            _ => (Some(self), 0),
        }
    }
}

impl Goal {
    /// Its solutions, in Prolog's order.
    fn solve(&self, relations: &Relations, bindings: &Bindings) -> Vec<Bindings> {
        let solve = |goal: &Self| goal.solve(relations, bindings);
        let test = |passes: bool| Vec::from_iter(passes.then(|| bindings.clone()));
        let bind = |terms: &[Term], values: &[Term]| {
            let mut bindings = bindings.clone();
            let mut pairs = terms.iter().zip(values);
            (pairs.all(|(term, &value)| term.unify(value, &mut bindings))).then_some(bindings)
        };
        match self {
            Self::Call(predicate, terms) => {
                let fits = |row: &&Vec<Term>| {
                    let own = terms.iter().map(|term| term.under(bindings));
                    (own.zip(*row))
                        .all(|(own, &value)| own == value || matches!(own, Term::Variable(_)))
                };
                let rows = relations[*predicate].iter().filter(fits);
                rows.filter_map(|row| bind(terms, row)).collect()
            }
            Self::Type(name, term) => test(match term.under(bindings) {
                Term::Variable(_) => *name == "var",
                Term::Integer(_) => ["integer", "number", "atomic"].contains(name),
                Term::Float => ["number", "atomic"].contains(name),
                Term::Atom(_) => ["atom", "atomic"].contains(name),
                Term::Structure => *name == "compound",
            }),
            Self::Compare(name, left, right) => {
                let order = left
                    .under(bindings)
                    .rank()
                    .cmp(&right.under(bindings).rank());
                test(match name.trim_start_matches('@') {
                    "<" => order.is_lt(),
                    "=<" => order.is_le(),
                    ">" => order.is_gt(),
                    ">=" => order.is_ge(),
                    "==" | "=:=" => order.is_eq(),
                    _ => order.is_ne(),
                })
            }
            Self::Unify(term, value) => Vec::from_iter(bind(&[*term], &[value.under(bindings)])),
            Self::Is(result, name, left, right) => {
                let [a, b] = [left, right].map(|term| term.under(bindings).rank().1 / 2);
                let value = match *name {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    _ => a ^ b,
                };
                Vec::from_iter(bind(
                    &[*result],
                    &[Term::Integer(value.rem_euclid(INTEGERS))],
                ))
            }
            Self::And(goals) => solve_all(goals, relations, bindings),
            Self::Or(goals) => goals.iter().flat_map(solve).collect(),
            Self::If(goals) => match solve(&goals[0]).first() {
                Some(bindings) => goals[1].solve(relations, bindings),
                None => solve(&goals[2]),
            },
            Self::Not(goal) => test(solve(goal).is_empty()),
            Self::Once(goal) => solve(goal).into_iter().take(1).collect(),
        }
    }
}

fn solve_all(goals: &[Goal], relations: &Relations, bindings: &Bindings) -> Vec<Bindings> {
    goals
        .iter()
        .fold(vec![bindings.clone()], |solutions, goal| {
            let mut seen = BTreeSet::new();
            let solutions = solutions
                .iter()
                .flat_map(|bindings| goal.solve(relations, bindings));
            solutions
                .filter(|bindings| seen.insert(bindings.clone()))
                .collect()
        })
}

/// Which tables a goal may call.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Open,
    Negated,
    /// Only its first solution counts, and a table's answers have no order.
    Committed,
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn fresh(&mut self, bound: &mut Vec<Term>) -> Term {
        bound.push(Term::Variable(self.variables));
        self.variables += 1;
        bound[bound.len() - 1]
    }

    fn value(&mut self, bound: &[Term]) -> Term {
        let is_constant = bound.is_empty() || self.rng.usize(..5) == 0;
        self.pick(if is_constant { self.domain } else { bound })
    }

    fn call(&mut self, predicate: usize, bound: &mut Vec<Term>) -> Goal {
        let argument = |_| match self.rng.usize(..5) < 2 {
            true => self.fresh(bound),
            false => self.value(bound),
        };
        Goal::Call(predicate, (0..arity(predicate)).map(argument).collect())
    }

    fn goals(&mut self, bound: &mut Vec<Term>, depth: usize, place: Place) -> Goal {
        let goals = (0..self.rng.usize(1..=2)).map(|_| self.goal(bound, depth, place));
        Goal::And(goals.collect())
    }

    /// Adds to `bound` the variables that every solution binds.
    fn goal(&mut self, bound: &mut Vec<Term>, depth: usize, place: Place) -> Goal {
        let (a, b) = (self.value(bound), self.value(bound));
        let typed = |name, goal| Goal::And(vec![Goal::Type(name, a), Goal::Type(name, b), goal]);
        match self.rng.usize(..if depth == 0 { 10 } else { 15 }) {
            0 => Goal::Type(
                self.pick(&[
                    "integer", "number", "atomic", "atomic", "atom", "compound", "var",
                ]),
                a,
            ),
            1 | 2 => Goal::Compare(
                self.pick(&["==", "\\==", "\\==", "\\=", "@<", "@=<", "@>", "@>="]),
                a,
                b,
            ),
            3 => {
                let test = Goal::Compare(self.pick(&["=:=", "=\\=", "<", "=<", ">", ">="]), a, b);
                let is_safe = self.domain.iter().all(|term| term.rank().0.is_none());
                if is_safe { test } else { typed("number", test) }
            }
            4 if self.rng.usize(..4) == 0 => Goal::Unify(a, b),
            4 => Goal::Unify(self.fresh(bound), b),
            5 => {
                let result = if self.rng.usize(..4) == 0 {
                    self.value(bound)
                } else {
                    self.fresh(bound)
                };
                let b = self.pick(&[b, b, b, Term::Integer(LARGE)]);
                typed(
                    "integer",
                    Goal::Is(result, self.pick(&["+", "-", "*", "xor"]), a, b),
                )
            }
            6..=9 => {
                let tables = match place {
                    Place::Open => self.table + 1,
                    Place::Negated => self.table,
                    Place::Committed => 0,
                };
                let predicate = self.rng.usize(..FACTS + tables);
                self.call(predicate, bound)
            }
            10 => {
                let place = if place == Place::Open {
                    Place::Negated
                } else {
                    place
                };
                Goal::Not(self.goals(&mut bound.clone(), depth - 1, place).into())
            }
            11 => Goal::Once(self.goals(bound, depth - 1, Place::Committed).into()),
            kind => {
                let (mut inner, outer) = (bound.clone(), bound.clone());
                let condition =
                    (kind > 12).then(|| self.goals(&mut inner, depth - 1, Place::Committed));
                let result = self.fresh(bound);
                let [first, second] = [inner, outer].map(|mut bound| {
                    let goals = self.goals(&mut bound, depth - 1, place);
                    Goal::And(vec![goals, Goal::Unify(result, self.value(&bound))])
                });
                match condition {
                    Some(condition) => Goal::If([condition, first, second].into()),
                    None => Goal::Or([first, second].into()),
                }
            }
        }
    }

    fn rule(mut self, first: usize) -> Rule {
        let mut bound = Vec::new();
        let mut body = vec![Goal::Call(
            first,
            vec![self.fresh(&mut bound), self.fresh(&mut bound)],
        )];
        for _ in 0..self.rng.usize(1..=3) * usize::from(first >= FACTS) {
            body.push(self.goal(&mut bound, 2, Place::Open));
        }
        Rule {
            table: self.table,
            head: [
                self.value(&bound[..2]),
                self.value(&bound[bound.len() - 2..]),
            ],
            body,
            variables: self.variables,
        }
    }
}

impl Rule {
    /// Its goals may go into predicates of their own, so that the tabled call has callers, and rules
    /// follow it.
    fn text(&self, number: usize, rng: &mut Rng) -> String {
        let ([x, y], body) = (self.head, joined(&self.body));
        let has_cuts = body.contains("->") || body.contains("once");
        // What a call binds must not change which solution a cut keeps.
        let (head, last) = match has_cuts || rng.bool() {
            true => (
                format!("p{}(X,Y)", FACTS + self.table),
                format!(", X = {x}, Y = {y}"),
            ),
            false => (format!("p{}({x},{y})", FACTS + self.table), String::new()),
        };
        if rng.bool() {
            return format!("{head} :- {body}{last}.\n");
        }
        let (inner, outer) = self.body.split_at(rng.usize(1..=self.body.len()));
        let variables: Vec<_> = (0..self.variables).map(Term::Variable).collect();
        let (variables, mut rest) = (joined(&variables), String::new());
        let mut text = format!("inner{number}({variables}) :- {}.\n", joined(inner));
        for (place, goal) in outer.iter().enumerate() {
            let call = format!("later{number}_{place}({variables})");
            rest += &format!(", {call}");
            text += &match goal {
                Goal::Or(goals) => format!("{call} :- {}.\n{call} :- {}.\n", goals[0], goals[1]),
                Goal::If(goals) => {
                    let [condition, then, other] = &**goals;
                    format!("{call} :- {condition}, !, {then}.\n{call} :- {other}.\n")
                }
                Goal::Not(goal) => format!("{call} :- {goal}, !, fail.\n{call}.\n"),
                _ => format!("{call} :- {goal}.\n"),
            };
        }
        format!("{head} :- inner{number}({variables}){rest}{last}.\n{text}")
    }
}

/// A program's text, and its perfect model.
fn program(rng: &mut Rng) -> (String, Relations) {
    let mut domain: Vec<_> = (0..INTEGERS).map(Term::Integer).collect();
    let others = [
        Term::Atom('a'),
        Term::Atom('b'),
        Term::Float,
        Term::Structure,
    ];
    domain.extend(&others[[0..0, 0..0, 0..2, 2..3, 0..4][rng.usize(..5)].clone()]);
    let (mut text, mut relations) = (String::new(), vec![Vec::new(); FACTS + TABLES]);
    for (predicate, rows) in relations[..FACTS].iter_mut().enumerate() {
        if rng.bool() {
            text += &format!(":- dynamic p{predicate}/{}.\n", arity(predicate));
        }
        for _ in 0..rng.usize(4..[9, 40, 120][arity(predicate) - 1]) {
            let row =
                Vec::from_iter((0..arity(predicate)).map(|_| domain[rng.usize(..domain.len())]));
            text += &format!("p{predicate}({}).\n", joined(&row));
            rows.push(row);
        }
    }
    for table in 0..TABLES {
        let own = FACTS + table;
        let firsts = [
            rng.usize(..2),
            own,
            rng.usize(FACTS..=own),
            rng.usize(FACTS..=own),
        ];
        let mut rules = firsts.map(|first| {
            Generator {
                rng,
                domain: &domain,
                table,
                variables: 0,
            }
            .rule(first)
        });
        rng.shuffle(&mut rules);
        text += &format!(":- table p{own}/2.\n:- discontiguous p{own}/2.\n");
        for (number, rule) in rules.iter().enumerate() {
            text += &rule.text(table * rules.len() + number, rng);
        }
        loop {
            let answers = rules.iter().flat_map(|rule| {
                let solutions = solve_all(&rule.body, &relations, &vec![None; rule.variables]);
                solutions
                    .into_iter()
                    .map(|bindings| rule.head.map(|term| term.under(&bindings)).to_vec())
            });
            let answers = Vec::from_iter(BTreeSet::from_iter(answers));
            if std::mem::replace(&mut relations[own], answers) == relations[own] {
                break;
            }
        }
    }
    (text, relations)
}

#[test]
#[ignore = "too slow for a first run; .ci/run has it"]
fn random_joins_have_their_perfect_models() {
    let mut found = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (text, relations) = program(rng);
        for mode in MODES {
            let threads = THREADS[rng.usize(..3)];
            let engine = engine(&text, Some(mode), threads);
            // Later queries find the tables of earlier ones complete.
            for round in 0..6 {
                let predicate = FACTS + rng.usize(..TABLES);
                let terms = [0, 1].map(|number| match rng.usize(..3) + usize::from(round == 5) {
                    0 => Term::Integer(rng.i128(0..INTEGERS)),
                    _ => Term::Variable(number),
                });
                let goal = Goal::Call(predicate, terms.into());
                let text_of = |bindings| {
                    format!(
                        "G = p{predicate}({})",
                        joined(&terms.map(|term| term.under(bindings)))
                    )
                };
                let solutions = goal.solve(&relations, &vec![None; 2]);
                let mut expected: Vec<_> = solutions.iter().map(text_of).collect();
                expected.sort();
                assert_eq!(
                    solve(&engine, &format!("{goal}, G = {goal}")),
                    expected,
                    "seed {seed}, {mode:?}, {threads} threads: {goal}\n{text}"
                );
                found += expected.len();
            }
        }
    }
    assert!(found > 10_000, "the programs are too dull: {found} answers");
}

fn joined(items: &[impl Display]) -> String {
    Vec::from_iter(items.iter().map(ToString::to_string)).join(",")
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(number) => write!(f, "_V{number}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float => f.write_str("2.5"),
            Self::Atom(name) => write!(f, "{name}"),
            Self::Structure => f.write_str("f(a)"),
        }
    }
}

impl Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(predicate, terms) => write!(f, "p{predicate}({})", joined(terms)),
            Self::Type(name, term) => write!(f, "{name}({term})"),
            Self::Compare(name, left, right) => write!(f, "{left} {name} {right}"),
            Self::Unify(left, right) => write!(f, "{left} = {right}"),
            Self::Is(result, name, a, b) => {
                write!(f, "{result} is ({a} {name} {b}) mod {INTEGERS}")
            }
            Self::And(goals) => write!(f, "({})", joined(goals)),
            Self::Or(goals) => write!(f, "({} ; {})", goals[0], goals[1]),
            Self::If(goals) => write!(f, "({} -> {} ; {})", goals[0], goals[1], goals[2]),
            Self::Not(goal) => write!(f, "\\+ {goal}"),
            Self::Once(goal) => write!(f, "once({goal})"),
        }
    }
}
