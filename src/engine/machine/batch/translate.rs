//! Translating a continuation to a plan, by running its code on registers instead of terms.
//!
//! Each branch is followed to its own end. Where a plan cannot do what the code does, that branch
//! ends in [`Step::Leave`], and the others stay.

use std::cmp::Ordering;

use super::plan::{
    ANY, Columns, Condition, FAIL, Loop, Plan, REGISTERS, Register, Registers, Step, Test,
    is_constant,
};
use super::state::{Frame, State, Value};
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Instruction, Op, Site, TypeTest};
use crate::engine::database::{Definition, Refusal, View};
use crate::engine::heap::{Cell, term_end};
use crate::engine::machine::continuation::Continuation;
use crate::sync::{Arc, Relaxed, Word};

/// This bounds the native stack too, both here and when the plan runs.
const MOST_STEPS: usize = 128;
/// The most clauses of a predicate that is unfolded, and the most such calls on one branch.
const MOST_UNFOLDED: usize = 8;

struct Translator<'a> {
    code: &'a [Word],
    views: &'a [Option<Arc<View>>],
    /// The most clauses that are worth copying into a relation.
    most_facts: usize,
    /// Flat, with its functors in registers as constants are.
    template: Vec<Value>,
    has_functors: bool,
    /// The registers from here on hold the code's constants.
    literals: usize,
    most_taken: usize,
    plan: Plan,
}

/// `None` if its frames hold more than constants and variables, or it is too large.
pub(super) fn translate(
    continuation: Continuation,
    code: &[Word],
    views: &[Option<Arc<View>>],
    most_facts: usize,
) -> Option<Plan> {
    let (words, width) = (continuation.words(), continuation.width());
    let (start, taken) = (
        words.len() - continuation.terms().len(),
        words.len() + width,
    );
    let is_plain = |&word: &Symbol| Cell::of(word).is_symbol() && !word.is_shared();
    (taken < REGISTERS && continuation.terms().iter().all(is_plain)).then_some(())?;
    let end = term_end(words, start, continuation.answer_width());
    words[end..]
        .iter()
        .all(|word| word.arity() == 0)
        .then_some(())?;

    let register = |at: usize| Value::Constant(Register(at as u8));
    let value = |at: usize| match words[at].as_variable() {
        Some(number) => Value::Variable(number as usize),
        None => register(at),
    };
    let (mut frames, mut values) = (Vec::new(), (end..words.len()).map(value));
    for point in continuation.points() {
        let site = Site::before(code, point);
        let mut slots = vec![None; Instruction(code[point - site.entry].load(Relaxed)).b()];
        site.slots().for_each(|slot| slots[slot] = values.next());
        frames.insert(
            0,
            Frame {
                point,
                slots,
                barrier: None,
            },
        );
    }
    let mut bindings: Vec<_> = (words.len()..taken).map(register).map(Some).collect();
    bindings.resize(taken, None);

    let pattern = |(at, &word)| {
        if at >= start && is_constant(word) {
            ANY
        } else {
            word
        }
    };
    let mut translator = Translator {
        code,
        views,
        most_facts,
        template: (start..end).map(value).collect(),
        has_functors: end - start > continuation.answer_width(),
        literals: REGISTERS,
        most_taken: taken,
        plan: Plan {
            shape: words.iter().enumerate().map(pattern).collect(),
            registers: Box::new(Registers([Symbol::NIL; REGISTERS])),
            row: Columns {
                first: Register(words.len() as u8),
                width,
            },
            steps: vec![Step::Fail],
            sources: Vec::new(),
            emits_rows: true,
            reads_ahead: false,
            is_provisional: false,
        },
    };
    translator.branch(State {
        frames,
        bindings,
        taken,
        depth: 1,
        unfolded: 0,
    });
    Some(translator.plan)
}

fn test_of(comparison: Comparison, left: Register, right: Register) -> Test {
    let [less, equal, greater] =
        [Ordering::Less, Ordering::Equal, Ordering::Greater].map(|order| comparison.accepts(order));
    let (same, before) = match comparison.is_arithmetic() {
        true => (Condition::Equal, Condition::Less),
        false => (Condition::Identical, Condition::Precedes),
    };
    let (condition, left, right, expected) = match () {
        () if less == greater => (same, left, right, equal),
        () if equal == greater => (before, left, right, less),
        () => (before, right, left, greater),
    };
    Test {
        condition,
        left,
        right,
        expected,
    }
}

