//! The least fixed point of the effects of one predicate and of all that it can call.
//!
//! A predicate starts pure, gains goal arguments, and may become serial. Each gain is passed once to
//! each place that calls it, and each term is looked at once in each role, so no rule is read again.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::goal::{Goal, Meaning, Role};
use super::rule::{Rule, Source};
use super::{Effects, GoalArgument, Reason};
use crate::Symbol;
use crate::engine::database::{Namespace, Native, PredicateId, Program};

/// A predicate whose verdict is still open.
#[derive(Default)]
struct Node {
    reason: Option<Reason>,
    arguments: BTreeSet<GoalArgument>,
    callers: Vec<Site>,
}

/// A goal in a rule.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site {
    owner: PredicateId,
    rule: usize,
    goal: Goal,
}

struct Analysis<'a> {
    program: &'a Program,
    /// Whether an ordered table is serial for that alone, whatever its rules are.
    heeds_order: bool,
    verdicts: &'a HashMap<PredicateId, Effects>,
    nodes: HashMap<PredicateId, Node>,
    rules: Vec<Rule>,
    pending: Vec<Site>,
    seen: HashSet<Site>,
}

/// Returns the verdict on `root`, and keeps it with all others that it needed.
pub(super) fn analyse(
    program: &Program,
    root: PredicateId,
    verdicts: &mut HashMap<PredicateId, Effects>,
) -> Effects {
    match verdicts.get(&root) {
        Some(known) => known.clone(),
        None => solve(program, root, verdicts, true),
    }
}

/// Whether a predicate would be pure if no table were ordered. Then its rules name all that it calls.
pub(super) fn is_pure_but_for_order(program: &Program, root: PredicateId) -> bool {
    solve(program, root, &mut HashMap::new(), false) == Effects::Pure
}

fn solve(
    program: &Program,
    root: PredicateId,
    verdicts: &mut HashMap<PredicateId, Effects>,
    heeds_order: bool,
) -> Effects {
    let mut analysis = Analysis {
        program,
        heeds_order,
        verdicts,
        nodes: HashMap::new(),
        rules: Vec::new(),
        pending: Vec::new(),
        seen: HashSet::new(),
    };
    analysis.open(root);
    while let Some(site) = analysis.pending.pop() {
        if analysis.node(site.owner).reason.is_none() && analysis.seen.insert(site) {
            analysis.visit(site);
        }
    }
    let nodes = analysis.nodes;
    verdicts.extend(nodes.iter().map(|(&id, node)| (id, node.effects())));
    verdicts[&root].clone()
}

impl Node {
    fn effects(&self) -> Effects {
        match self.reason {
            Some(reason) => Effects::Serial(reason),
            None if self.arguments.is_empty() => Effects::Pure,
            None => Effects::OfArguments(self.arguments.iter().copied().collect()),
        }
    }
}

