//! Compiling the control of a clause body.
//!
//! The compiler keeps its own stack of steps, so a body may nest to any depth. Where branches
//! join, each has set the same slots.

use super::expand::{expand, is_module};
use super::head::assign_slots;
use super::instruction::specialise;
use super::operands::{Assembler, Source, bit};
use super::{Inline, Inlines, Instruction, Op, SMALL, Scope, Site};
use crate::engine::arithmetic::Functions;
use crate::engine::atoms::Atoms;
use crate::engine::heap::{Cell, Culprit, Fallible, Fault};
use crate::{Symbol, SymbolTable};

/// What the functors in a body mean.
pub(crate) struct Names<'a> {
    pub(crate) symbols: &'a SymbolTable,
    pub(crate) atoms: &'a Atoms,
    pub(crate) inlines: &'a Inlines,
    pub(crate) functions: &'a Functions,
    /// The number of the predicate that a goal calls, in the module that qualifies it, if any.
    pub(crate) predicate: &'a dyn Fn(Option<Symbol>, Symbol) -> usize,
}

/// What a term of the body amounts to, were it a goal.
#[derive(Clone, Copy, Default)]
struct Summary {
    variables: u64,
    /// What its cuts and barriers do to the goals before it.
    scope: Scope,
    /// It is a conjunction of tests that bind nothing, and so needs no choice point as a condition.
    tests: bool,
}

/// A goal's surroundings.
#[derive(Clone, Copy)]
struct Place {
    /// The variables of what follows it.
    after: u64,
    /// Nothing follows it.
    last: bool,
    scope: Scope,
    /// The mark of the condition that it is in, to which a cut is local.
    mark: Option<usize>,
    /// Where a test jumps when it fails, instead of backtracking.
    otherwise: Option<Label>,
    /// The module that qualifies it.
    module: Option<Symbol>,
}

#[derive(Clone, Copy)]
struct Label(usize);

#[derive(Clone, Copy)]
enum Goal {
    At(usize),
    True,
    Fail,
}

enum Step {
    Compile(Goal, Place),
    /// Ends a condition: the operation, its mark, and the variables that are still needed.
    Commit(Op, usize, u64),
    /// Sets those of these variables that are still unset.
    Settle(u64),
    Jump(Label),
    /// Places a label, at which these variables are set.
    Land(Label, u64),
}

struct Compiler<'a> {
    out: Assembler<'a>,
    names: &'a Names<'a>,
    summaries: Vec<Summary>,
    variables: usize,
    /// Where the body starts.
    body: usize,
    steps: Vec<Step>,
    /// For each label, the instructions that jump to it.
    jumps: Vec<Vec<usize>>,
}

/// Compiles a clause, whose arguments are in its first slots on entry. A fact has an empty body.
pub(crate) fn compile(names: &Names, head: &[Symbol], body: &[Symbol]) -> Fallible<Vec<u64>> {
    let mut text = [head, &expand(names, body)].concat();
    let (arity, variables) = assign_slots(&mut text, head.len());
    let (ends, summaries) = summarise(names, &text);
    let mut out = Assembler {
        text: &text,
        ends,
        code: vec![0],
        starts: Vec::new(),
        known: bit(arity).wrapping_sub(1),
        slots: variables,
        temporaries: Vec::new(),
        functions: names.functions,
    };
    for variable in arity.max(64)..variables {
        out.set_fresh(variable);
    }
    out.head(arity);
    // The head's temporaries are dead before the frame's end first matters.
    let head_slots = std::mem::replace(&mut out.slots, variables);
    out.temporaries.clear();
    let place = Place {
        after: 0,
        last: true,
        scope: Scope::Open,
        mark: None,
        otherwise: None,
        module: None,
    };
    let goal = match body {
        [] => Goal::True,
        _ => Goal::At(head.len()),
    };
    let mut compiler = Compiler {
        out,
        names,
        summaries,
        variables,
        body: head.len(),
        steps: vec![Step::Compile(goal, place)],
        jumps: Vec::new(),
    };
    while let Some(step) = compiler.steps.pop() {
        compiler.step(step)?;
    }
    let Assembler {
        mut code,
        starts,
        slots,
        ..
    } = compiler.out;
    code[0] = Instruction::new(Op::Enter, head_slots.saturating_sub(slots), slots).0;
    if slots.max(head_slots) <= SMALL {
        (starts.into_iter()).for_each(|start| specialise(&mut code[start..]));
    }
    Ok(code)
}

