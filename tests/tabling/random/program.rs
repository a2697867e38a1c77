//! Seeded random programs, and a plain bottom-up evaluator for them.
//!
//! Predicates come in strata, recurse within their own and negate lower ones. Heads use only
//! variables that the body binds, and every argument of a head is checked against a finite domain,
//! so all answers are ground and there are finitely many.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Write};

use fastrand::Rng;

const VARIABLES: usize = 4;
const STRATA: usize = 3;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Variable(usize),
    Integer(usize),
    Compound(&'static str, Vec<Term>),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Goal {
    predicate: usize,
    arguments: Vec<Term>,
}

struct Rule {
    head: Goal,
    positive: Vec<Goal>,
    negative: Option<Goal>,
}

pub struct Program {
    /// The arity of each predicate. Its stratum is its number over `width`.
    arities: Vec<usize>,
    width: usize,
    domain: Vec<Term>,
    /// How deeply the arguments of its rules and queries nest.
    depth: usize,
    rules: Vec<Rule>,
}

type Bindings = [Option<Term>; VARIABLES];

impl Term {
    fn matches(&self, ground: &Self, bindings: &mut Bindings) -> bool {
        match (self, ground) {
            (Self::Variable(number), _) => {
                bindings[*number].get_or_insert_with(|| ground.clone()) == ground
            }
            (Self::Compound(name, arguments), Self::Compound(other, values)) => {
                name == other
                    && arguments
                        .iter()
                        .zip(values)
                        .all(|(argument, value)| argument.matches(value, bindings))
            }
            _ => self == ground,
        }
    }

    fn under(&self, bindings: &Bindings) -> Self {
        match self {
            Self::Variable(number) => bindings[*number].clone().expect("the body binds it"),
            Self::Integer(_) => self.clone(),
            Self::Compound(name, arguments) => Self::Compound(
                name,
                arguments.iter().map(|term| term.under(bindings)).collect(),
            ),
        }
    }

    fn add_variables(&self, found: &mut Vec<usize>) {
        match self {
            Self::Variable(number) => found.push(*number),
            Self::Integer(_) => {}
            Self::Compound(_, arguments) => {
                arguments.iter().for_each(|term| term.add_variables(found))
            }
        }
    }

    fn random(rng: &mut Rng, variables: &[usize], depth: usize) -> Self {
        match rng.usize(..12) {
            0 if depth > 0 => Self::Compound("f", vec![Self::random(rng, variables, depth - 1)]),
            1 if depth > 0 => Self::Compound(
                "g",
                vec![
                    Self::random(rng, variables, 0),
                    Self::random(rng, variables, 0),
                ],
            ),
            2..=10 if !variables.is_empty() => {
                Self::Variable(variables[rng.usize(..variables.len())])
            }
            _ => Self::Integer(rng.usize(..3)),
        }
    }
}

impl Goal {
    /// The bindings extended so that this goal is `fact`.
    fn matching(&self, fact: &Self, mut bindings: Bindings) -> Option<Bindings> {
        let mut pairs = self.arguments.iter().zip(&fact.arguments);
        (self.predicate == fact.predicate
            && pairs.all(|(term, value)| term.matches(value, &mut bindings)))
        .then_some(bindings)
    }

    fn under(&self, bindings: &Bindings) -> Self {
        Self {
            predicate: self.predicate,
            arguments: self
                .arguments
                .iter()
                .map(|term| term.under(bindings))
                .collect(),
        }
    }

