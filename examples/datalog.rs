//! A parallel Datalog with mutual recursion, well-founded negation and updates.
//!
//! It says how to start on a goal, and how to go on with a rule when a call has answers. The
//! evaluator does the tabling, the scheduling and the completion, and knows what an update affects. So
//! the only lock here is around the rules. Arguments are constants or variables, and a rule's body must bind its head.

use std::collections::HashMap;
use std::sync::RwLock;

use retrotab::evaluate::{Builder, Error, Evaluator, Rows, Rules, Work};
use retrotab::{Mode, Symbol, Table, TableSpace, TermRef, syntax};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;
type Outcome = Result<(), Error<&'static str>>;

/// A predicate's functor, and then one symbol for each argument.
type Atom = Vec<Symbol>;

/// A rule, or what is left of one. Values take the places of its variables as they are found.
#[derive(Clone, PartialEq)]
pub struct Rule {
    head: Atom,
    /// Each literal, the next one last, and whether it is negated.
    body: Vec<(Atom, bool)>,
}

impl Rule {
    fn bind(&mut self, variable: Symbol, value: Symbol) {
        let body = self.body.iter_mut().flat_map(|(atom, _)| atom);
        for symbol in body.chain(&mut self.head).filter(|s| **s == variable) {
            *symbol = value;
        }
    }

    /// The rule for this goal, if its head unifies. The new head is the goal's variables: its row.
    fn resolve(&self, goal: &[Symbol]) -> Option<Self> {
        let apart = |s: &Symbol| s.as_variable().map_or(*s, |n| Symbol::variable(!n));
        let (mut rule, goal) = (self.clone(), Atom::from_iter(goal.iter().map(apart)));
        rule.head.extend(goal.iter().chain(&variables(&goal)));
        for at in 1..goal.len() {
            match (rule.head[at], rule.head[goal.len() + at]) {
                (a, b) | (b, a) if a.as_variable().is_some() => rule.bind(a, b),
                (a, b) => (a == b).then_some(())?,
            }
        }
        rule.head.drain(..2 * goal.len());
        Some(rule)
    }
}

/// In the order in which they first occur, which is that of a row.
fn variables(atom: &[Symbol]) -> Vec<Symbol> {
    let is_new = |&at: &usize| atom[at].as_variable().is_some() && !atom[..at].contains(&atom[at]);
    (0..atom.len()).filter(is_new).map(|at| atom[at]).collect()
}

/// A program, whose predicates all have tables of one mode.
pub struct Datalog {
    space: TableSpace,
    mode: Mode,
    takes_updates: bool,
    rules: RwLock<HashMap<Symbol, Vec<Rule>>>,
}

impl Rules for Datalog {
    type Continuation = Rule;
    type Error = &'static str;

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Outcome {
        work.depend_on(goal);
        let rules = self.rules.read().expect("no update panics");
        let rules = rules.get(&goal.symbols()[0]).into_iter().flatten();
        let mut resolvents = rules.filter_map(|rule| rule.resolve(goal.symbols()));
        resolvents.try_for_each(|rule| self.advance(rule, work))
    }

    fn resume(&self, rule: &Rule, answers: Rows, work: &mut Work<Self>) -> Outcome {
        let mut rest = rule.clone();
        // A negation that may hold has one row, which binds nothing.
        let (atom, _) = rest.body.pop().expect("it has called this literal");
        answers.iter().try_for_each(|row| {
            let mut rest = rest.clone();
            for (variable, &value) in variables(&atom).into_iter().zip(row) {
                rest.bind(variable, value);
            }
            self.advance(rest, work)
        })
    }

    fn is_incremental(&self, _: &Table) -> bool {
        self.takes_updates
    }
}

impl Datalog {
    /// Calls the rule's next literal. With none left, the rule has derived an answer.
    fn advance(&self, rule: Rule, work: &mut Work<Self>) -> Outcome {
        if let Some((atom, is_negated)) = rule.body.last() {
            let table = self.space.table_of(atom[0], self.mode)?;
            let goal = self.space.symbols().term(atom)?;
            match is_negated {
                true => work.negate(&table, &goal, rule),
                false => work.call(&table, &goal, rule),
            }
        } else if variables(&rule.head).is_empty() {
            work.answer(&rule.head);
        } else {
            return Err(Error::Engine("a rule does not bind its head"));
        }
        Ok(())
    }

    /// Reads clauses in Prolog's syntax, with `\+` for negation.
    pub fn parse(space: &TableSpace, mode: Mode, text: &str) -> Fallible<Self> {
        let mut rules = HashMap::<_, Vec<_>>::new();
        for rule in read(space, text)? {
            rules.entry(rule.head[0]).or_default().push(rule);
        }
        Ok(Self {
            space: space.clone(),
            mode,
            takes_updates: false,
            rules: RwLock::new(rules),
        })
    }