fn summarise(names: &Names, body: &[Symbol]) -> (Vec<usize>, Vec<Summary>) {
    let (mut ends, mut summaries) = (vec![0; body.len()], vec![Summary::default(); body.len()]);
    for (at, &symbol) in body.iter().enumerate().rev() {
        let variables = symbol
            .as_variable()
            .map_or(0, |number| bit(number as usize));
        let mut own = Summary {
            variables,
            ..Summary::default()
        };
        let (mut end, mut first, mut last) = (at + 1, own, own);
        for index in 0..symbol.arity() {
            last = summaries[end];
            first = if index == 0 { last } else { first };
            own.variables |= last.variables;
            end = ends[end];
        }
        match names.inlines.get(symbol) {
            Some(Inline::And) => {
                (own.scope, own.tests) = (first.scope.max(last.scope), first.tests && last.tests)
            }
            Some(Inline::Or) => own.scope = first.scope.max(last.scope),
            Some(Inline::If | Inline::SoftIf | Inline::Qualified) => own.scope = last.scope,
            Some(Inline::Cut) => own.scope = Scope::Cut,
            Some(Inline::Barrier(scope)) => own.scope = scope,
            Some(Inline::Test(_) | Inline::Compare(_) | Inline::True) => own.tests = true,
            _ => {}
        }
        (ends[at], summaries[at]) = (end, own);
    }
    (ends, summaries)
}