    /// The facts of its predicate that start with the arguments that are bound to start with.
    fn candidates<'a>(
        &self,
        facts: &'a BTreeSet<Self>,
        bindings: &Bindings,
    ) -> impl Iterator<Item = &'a Self> + use<'a> {
        let value = |term: &Term| match term {
            Term::Variable(number) => bindings[*number].clone(),
            Term::Integer(_) => Some(term.clone()),
            Term::Compound(..) => None,
        };
        let first = Self {
            predicate: self.predicate,
            arguments: self.arguments.iter().map_while(value).collect(),
        };
        facts.range(first.clone()..).take_while(move |fact| {
            fact.predicate == first.predicate && fact.arguments.starts_with(&first.arguments)
        })
    }

    /// This goal's instances among `facts`, as sorted text.
    pub fn answers(&self, facts: &BTreeSet<Self>) -> Vec<String> {
        let instances = facts
            .iter()
            .filter(|fact| self.matching(fact, Bindings::default()).is_some());
        BTreeSet::from_iter(instances.map(ToString::to_string))
            .into_iter()
            .collect()
    }
}

impl Program {
    /// With compound terms, and a few facts for each predicate.
    pub fn random(rng: &mut Rng) -> Self {
        let mut domain: Vec<_> = (0..3).map(Term::Integer).collect();
        domain.extend((0..3).map(|number| Term::Compound("f", vec![Term::Integer(number)])));
        domain.extend(
            (0..2).map(|number| Term::Compound("g", vec![Term::Integer(number), Term::Integer(1)])),
        );
        Self::over(rng, domain, 1, 7)
    }

    /// Datalog over so many integers, at least 3.
    pub fn flat(rng: &mut Rng, constants: usize) -> Self {
        Self::over(
            rng,
            (0..constants).map(Term::Integer).collect(),
            0,
            3 * constants,
        )
    }

    /// Each predicate has fewer than `facts` facts.
    fn over(rng: &mut Rng, domain: Vec<Term>, depth: usize, facts: usize) -> Self {
        let width = rng.usize(1..=3);
        let arities = (0..width * STRATA)
            .map(|_| [0, 1, 1, 2, 2, 2, 2, 3][rng.usize(..8)])
            .collect();
        let mut program = Self {
            arities,
            width,
            domain,
            depth,
            rules: Vec::new(),
        };
        for predicate in 0..program.arities.len() {
            let (lower, own) = (predicate / width * width, (predicate / width + 1) * width);
            for _ in 0..rng.usize(..facts) {
                let arguments = (0..program.arities[predicate])
                    .map(|_| program.domain[rng.usize(..program.domain.len())].clone())
                    .collect();
                program.rules.push(Rule {
                    head: Goal {
                        predicate,
                        arguments,
                    },
                    positive: Vec::new(),
                    negative: None,
                });
            }
            for _ in 0..rng.usize(1..=3) {
                let positive: Vec<_> = (0..rng.usize(1..=3))
                    .map(|_| program.goal(rng, own, &[0, 1, 2, 3]))
                    .collect();
                let mut bound = Vec::new();
                positive
                    .iter()
                    .flat_map(|goal| &goal.arguments)
                    .for_each(|term| term.add_variables(&mut bound));
                let negative = (lower > 0 && rng.bool()).then(|| program.goal(rng, lower, &bound));
                let head = program.goal_of(rng, predicate, &bound);
                let place = program
                    .rules
                    .iter()
                    .rposition(|rule| rule.head.predicate != predicate)
                    .map_or(0, |last| last + 1);
                program.rules.insert(
                    rng.usize(place..=program.rules.len()),
                    Rule {
                        head,
                        positive,
                        negative,
                    },
                );
            }
        }
        program
    }

    fn goal_of(&self, rng: &mut Rng, predicate: usize, variables: &[usize]) -> Goal {
        Goal {
            predicate,
            arguments: (0..self.arities[predicate])
                .map(|_| Term::random(rng, variables, self.depth))
                .collect(),
        }
    }

    /// A goal of one of the first `predicates`.
    fn goal(&self, rng: &mut Rng, predicates: usize, variables: &[usize]) -> Goal {
        let predicate = rng.usize(..predicates).max(rng.usize(..predicates));
        self.goal_of(rng, predicate, variables)
    }

