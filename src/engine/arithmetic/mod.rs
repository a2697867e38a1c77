//! Evaluating arithmetic expressions that are heap terms, at any depth.

mod function;
mod random;
mod ratio;

pub(crate) use function::Function;
use hashbrown::HashMap;
pub(crate) use random::seed;

use super::heap::{Cell, Culprit, Fallible, Fault, Heap, Number, Watch};
use crate::{Symbol, SymbolTable, Value};

/// The function that each evaluable functor names.
pub(crate) struct Functions(HashMap<Symbol, Function>);

/// A function that waits for the value of an argument.
enum Pending {
    Last(Function, Option<Number>),
    First(Function, Cell),
}

impl Functions {
    pub(crate) fn new(symbols: &SymbolTable) -> Result<Self, crate::Error> {
        function::start_clock();
        let mut functions = HashMap::new();
        for &function in Function::ALL {
            for name in function.names() {
                functions.insert(symbols.functor(name, function.arity())?, function);
            }
        }
        Ok(Self(functions))
    }

    pub(crate) fn get(&self, functor: Symbol) -> Option<Function> {
        self.0.get(&functor).copied()
    }

    #[inline(always)]
    pub(crate) fn evaluate(&self, heap: &mut Heap, expression: Cell) -> Fallible<Number> {
        match expression.as_integer() {
            Some(value) => Ok(Number::Integer(value)),
            None => self.evaluate_term(heap, expression),
        }
    }

    fn evaluate_term(&self, heap: &mut Heap, expression: Cell) -> Fallible<Number> {
        const UNUSED: Number = Number::Integer(0);
        let (mut cell, mut watch) = (heap.deref(expression), Watch::new());
        let mut pending = Vec::new();
        loop {
            let mut value = if Heap::is_number(cell) {
                heap.number(cell).unwrap_or(UNUSED)
            } else {
                watch.enter(heap, expression)?;
                match self.get(heap.principal(cell)) {
                    Some(function) if function.arity() == 0 => {
                        function.apply(heap, UNUSED, UNUSED)?
                    }
                    Some(function) => {
                        pending.push(match function.arity() {
                            1 => Pending::Last(function, None),
                            _ => Pending::First(function, heap.argument(cell, 1)),
                        });
                        cell = heap.argument(cell, 0);
                        continue;
                    }
                    None => character(heap, cell)?,
                }
            };
            cell = loop {
                value = match pending.pop() {
                    None => return Ok(value),
                    Some(Pending::Last(function, None)) => function.apply(heap, value, UNUSED)?,
                    Some(Pending::Last(function, Some(first))) => {
                        function.apply(heap, first, value)?
                    }
                    Some(Pending::First(function, second)) => {
                        pending.push(Pending::Last(function, Some(value)));
                        break second;
                    }
                };
            };
        }
    }
}

/// The code of `"a"` or `[0'a]`, or the error for any other term that names no function.
fn character(heap: &Heap, cell: Cell) -> Fallible<Number> {
    let functor = heap.principal(cell);
    let single = functor == Symbol::CONS && heap.argument(cell, 1) == Cell::NIL;
    let inner = if single { heap.argument(cell, 0) } else { cell };
    let text = match heap.symbols.value(inner.symbol()) {
        Ok(Value::Integer(code)) => return Ok(Number::Integer(code)),
        Ok(Value::Name(text)) if single => text,
        Ok(Value::String(text)) => text,
        _ => "",
    };
    let mut characters = text.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(Number::Integer(u32::from(only).into())),
        _ if functor.is_callable() => {
            Err(Fault::wrong_type("evaluable", Culprit::Indicator(functor)))
        }
        _ => Err(Fault::expected("evaluable", cell)),
    }
}