impl Compiler<'_> {
    fn step(&mut self, step: Step) -> Fallible<()> {
        match step {
            Step::Compile(Goal::At(at), place) => return self.goal(at, place),
            Step::Compile(Goal::True, place) => self.finish(place),
            Step::Compile(Goal::Fail, _) => self.out.emit(Op::Fail, 0, 0),
            Step::Commit(op, mark, after) => {
                self.out.emit(op, 0, mark);
                if op == Op::CutTo {
                    self.site(after, Scope::Whole);
                }
            }
            Step::Settle(variables) => {
                let unset = variables & !self.out.known;
                (0..64)
                    .filter(|&v| unset & bit(v) != 0)
                    .for_each(|v| self.out.set_fresh(v));
            }
            Step::Jump(label) => self.jump(Op::Jump, 0, Some(label)),
            Step::Land(label, known) => {
                for from in std::mem::take(&mut self.jumps[label.0]) {
                    self.out.code[from] |= ((self.out.code.len() - from) as u64) << 32;
                }
                self.out.known = known;
            }
        }
        Ok(())
    }

    fn label(&mut self) -> Label {
        self.jumps.push(Vec::new());
        Label(self.jumps.len() - 1)
    }

    fn jump(&mut self, op: Op, a: usize, target: Option<Label>) {
        if let Some(label) = target {
            self.jumps[label.0].push(self.out.code.len());
        }
        self.out.emit(op, a, 0);
    }

    fn finish(&mut self, place: Place) {
        if place.last {
            self.out.emit(Op::Proceed, 0, 0);
        }
    }

    fn site(&mut self, after: u64, scope: Scope) {
        let (live, entry) = (after & self.out.known, self.out.code.len() + Site::WORDS);
        self.out.code.extend(
            Site {
                live,
                variables: self.variables,
                entry,
                scope,
            }
            .encode(),
        );
    }

    fn summary(&self, goal: Goal) -> Summary {
        match goal {
            Goal::At(at) => self.summaries[at],
            Goal::True | Goal::Fail => Summary::default(),
        }
    }

    fn goal(&mut self, at: usize, place: Place) -> Fallible<()> {
        let symbol = self.out.text[at];
        let first = at + 1;
        let second = if symbol.arity() == 2 {
            self.out.ends[first]
        } else {
            first
        };
        let inline = match self.names.inlines.get(symbol) {
            None if symbol == self.names.atoms.compare && self.order(first) => {
                self.finish(place);
                return Ok(());
            }
            None | Some(Inline::Barrier(_)) => return self.call(at, place),
            Some(inline) => inline,
        };
        match inline {
            Inline::And => {
                let rest = self.summaries[second];
                let (after, scope) = (place.after | rest.variables, place.scope.max(rest.scope));
                self.steps.push(Step::Compile(Goal::At(second), place));
                self.steps.push(Step::Compile(
                    Goal::At(first),
                    Place {
                        after,
                        scope,
                        last: false,
                        ..place
                    },
                ));
            }
            Inline::Or => match self.names.inlines.get(self.out.text[first]) {
                Some(kind @ (Inline::If | Inline::SoftIf)) => {
                    let then = Goal::At(self.out.ends[first + 1]);
                    self.branch(at, Some((kind, first + 1)), then, Goal::At(second), place);
                }
                _ => self.branch(at, None, Goal::At(first), Goal::At(second), place),
            },
            Inline::If | Inline::SoftIf => self.branch(
                at,
                Some((inline, first)),
                Goal::At(second),
                Goal::Fail,
                place,
            ),
            Inline::Not => {
                let (scope, condition) = (Scope::Whole, Some((Inline::If, first)));
                self.branch(
                    at,
                    condition,
                    Goal::Fail,
                    Goal::True,
                    Place { scope, ..place },
                )
            }
            Inline::Once => {
                self.branch(at, Some((Inline::If, first)), Goal::True, Goal::Fail, place)
            }
            Inline::Qualified if is_module(self.out.text[first]) => {
                let module = Some(self.out.text[first]);
                (self.steps).push(Step::Compile(Goal::At(second), Place { module, ..place }));
            }
            Inline::Qualified => return self.call(at, place),
            Inline::Fail => self.out.emit(Op::Fail, 0, 0),
            _ => {
                self.simple(inline, first, second, place);
                self.finish(place);
            }
        }
        Ok(())
    }

    fn simple(&mut self, inline: Inline, first: usize, second: usize, place: Place) {
        match inline {
            Inline::Cut => {
                match place.mark {
                    Some(mark) => self.out.emit(Op::CutTo, 1, mark),
                    None => self.out.emit(Op::Cut, 0, 0),
                }
                self.site(place.after, Scope::Whole);
            }
            Inline::Unify => {
                for (variable, term) in [(first, second), (second, first)] {
                    if let Some(slot) = self.unset_outside(variable, term) {
                        self.out.emit(Op::Set, 0, slot);
                        self.out.operand(term);
                        self.out.known |= bit(slot);
                        return;
                    }
                }
                self.out.unify(first, second);
            }
            Inline::Is => {
                let target = self.unset_outside(first, second);
                let slot = self.out.value(second, target);
                if target.is_some() {
                    self.out.known |= bit(slot);
                } else {
                    self.out.emit(Op::Unify, 0, 0);
                    self.out.operand(first);
                    self.out.code.push(Cell::reference(slot).bits());
                }
            }
            Inline::Test(test) => {
                self.jump(Op::Test, test.0, place.otherwise);
                self.out.operand(first);
            }
            Inline::Compare(comparison) => {
                let (left, right) = if comparison.is_arithmetic() {
                    (
                        self.out.expression(first, 0),
                        self.out.expression(second, 1),
                    )
                } else {
                    (Source::Term(first), Source::Term(second))
                };
                self.jump(Op::Compare, comparison.0, place.otherwise);
                self.out.source(left);
                self.out.source(right);
            }
            _ => {}
        }
    }

    /// Compiles `compare/3` on the arguments from `result` on, if that is a new variable.
    fn order(&mut self, result: usize) -> bool {
        let left = self.out.ends[result];
        let right = self.out.ends[left];
        let Some(slot) = (self.unset_outside(result, left)).and(self.unset_outside(result, right))
        else {
            return false;
        };
        self.out.emit(Op::Order, 0, slot);
        self.out.operand(left);
        self.out.operand(right);
        self.out.known |= bit(slot);
        true
    }

    /// The slot of the variable at `at`, if it is unset and does not occur in the other term.
    fn unset_outside(&self, at: usize, other: usize) -> Option<usize> {
        self.out
            .unset(at)
            .filter(|&slot| self.summaries[other].variables & bit(slot) == 0)
    }

    /// A disjunction, or with a condition an if-then-else.
    fn branch(
        &mut self,
        at: usize,
        condition: Option<(Inline, usize)>,
        then: Goal,
        other: Goal,
        place: Place,
    ) {
        let (known, shared) = (self.out.known, self.summaries[at].variables & place.after);
        let (otherwise, end) = (self.label(), self.label());
        self.steps.extend([
            Step::Land(end, known | shared),
            Step::Settle(shared),
            Step::Compile(other, place),
            Step::Land(otherwise, known),
        ]);
        if !place.last {
            self.steps.extend([Step::Jump(end), Step::Settle(shared)]);
        }
        self.steps.push(Step::Compile(then, place));
        let Some((kind, condition)) = condition else {
            return self.jump(Op::Try, 0, Some(otherwise));
        };
        let after = place.after | self.summary(then).variables;
        let mut inside = Place {
            after,
            last: false,
            scope: place.scope.max(self.summary(then).scope).max(Scope::Cut),
            mark: None,
            otherwise: None,
            module: place.module,
        };
        if self.summaries[condition].tests {
            inside.otherwise = Some(otherwise);
        } else {
            let mark = self.out.new_slot();
            inside.mark = Some(mark);
            self.out.emit(Op::Mark, 0, mark);
            self.jump(Op::Try, 0, Some(otherwise));
            let op = if kind == Inline::If {
                Op::CutTo
            } else {
                Op::SoftCut
            };
            self.steps.push(Step::Commit(op, mark, after));
        }
        self.steps.push(Step::Compile(Goal::At(condition), inside));
    }

    fn call(&mut self, at: usize, place: Place) -> Fallible<()> {
        let (functor, mut argument) = match self.out.text[at] {
            symbol if symbol.as_variable().is_some() || symbol == self.names.atoms.qualified => {
                (self.names.atoms.call, at)
            }
            symbol if symbol.is_callable() => (symbol, at + 1),
            _ => return Err(not_callable(self.names, &self.out.text[self.body..])),
        };
        let predicate = (self.names.predicate)(place.module, functor);
        let op = if place.last { Op::Execute } else { Op::Call };
        self.out.emit(op, functor.arity(), predicate);
        for _ in 0..functor.arity() {
            self.out.operand(argument);
            argument = self.out.ends[argument];
        }
        if !place.last {
            self.site(place.after, place.scope);
        }
        Ok(())
    }
}

fn not_callable(names: &Names, body: &[Symbol]) -> Fault {
    match names.symbols.term(body) {
        Ok(term) => Fault::wrong_type("callable", Culprit::Flat(term.symbols().to_vec())),
        Err(error) => error.into(),
    }
}