    pub fn query(&self, rng: &mut Rng) -> Goal {
        self.goal(rng, self.arities.len(), &[0, 1, 2, 3])
    }

    /// The most general goal of any predicate.
    pub fn general_query(&self, rng: &mut Rng) -> Goal {
        let mut goal = self.query(rng);
        goal.arguments = (0..goal.arguments.len()).map(Term::Variable).collect();
        goal
    }

    /// The perfect model: each stratum's rules are applied until nothing is new.
    pub fn model(&self) -> BTreeSet<Goal> {
        let mut facts = BTreeSet::new();
        for stratum in 0..STRATA {
            loop {
                let before = facts.len();
                for rule in self
                    .rules
                    .iter()
                    .filter(|rule| rule.head.predicate / self.width == stratum)
                {
                    let mut solutions = BTreeSet::from([Bindings::default()]);
                    for goal in &rule.positive {
                        let extend = |bindings: Bindings| {
                            goal.candidates(&facts, &bindings)
                                .filter_map(move |fact| goal.matching(fact, bindings.clone()))
                        };
                        solutions = solutions.into_iter().flat_map(extend).collect();
                    }
                    solutions.retain(|bindings| {
                        rule.negative
                            .as_ref()
                            .is_none_or(|goal| !facts.contains(&goal.under(bindings)))
                    });
                    let heads = solutions.iter().map(|bindings| rule.head.under(bindings));
                    facts.extend(heads.filter(|head| {
                        head.arguments.iter().all(|term| self.domain.contains(term))
                    }));
                }
                if facts.len() == before {
                    break;
                }
            }
        }
        facts
    }

    /// A [flat](Self::flat) program as Datalog.
    pub fn datalog(&self) -> String {
        let clause = |rule: &Rule| {
            let positive = rule.positive.iter().map(ToString::to_string);
            let negative = rule.negative.iter().map(|goal| format!("\\+ {goal}"));
            let body = Vec::from_iter(positive.chain(negative)).join(", ");
            let neck = if body.is_empty() { "" } else { " :- " };
            format!("{}{neck}{body}.\n", rule.head)
        };
        self.rules.iter().map(clause).collect()
    }

    /// The program as Prolog, with `mode` giving the end of each table declaration.
    pub fn text(&self, mut mode: impl FnMut() -> &'static str) -> String {
        let mut text = String::new();
        for (predicate, arity) in self.arities.iter().enumerate() {
            writeln!(text, ":- table p{predicate}/{arity}{}.", mode()).unwrap();
        }
        self.domain
            .iter()
            .for_each(|term| writeln!(text, "domain({term}).").unwrap());
        for Rule {
            head,
            positive,
            negative,
        } in &self.rules
        {
            // A call is made only if its arguments can be in the domain, or calls would grow forever.
            let possible = |goal: &Goal| {
                goal.arguments
                    .iter()
                    .map(|term| format!("\\+ \\+ domain({term}), "))
                    .collect::<String>()
            };
            write!(text, "{head} :- {}", possible(head)).unwrap();
            positive
                .iter()
                .for_each(|goal| write!(text, "{goal}, ").unwrap());
            negative
                .iter()
                .for_each(|goal| write!(text, "\\+ {goal}, ").unwrap());
            head.arguments
                .iter()
                .for_each(|term| write!(text, "domain({term}), ").unwrap());
            text += "true.\n";
        }
        text
    }
}

fn write_arguments(f: &mut fmt::Formatter<'_>, arguments: &[Term]) -> fmt::Result {
    let texts: Vec<_> = arguments.iter().map(ToString::to_string).collect();
    if texts.is_empty() {
        Ok(())
    } else {
        write!(f, "({})", texts.join(","))
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(number) => write!(f, "_V{number}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Compound(name, arguments) => f
                .write_str(name)
                .and_then(|()| write_arguments(f, arguments)),
        }
    }
}

impl Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}", self.predicate).and_then(|()| write_arguments(f, &self.arguments))
    }
}