    /// The same for a program that takes updates.
    pub fn updatable(space: &TableSpace, text: &str) -> Fallible<Self> {
        Ok(Self {
            takes_updates: true,
            ..Self::parse(space, Mode::Variant, text)?
        })
    }
}

/// Takes some clauses away and adds others, as one step.
pub fn update(evaluator: &Evaluator<Datalog>, gone: &str, added: &str) -> Fallible<()> {
    let space = evaluator.space();
    let (gone, added) = (read(space, gone)?, read(space, added)?);
    let heads = (gone.iter().chain(&added)).map(|rule| space.symbols().term(&rule.head));
    let heads = heads.collect::<Result<Vec<_>, _>>()?;
    evaluator.change(|change| {
        heads.iter().for_each(|head| change.fact(head));
        let mut rules = evaluator.rules().rules.write().expect("no update panics");
        for rule in gone {
            (rules.entry(rule.head[0]).or_default()).retain(|other| *other != rule);
        }
        for rule in added {
            rules.entry(rule.head[0]).or_default().push(rule);
        }
    });
    Ok(())
}

fn read(space: &TableSpace, text: &str) -> Fallible<Vec<Rule>> {
    let functor = |name, arity| space.symbols().functor(name, arity);
    let (neck, and, not) = (functor(":-", 2)?, functor(",", 2)?, functor("\\+", 1)?);
    let mut rules = Vec::new();
    for clause in syntax::Reader::new(space.symbols(), text) {
        // In preorder, a clause is its atoms with the connectives before them.
        let (clause, mut body) = (clause?.into_term(), Vec::new());
        let (mut symbols, mut is_negated) = (clause.symbols().iter().copied(), false);
        while let Some(first) = symbols.find(|&symbol| symbol != neck && symbol != and) {
            if first != not {
                let arguments = Atom::from_iter(symbols.by_ref().take(first.arity()));
                if arguments.iter().any(|argument| argument.arity() > 0) {
                    return Err("an argument is compound".into());
                }
                body.insert(0, ([vec![first], arguments].concat(), is_negated));
            }
            is_negated = first == not;
        }
        let (head, _) = body.pop().ok_or("a clause has no head")?;
        rules.push(Rule { head, body });
    }
    Ok(rules)
}

const PROGRAM: &str = r"
    edge(a, b).  edge(b, c).  edge(c, d).  edge(d, a).  edge(d, e).  edge(b, e).  edge(c, f).
    odd(X, Y) :- edge(X, Y).
    odd(X, Y) :- even(X, Z), edge(Z, Y).
    even(X, Y) :- odd(X, Z), edge(Z, Y).
    only_odd(X, Y) :- odd(X, Y), \+ even(X, Y).

    move(a, b).  move(b, a).  move(c, a).  move(c, d).
    wins(X) :- move(X, Y), \+ wins(Y).";

/// The answers of a goal with their truth values, sorted.
pub fn ask(evaluator: &Evaluator<Datalog>, goal: &str) -> Fallible<Vec<String>> {
    let (space, mut found) = (evaluator.space(), Vec::new());
    let goal = syntax::parse(space.symbols(), goal)?;
    let table = space.table_of(goal.functor(), evaluator.rules().mode)?;
    for answer in evaluator.solve(&table, &goal).with_undefined() {
        let (answer, truth) = answer?;
        let answer = syntax::display(space.symbols(), &answer)?;
        found.push(format!("{answer} {truth:?}"));
    }
    found.sort();
    Ok(found)
}

fn check(evaluator: &Evaluator<Datalog>, goal: &str, expected: &[&str]) -> Fallible<()> {
    let found = ask(evaluator, goal)?;
    println!("{goal}: {}", found.join(", "));
    assert_eq!(found, expected);
    Ok(())
}

fn main() -> Fallible<()> {
    let space = TableSpace::new();
    let fixed = Builder::new(&space).build(Datalog::parse(&space, Mode::Retroactive, PROGRAM)?)?;
    let odd = [
        "only_odd(a,b) True",
        "only_odd(a,d) True",
        "only_odd(a,f) True",
    ];
    check(&fixed, "only_odd(a, Y)", &odd)?;

    let space = TableSpace::new();
    let game = Builder::new(&space).build(Datalog::updatable(&space, PROGRAM)?)?;
    check(
        &game,
        "wins(X)",
        &["wins(a) Undefined", "wins(b) Undefined", "wins(c) True"],
    )?;
    update(&game, "move(b, a).", "move(b, c).")?;
    check(&game, "wins(X)", &["wins(a) True", "wins(c) True"])
}

#[test]
fn three_nodes_are_only_an_odd_way_off_and_a_move_settles_a_draw() -> Fallible<()> {
    main()
}