impl Translator<'_> {
    /// Adds the steps from `state` on, and returns the number of the first.
    fn branch(&mut self, state: State) -> usize {
        let first = self.plan.steps.len();
        if self.follow(state).is_none() {
            self.plan.steps.push(Step::Leave);
        }
        if matches!(self.plan.steps[first], Step::Fail) {
            FAIL
        } else {
            first
        }
    }

    /// Adds a step that has two ways on.
    fn fork(&mut self, [first, second]: [State; 2], step: impl FnOnce(usize) -> Step) {
        let at = self.plan.steps.len();
        self.plan.steps.push(Step::Leave);
        self.branch(first);
        self.plan.steps[at] = step(self.branch(second));
    }

    /// Decodes instructions up to the end of a branch, or to one that no step can do.
    fn follow(&mut self, mut state: State) -> Option<()> {
        while let Some(frame) = state.frames.last_mut() {
            (self.plan.steps.len() < MOST_STEPS).then_some(())?;
            let here = frame.point;
            let instruction = Instruction(self.code[here].load(Relaxed));
            let (a, b) = (instruction.a(), instruction.b());
            frame.point += 1;
            match instruction.op() {
                Op::Enter => frame.slots.resize(a + b, None),
                Op::Proceed => drop(state.frames.pop()),
                Op::Jump if b > 0 => frame.point = here + b,
                Op::Set => {
                    let value = self.operand(&mut state)?;
                    state.set(b, value)?;
                }
                Op::Unify => {
                    let (left, right) = (self.operand(&mut state)?, self.operand(&mut state)?);
                    self.unify(&mut state, left, right)?;
                }
                op @ (Op::Test | Op::Compare) => {
                    let left = self.constant(&mut state)?;
                    let test = match op {
                        Op::Compare => test_of(Comparison(a), left, self.constant(&mut state)?),
                        _ => Test {
                            condition: Condition::Type(TypeTest(a)),
                            left,
                            right: left,
                            expected: true,
                        },
                    };
                    let step = |otherwise| Step::Test { test, otherwise };
                    if b > 0 {
                        let other = state.at(here + b)?;
                        self.fork([state, other], step);
                        return Some(());
                    }
                    self.plan.steps.push(step(FAIL));
                }
                Op::Apply | Op::Add | Op::Subtract => {
                    let operands = [self.constant(&mut state)?, self.constant(&mut state)?];
                    let (function, result) = (Function::ALL[a], self.take(&mut state, 1)?.first);
                    state.set(b, Value::Constant(result))?;
                    self.plan.steps.push(Step::Apply {
                        function,
                        operands,
                        result,
                    });
                }
                op @ (Op::Call | Op::Execute) => {
                    let arguments = (0..a).map(|_| self.operand(&mut state));
                    let arguments = arguments.collect::<Option<Vec<_>>>()?;
                    match op {
                        Op::Call => state.frame()?.point += Site::WORDS,
                        _ => drop(state.frames.pop()),
                    }
                    self.call(&mut state, b, &arguments)?;
                }
                Op::Try => {
                    let other = state.at(here + b)?;
                    state.depth += 1;
                    let depth = state.depth;
                    self.fork([state, other], |otherwise| Step::Try { otherwise, depth });
                    return Some(());
                }
                Op::Mark => frame.slots[b] = Some(Value::Mark(state.depth)),
                op @ (Op::Cut | Op::CutTo) => {
                    let depth = a + match (op, frame.slots.get(b)) {
                        (Op::Cut, _) => frame.barrier?,
                        (_, Some(&Some(Value::Mark(depth)))) => depth,
                        _ => return None,
                    };
                    frame.point += Site::WORDS;
                    if std::mem::replace(&mut state.depth, depth) > depth {
                        self.plan.steps.push(Step::Cut { depth });
                    }
                }
                Op::Fail => {
                    self.plan.steps.push(Step::Fail);
                    return Some(());
                }
                _ => return None,
            }
        }
        let (answer, variables) = self.flatten(&state, &self.template.clone())?;
        self.plan.emits_rows &=
            variables.is_empty() && !self.has_functors && answer.len() == self.plan.row.width;
        self.plan.steps.push(Step::Emit { answer });
        Some(())
    }

    /// Reads an operand that is no structure.
    fn operand(&mut self, state: &mut State) -> Option<Value> {
        let frame = state.frames.last_mut()?;
        let word = Cell::from_bits(self.code[frame.point].load(Relaxed));
        frame.point += 1;
        if word.is_reference() {
            frame.slots[word.address()].map(|value| state.resolve(value))
        } else if word.is_symbol() {
            self.literal(word.symbol()).map(Value::Constant)
        } else if word.is_boxed() {
            let variable = Value::Variable(state.bindings.len());
            state.bindings.push(None);
            state.set(word.address(), variable).map(|()| variable)
        } else {
            None
        }
    }

    fn constant(&mut self, state: &mut State) -> Option<Register> {
        match self.operand(state)? {
            Value::Constant(register) => Some(register),
            _ => None,
        }
    }

    fn literal(&mut self, symbol: Symbol) -> Option<Register> {
        let registers = &mut self.plan.registers.0;
        if let Some(at) = (self.literals..REGISTERS).find(|&at| registers[at] == symbol) {
            return Some(Register(at as u8));
        }
        (self.literals > self.most_taken).then_some(())?;
        self.literals -= 1;
        registers[self.literals] = symbol;
        Some(Register(self.literals as u8))
    }

    fn take(&mut self, state: &mut State, width: usize) -> Option<Columns> {
        (state.taken + width < self.literals).then_some(())?;
        let first = Register(state.taken as u8);
        state.taken += width;
        self.most_taken = self.most_taken.max(state.taken);
        Some(Columns { first, width })
    }

    fn unify(&mut self, state: &mut State, left: Value, right: Value) -> Option<()> {
        match (state.resolve(left), state.resolve(right)) {
            (left, right) if left == right => {}
            (Value::Variable(number), value) | (value, Value::Variable(number)) => {
                state.bindings[number] = Some(value);
            }
            (Value::Constant(left), Value::Constant(right)) => {
                let test = Test {
                    condition: Condition::Identical,
                    left,
                    right,
                    expected: true,
                };
                self.plan.steps.push(Step::Test {
                    test,
                    otherwise: FAIL,
                });
            }
            _ => return None,
        }
        Some(())
    }

    /// The registers of a flat term's symbols, and its variables in the order of their numbers.
    fn flatten(
        &mut self,
        state: &State,
        values: &[Value],
    ) -> Option<(Box<[Register]>, Vec<Value>)> {
        let mut variables = Vec::new();
        let registers = values.iter().map(|&value| match state.resolve(value) {
            Value::Constant(register) => Some(register),
            variable => {
                if !variables.contains(&variable) {
                    variables.push(variable);
                }
                let number = variables.iter().position(|&seen| seen == variable)?;
                self.literal(Symbol::variable(number as u32))
            }
        });
        Some((registers.collect::<Option<_>>()?, variables))
    }

    /// Adds the step that reads a predicate's facts or its table, or unfolds its rules.
    fn call(&mut self, state: &mut State, predicate: usize, arguments: &[Value]) -> Option<()> {
        let view = self.views.get(predicate).and_then(Option::as_ref);
        let view = view.filter(|view| view.is_current());
        self.plan.is_provisional |= view.is_none();
        let (view, depth) = (view?, state.depth + 1);
        if let (Definition::Clauses, Some(entries)) =
            (&view.definition, view.few_rules(MOST_UNFOLDED))
        {
            self.plan.sources.push((view.clone(), None));
            return self.unfold(state, entries, arguments);
        }
        let (step, columns, outputs, relation) = match &view.definition {
            Definition::Tabled(tabled)
                if !(tabled.moded.iter()).any(|moded| moded.is_rearranged) =>
            {
                let functor = Value::Constant(self.literal(tabled.functor())?);
                let (goal, outputs) = self.flatten(state, &[&[functor], arguments].concat())?;
                let columns = self.take(state, outputs.len())?;
                let (table, each) = (tabled.table().clone(), Loop { columns, depth });
                (Step::Answers { table, goal, each }, columns, outputs, None)
            }
            Definition::Clauses if arguments.len() <= u64::BITS as usize => {
                let (mut bound, mut key, mut outputs) = (0, Vec::new(), Vec::new());
                for (at, &argument) in arguments.iter().enumerate() {
                    if let Value::Constant(register) = argument {
                        bound |= 1 << at;
                        key.push(register);
                    } else {
                        outputs.push(argument);
                    }
                }
                let relation = view.relation(bound, self.most_facts);
                self.plan.is_provisional |= matches!(relation, Err(Refusal::TooLarge));
                let (relation, columns) = (relation.ok()?, self.take(state, outputs.len())?);
                let step = Step::Facts {
                    relation: relation.clone(),
                    key: key.into(),
                    each: Loop { columns, depth },
                };
                (step, columns, outputs, Some(relation))
            }
            _ => return None,
        };
        self.plan.reads_ahead |= (view.dynamic || relation.is_none()) && self.has_choices();
        self.plan.sources.push((view.clone(), relation));
        self.plan.steps.push(step);
        state.depth = depth;
        for (column, output) in outputs.into_iter().enumerate() {
            let register = Register(columns.first.0 + column as u8);
            self.unify(state, output, Value::Constant(register))?;
        }
        Some(())
    }

    /// Adds a branch for each clause but the last, and leaves `state` at the start of that.
    fn unfold(&mut self, state: &mut State, entries: &[u32], arguments: &[Value]) -> Option<()> {
        let (&last, earlier) = entries
            .split_last()
            .filter(|_| state.unfolded < MOST_UNFOLDED)?;
        let (barrier, depth) = (state.depth, state.depth + 1);
        state.unfolded += 1;
        for &entry in earlier {
            let (at, mut inner) = (
                self.plan.steps.len(),
                State {
                    depth,
                    ..state.clone()
                },
            );
            inner.enter(entry, arguments, barrier);
            self.plan.steps.push(Step::Leave);
            self.branch(inner);
            let otherwise = self.plan.steps.len();
            self.plan.steps[at] = Step::Try { otherwise, depth };
        }
        state.enter(last, arguments, barrier);
        Some(())
    }

    /// Whether a row may have had an answer before the next step that is added.
    fn has_choices(&self) -> bool {
        let is_straight =
            |step: &Step| matches!(step, Step::Fail | Step::Test { .. } | Step::Apply { .. });
        !self.plan.steps.iter().all(is_straight)
    }
}