impl Analysis<'_> {
    fn node(&mut self, id: PredicateId) -> &mut Node {
        self.nodes.entry(id).or_default()
    }

    /// Makes the node of a predicate, and queues its rules.
    fn open(&mut self, id: PredicateId) {
        let (program, predicate) = (self.program, self.program.get(id));
        let (functor, namespace) = (predicate.functor, predicate.namespace);
        let ((native, mut rules), moded) = (predicate.native_and_rules(), predicate.moded());
        // A join counts as the body of one more rule.
        for &callee in moded.iter().flat_map(|moded| &moded.callees) {
            let mut variables = (0..).map(Symbol::variable);
            let head = Vec::from_iter(variables.by_ref().take(functor.arity()));
            rules.push([head, vec![callee], variables.take(callee.arity()).collect()].concat());
        }
        let is_ordered = self.heeds_order && predicate.is_ordered();
        let node = self.node(id);
        if is_ordered && !predicate.is_parallel() {
            node.reason = Some(Reason::Ordered(functor));
        } else if let Some(Native::Effect(_) | Native::Retract | Native::AbolishTables) = native {
            node.reason = Some(Reason::Reaches(functor));
        } else if namespace == Namespace::Library
            && let Some(argument) = primitive_goal_argument(program, functor, native)
        {
            node.arguments.insert(argument);
        } else {
            for text in rules.into_iter().rev() {
                let rule = Rule::new(program, text, functor.arity());
                let goal = Goal {
                    at: rule.body,
                    role: Role::Closure(0),
                    namespace,
                };
                self.pending.push(Site {
                    owner: id,
                    rule: self.rules.len(),
                    goal,
                });
                self.rules.push(rule);
            }
        }
    }

    fn visit(&mut self, site: Site) {
        let (rule, mut parts) = (&self.rules[site.rule], Vec::new());
        match site.goal.meaning(self.program, &rule.terms, &mut parts) {
            Meaning::Parts => self
                .pending
                .extend(parts.into_iter().map(|goal| Site { goal, ..site })),
            Meaning::Calls(functor) => self.call(site, functor),
            Meaning::Variable(variable) => match rule.source(variable, site.goal) {
                Some(Source::Body(goal)) => self.pending.push(Site { goal, ..site }),
                Some(Source::Head(argument)) => self.gain(site.owner, argument),
                None => self.serialise(site.owner, Reason::UnknownGoal),
            },
            Meaning::Unknown => self.serialise(site.owner, Reason::UnknownGoal),
        }
    }

    /// Gives a site what its callee has so far, and signs it up for the rest.
    fn call(&mut self, site: Site, functor: Symbol) {
        let callee = self
            .program
            .definer(self.program.predicate(site.goal.namespace, functor).id)
            .id;
        let effects = self.verdicts.get(&callee).cloned().unwrap_or_else(|| {
            if !self.nodes.contains_key(&callee) {
                self.open(callee);
            }
            let node = self.node(callee);
            node.callers.push(site);
            node.effects()
        });
        match effects {
            Effects::Pure => {}
            Effects::Serial(reason) => self.serialise(site.owner, reason),
            Effects::OfArguments(arguments) => {
                arguments
                    .iter()
                    .rev()
                    .for_each(|&argument| self.pass(site, argument));
            }
        }
    }

    /// Queues what a site gives its callee for a goal argument.
    fn pass(&mut self, site: Site, argument: GoalArgument) {
        match self.rules[site.rule]
            .terms
            .goal_argument(site.goal, argument)
        {
            Some(goal) => self.pending.push(Site { goal, ..site }),
            None => self.serialise(site.owner, Reason::UnknownGoal),
        }
    }

    fn gain(&mut self, id: PredicateId, mut argument: GoalArgument) {
        let goals = self.program.goal_arguments(self.program.get(id));
        if goals.checked_shr(argument.index as u32).unwrap_or(0) & 1 != 0 {
            argument.namespace = None;
        }
        let node = self.node(id);
        if node.arguments.insert(argument) {
            for site in node.callers.clone() {
                self.pass(site, argument);
            }
        }
    }

    /// Makes a predicate serial, and all that call it.
    fn serialise(&mut self, id: PredicateId, reason: Reason) {
        let mut reached = vec![(id, reason)];
        while let Some((id, reason)) = reached.pop() {
            let reason = as_reported(self.program, id, reason);
            let node = self.node(id);
            if node.reason.is_none() {
                node.reason = Some(reason);
                reached.extend(node.callers.drain(..).map(|site| (site.owner, reason)));
            }
        }
    }
}

/// The goal argument of a library predicate that calls it in a way that no rule shows. Every other
/// meta-predicate is worked out from these.
fn primitive_goal_argument(
    program: &Program,
    functor: Symbol,
    native: Option<Native>,
) -> Option<GoalArgument> {
    let (index, role) = match (native, program.name(functor), functor.arity()) {
        (Some(Native::Call), _, arity) => (0, Role::Closure(arity - 1)),
        (Some(Native::Negate(_)), ..) => (0, Role::Closure(0)),
        (_, "bagof", 3) => (1, Role::Quantified),
        (_, "$phrase", 3) => (0, Role::Grammar),
        _ => return None,
    };
    Some(GoalArgument {
        index,
        role,
        namespace: None,
    })
}

/// A predicate of the library gives its own name for whatever it reaches, unless all that it does
/// is to build a goal and call it.
fn as_reported(program: &Program, id: PredicateId, reason: Reason) -> Reason {
    let predicate = program.get(id);
    match (predicate.namespace, program.name(predicate.functor)) {
        _ if matches!(reason, Reason::Ordered(_)) => reason,
        (Namespace::User | Namespace::Module(_), _) => reason,
        (Namespace::Library, "apply" | ">>") => Reason::UnknownGoal,
        (Namespace::Library, _) => Reason::Reaches(predicate.functor),
    }
}
