//! Random normal programs, whose negation may recurse, and their well-founded models.
//!
//! The model is Van Gelder's alternating fixpoint over all ground instances of the rules. It shares
//! nothing with the evaluator.

use std::collections::BTreeSet;
use std::fmt;

use fastrand::Rng;

const VARIABLES: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Argument {
    Constant(u32),
    Variable(u32),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atom {
    predicate: usize,
    arguments: Vec<Argument>,
}

#[derive(Clone)]
struct Rule {
    head: Atom,
    /// Each with whether it is negated.
    body: Vec<(Atom, bool)>,
}

#[derive(Clone)]
pub struct Program {
    constants: u32,
    /// The last two predicates are facts: one of all constants, and one of some pairs.
    arities: Vec<usize>,
    rules: Vec<Rule>,
}

pub struct Model {
    pub proved: BTreeSet<Atom>,
    pub possible: BTreeSet<Atom>,
}

impl Atom {
    fn variables(&self) -> impl Iterator<Item = u32> {
        self.arguments.iter().filter_map(|argument| match argument {
            Argument::Variable(number) => Some(*number),
            Argument::Constant(_) => None,
        })
    }

    /// The digits of `choice`, to the base `constants`, are the values of the variables.
    fn instance(&self, choice: u32, constants: u32) -> Self {
        let bind = |&argument| match argument {
            Argument::Variable(at) => Argument::Constant(choice / constants.pow(at) % constants),
            constant => constant,
        };
        Self {
            predicate: self.predicate,
            arguments: self.arguments.iter().map(bind).collect(),
        }
    }

    pub fn subsumes(&self, other: &Self) -> bool {
        let pairs = || self.arguments.iter().zip(&other.arguments);
        pairs().all(|(own, bound)| match own {
            Argument::Constant(_) => own == bound,
            Argument::Variable(_) => pairs().all(|(again, too)| again != own || too == bound),
        })
    }

    /// Reads an answer as the engines write it.
    pub fn parse(text: &str) -> Self {
        let (mut parts, mut names) = (text[1..].split(['(', ',', ')']), Vec::new());
        let predicate = parts.next().unwrap().parse().unwrap();
        let arguments = parts.filter(|part| !part.is_empty()).map(|part| {
            names.extend((part.starts_with('_') && !names.contains(&part)).then_some(part));
            match names.iter().position(|name| *name == part) {
                Some(number) => Argument::Variable(number as u32),
                None => Argument::Constant(part.parse().unwrap()),
            }
        });
        Self {
            predicate,
            arguments: arguments.collect(),
        }
    }
}

impl Program {
    /// A third are propositional. With `has_open_answers`, a rule need not bind its head.
    pub fn random(rng: &mut Rng, has_open_answers: bool) -> Self {
        let (most_arity, tabled) = match rng.u32(..3) {
            0 => (0, rng.usize(2..12)),
            most => (most as usize, rng.usize(1..6)),
        };
        let arities = (0..tabled).map(|_| rng.usize(..=most_arity + 1).min(most_arity));
        let mut program = Self {
            arities: arities.chain([1, 2]).collect(),
            constants: rng.u32(2..5),
            rules: Vec::new(),
        };
        for one in 0..program.constants {
            program.add_fact(tabled, &[one]);
            for other in
                (0..program.constants).filter(|&other| (one, other) == (0, 1) || rng.u32(..5) < 2)
            {
                program.add_fact(tabled + 1, &[one, other]);
            }
        }
        let negations = rng.u32(2..8);
        let mut heads = Vec::from_iter(
            (0..tabled).chain((0..rng.usize(..2 * tabled + 2)).map(|_| rng.usize(..tabled))),
        );
        heads.sort_unstable();
        for head in heads {
            let rule = program.rule(rng, head, negations, has_open_answers);
            program.rules.push(rule);
        }
        program
    }

    /// A propositional program whose components are large.
    pub fn large(rng: &mut Rng) -> Self {
        let (tabled, negations) = (rng.usize(100..300), [10, 9, 7, 4][rng.usize(..4)]);
        let mut program = Self {
            arities: [vec![0; tabled], vec![1, 2]].concat(),
            constants: 1,
            rules: Vec::new(),
        };
        for head in 0..tabled {
            for _ in 0..rng.usize(1..5) {
                let length = [1, 1, 1, 2][rng.usize(..4)] * usize::from(rng.u32(..50) > 0);
                let literal = |_| {
                    let predicate = rng.usize(..tabled);
                    (program.atom(rng, predicate, 0), rng.u32(..10) < negations)
                };
                let body = (0..length).map(literal).collect();
                let head = program.atom(rng, head, 0);
                program.rules.push(Rule { head, body });
            }
        }
        program
    }

    fn tabled(&self) -> usize {
        self.arities.len() - 2
    }

    fn add_fact(&mut self, predicate: usize, values: &[u32]) {
        let arguments = values.iter().copied().map(Argument::Constant).collect();
        self.rules.push(Rule {
            head: Atom {
                predicate,
                arguments,
            },
            body: Vec::new(),
        });
    }

    fn atom(&self, rng: &mut Rng, predicate: usize, constants: u32) -> Atom {
        let argument = |_| match rng.u32(..10) < constants {
            true => Argument::Constant(rng.u32(..self.constants)),
            false => Argument::Variable(rng.u32(..VARIABLES)),
        };
        Atom {
            predicate,
            arguments: (0..self.arities[predicate]).map(argument).collect(),
        }
    }

    /// Every negated goal is ground when it is called.
    fn rule(&self, rng: &mut Rng, head: usize, negations: u32, has_open_answers: bool) -> Rule {
        let (head, mut body, mut bound) = (self.atom(rng, head, 2), Vec::new(), BTreeSet::new());
        let bind = |atom: &Atom, body: &mut Vec<_>, bound: &mut BTreeSet<_>| {
            for variable in atom.variables().filter(|&variable| bound.insert(variable)) {
                let (predicate, arguments) = (self.tabled(), vec![Argument::Variable(variable)]);
                body.push((
                    Atom {
                        predicate,
                        arguments,
                    },
                    false,
                ));
            }
        };
        for _ in 0..[0, 1, 1, 1, 2, 2, 2, 2, 3, 3][rng.usize(..10)] {
            let is_fact = !head.arguments.is_empty() && rng.u32(..4) == 0;
            let predicate = if is_fact {
                self.tabled() + 1
            } else {
                rng.usize(..self.tabled())
            };
            let (atom, is_negated) = (
                self.atom(rng, predicate, 2),
                !is_fact && rng.u32(..10) < negations,
            );
            if is_negated {
                bind(&atom, &mut body, &mut bound);
            } else if is_fact || !has_open_answers {
                bound.extend(atom.variables());
            }
            body.push((atom, is_negated));
        }
        if !has_open_answers {
            bind(&head, &mut body, &mut bound);
        }
        Rule { head, body }
    }

    /// Adds or takes away a pair or a rule. Returns the clause as a program of its own, and whether it
    /// has been added.
    pub fn change(&mut self, rng: &mut Rng) -> (Self, bool) {
        let pairs = self.tabled() + 1;
        let rule = match rng.u32(..4) {
            0 => {
                let head = rng.usize(..self.tabled());
                self.rule(rng, head, 3, false)
            }
            1 if !self.rules.is_empty() => self.rules[rng.usize(..self.rules.len())].clone(),
            _ => Rule {
                head: self.atom(rng, pairs, 10),
                body: Vec::new(),
            },
        };
        // An engine takes away the variants of a clause, or all that unify with it. Here they all go.
        let shape = |rule: &Rule| {
            Vec::from_iter(rule.body.iter().map(|(atom, not)| (atom.predicate, *not)))
        };
        let is_alike = |other: &Rule| {
            other.head.predicate == rule.head.predicate && shape(other) == shape(&rule)
        };
        let is_same = |other: &Rule| {
            is_alike(other)
                && (!rule.body.is_empty()
                    || other.head.predicate < pairs - 1
                    || other.head == rule.head)
        };
        // The constants stay, since an open answer stands for them all.
        let (is_fixed, mut rules) = (rule.head.predicate == pairs - 1, Vec::new());
        rules.extend(
            self.rules
                .extract_if(.., |other| !is_fixed && is_same(other)),
        );
        let is_added = rules.is_empty() && !is_fixed;
        if is_added {
            self.rules.push(rule.clone());
            rules.push(rule);
        }
        let (constants, arities) = (self.constants, self.arities.clone());
        (
            Self {
                constants,
                arities,
                rules,
            },
            is_added,
        )
    }

    /// Declares every predicate dynamic and incremental, and the tables too.
    pub fn incremental_declarations(&self) -> String {
        let declare = |(number, arity)| format!(":- dynamic p{number}/{arity} as incremental.\n");
        let facts = String::from_iter(self.arities.iter().enumerate().map(declare));
        self.declarations(|| " as incremental") + &facts
    }

    pub fn query(&self, rng: &mut Rng) -> Atom {
        let (predicate, constants) = (rng.usize(..self.tabled()), [0, 5, 10][rng.usize(..3)]);
        self.atom(rng, predicate, constants)
    }

    /// The ground instances of an atom.
    pub fn instances(&self, atom: &Atom) -> BTreeSet<Atom> {
        let choices = 0..self.constants.pow(VARIABLES);
        choices
            .map(|choice| atom.instance(choice, self.constants))
            .collect()
    }

    /// The least model, if a negation holds exactly where `assumed` lacks its atom.
    fn least_model(&self, assumed: &BTreeSet<Atom>) -> BTreeSet<Atom> {
        let mut model = BTreeSet::new();
        loop {
            let known = model.len();
            for rule in &self.rules {
                let atoms = rule.body.iter().map(|(atom, _)| atom).chain([&rule.head]);
                let variables = atoms.flat_map(Atom::variables).max();
                let choices = self.constants.pow(variables.map_or(0, |last| last + 1));
                for choice in 0..choices {
                    let ground = |atom: &Atom| atom.instance(choice, self.constants);
                    if rule.body.iter().all(|(atom, is_negated)| match is_negated {
                        true => !assumed.contains(&ground(atom)),
                        false => model.contains(&ground(atom)),
                    }) {
                        model.insert(ground(&rule.head));
                    }
                }
            }
            if model.len() == known {
                return model;
            }
        }
    }

    pub fn model(&self) -> Model {
        let mut proved = BTreeSet::new();
        loop {
            let possible = self.least_model(&proved);
            let next = self.least_model(&possible);
            if next == proved {
                return Model { proved, possible };
            }
            proved = next;
        }
    }

    /// The clauses, with `negation` before each negated goal. `dress` gets each literal's text, and
    /// whether it has no variables.
    pub fn clauses(&self, negation: &str, mut dress: impl FnMut(String, bool) -> String) -> String {
        let mut text = String::new();
        for Rule { head, body } in &self.rules {
            let goals = body.iter().map(|(atom, is_negated)| match is_negated {
                true => dress(format!("{negation}({atom})"), true),
                false => dress(atom.to_string(), atom.variables().count() == 0),
            });
            let neck = if body.is_empty() { "" } else { " :- " };
            text += &format!("{head}{neck}{}.\n", Vec::from_iter(goals).join(", "));
        }
        text
    }

    pub fn declarations(&self, mut mode: impl FnMut() -> &'static str) -> String {
        let declare = |number| format!(":- table p{number}/{}{}.\n", self.arities[number], mode());
        (0..self.tabled()).map(declare).collect()
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.predicate)?;
        for (place, argument) in self.arguments.iter().enumerate() {
            f.write_str(if place == 0 { "(" } else { "," })?;
            match argument {
                Argument::Constant(value) => write!(f, "{value}")?,
                Argument::Variable(number) => write!(f, "_V{number}")?,
            }
        }
        f.write_str(if self.arguments.is_empty() { "" } else { ")" })
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
