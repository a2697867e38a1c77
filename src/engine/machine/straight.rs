//! The common cases of the common instructions, in a loop that calls nothing.
//!
//! It does just what [`interpret`](super::interpret) would, and stops before any instruction that it
//! cannot finish, with nothing of that done. So its registers stay in the processor's.

use std::cmp::Ordering;

use super::{HEADER, Machine, Next};
use crate::Symbol;
use crate::engine::arithmetic::Function;
use crate::engine::code::{Comparison, Instruction, Op, Site, WINDOW};
use crate::engine::database::PredicateId;
use crate::engine::heap::{Cell, Heap};
use crate::sync::{Relaxed, Word};

/// The dereferenced value of an operand that is a slot or a constant. Any other is left as it is,
/// and is neither an integer nor a symbol.
#[inline(always)]
fn value(word: &Word, slots: &[Cell], heap: &Heap) -> Cell {
    let word = Cell::from_bits(word.load(Relaxed));
    if word.is_reference() {
        heap.deref(slots[word.address()])
    } else {
        word
    }
}

/// Whether an operand is a slot or a constant, and so one word long.
#[inline(always)]
fn is_plain(word: &Word) -> bool {
    let word = Cell::from_bits(word.load(Relaxed));
    word.is_reference() || word.is_symbol()
}

impl Machine {
    /// Runs up to a call or a failure, and tells which. With `None` it stands at an instruction that
    /// needs the general way.
    #[inline(never)]
    pub(super) fn run_straight(&mut self, code: &[Word]) -> Option<Next> {
        let mut point = self.point;
        let (mut frame, heap) = (&mut self.frames[self.frame..], &mut self.heap);
        while let Some([first, left, right]) = code[point..].first_chunk::<WINDOW>() {
            let instruction = Instruction(first.load(Relaxed));
            let Some((header, slots)) = frame.split_first_chunk_mut::<HEADER>() else {
                break;
            };
            macro_rules! operands {
                () => {
                    (value(left, slots, heap), value(right, slots, heap))
                };
            }
            macro_rules! sum {
                ($method:ident) => {{
                    // A structure's image follows it, so the second word may be no operand.
                    if !is_plain(left) {
                        break;
                    }
                    let (left, right) = operands!();
                    let Some(bits) = left.integer_bits(right).and_then(|(a, b)| a.$method(b))
                    else {
                        break;
                    };
                    slots[instruction.b()] = Cell::from_bits(bits as u64);
                    point += WINDOW;
                    continue;
                }};
            }
            let passed = match instruction.op() {
                Op::Enter => {
                    let end = self.frame + HEADER + instruction.b();
                    header[1] = Cell::pair(header[1].halves().0, end);
                    if slots.len() < instruction.b() {
                        if end > self.frames.capacity() {
                            break;
                        }
                        self.frames.resize(end, Cell::ZERO);
                        frame = &mut self.frames[self.frame..];
                    }
                    point += 1;
                    continue;
                }
                Op::Proceed => {
                    (self.frame, point) = header[0].halves();
                    frame = &mut self.frames[self.frame..];
                    continue;
                }
                op @ (Op::Call | Op::Execute) => {
                    self.arguments.clear();
                    let mut at = point + 1;
                    for _ in 0..instruction.a() {
                        let word = Cell::from_bits(code[at].load(Relaxed));
                        at += 1;
                        self.arguments.push(if word.is_reference() {
                            slots[word.address()]
                        } else if word.is_symbol() {
                            word
                        } else if word.is_boxed() {
                            let variable = heap.variable();
                            slots[word.address()] = variable;
                            variable
                        } else if heap.has_room(word.address()) {
                            at += word.address();
                            heap.copy_image(&code[at - word.address()..at], slots)
                        } else {
                            // What has been built is garbage, and the slots are set again.
                            self.point = point;
                            return None;
                        });
                    }
                    if op == Op::Call {
                        self.point = at + Site::WORDS;
                    } else {
                        (self.frame, self.point) = header[0].halves();
                    }
                    return Some(Next::Call(PredicateId::new(instruction.b())));
                }
                Op::Add => sum!(checked_add),
                Op::Subtract => sum!(checked_sub),
                Op::Apply if is_plain(left) => {
                    let (left, right) = operands!();
                    let function = Function::ALL[instruction.a()];
                    let small = left.as_integer().zip(right.as_integer());
                    let result = small.and_then(|(a, b)| function.on_integers(a, b));
                    let Some(result) = result.and_then(Symbol::integer) else {
                        break;
                    };
                    slots[instruction.b()] = result.into();
                    point += WINDOW;
                    continue;
                }
                Op::Set if is_plain(left) => {
                    slots[instruction.b()] = value(left, slots, heap);
                    point += 2;
                    continue;
                }
                Op::Compare if is_plain(left) => {
                    let ((left, right), comparison) = (operands!(), Comparison(instruction.a()));
                    comparison.accepts(match left.integer_bits(right) {
                        Some((left, right)) => left.cmp(&right),
                        None if !left.is_symbol() || !right.is_symbol() => break,
                        None if comparison.is_arithmetic() || !comparison.is_symmetric() => break,
                        None if left == right => Ordering::Equal,
                        None => Ordering::Less,
                    })
                }
                Op::Unify if is_plain(left) && is_plain(right) => match operands!() {
                    (left, right) if left.is_structure() && right.is_structure() => break,
                    (left, right) => heap.unify_leaf(left, right),
                },
                Op::Jump => false,
                Op::Fail => return Some(Next::Backtrack),
                _ => break,
            };
            point += match instruction.b() {
                _ if passed => WINDOW,
                0 => return Some(Next::Backtrack),
                distance => distance,
            };
        }
        self.point = point;
        None
    }
}
