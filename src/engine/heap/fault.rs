//! Why a step of the machine did not finish.
//!
//! A fault may name a heap term, so it becomes a [`Ball`] before the heap changes.

use std::borrow::Cow;

use super::{Ball, Cell, Heap, Numbers, parts_of_key};
use crate::{Symbol, SymbolTable};

pub(crate) type Fallible<T> = Result<T, Fault>;

/// One pointer wide, so that results travel in registers.
#[derive(Debug)]
pub(crate) struct Fault(Box<Cause>);

#[derive(Debug)]
enum Cause {
    Error(Description),
    Thrown(Ball),
    Halt(i32),
}

/// The parts of `error(Name(Words..., Culprit), context(Predicate, Message))`.
#[derive(Debug)]
struct Description {
    name: &'static str,
    words: Vec<Cow<'static, str>>,
    culprit: Option<Culprit>,
    predicate: Option<Symbol>,
    message: Option<String>,
}

/// The term that an error is about.
#[derive(Debug)]
pub(crate) enum Culprit {
    Term(Cell),
    Flat(Vec<Symbol>),
    /// `Name/Arity` of this functor.
    Indicator(Symbol),
}

impl From<Cell> for Culprit {
    fn from(cell: Cell) -> Self {
        Self::Term(cell)
    }
}

impl Fault {
    #[cold]
    pub(crate) fn new(
        name: &'static str,
        words: &[&'static str],
        culprit: Option<Culprit>,
    ) -> Self {
        let words = words.iter().map(|&word| word.into()).collect();
        let description = Description {
            name,
            words,
            culprit,
            predicate: None,
            message: None,
        };
        Self(Box::new(Cause::Error(description)))
    }

    /// An error whose one argument is a text made at run time.
    #[cold]
    pub(crate) fn worded(name: &'static str, text: impl Into<String>) -> Self {
        Self::new(name, &[], None).edit(|error| error.words.push(text.into().into()))
    }

    pub(crate) fn instantiation() -> Self {
        Self::new("instantiation_error", &[], None)
    }

    pub(crate) fn wrong_type(expected: &'static str, culprit: impl Into<Culprit>) -> Self {
        Self::new("type_error", &[expected], Some(culprit.into()))
    }

    /// An instantiation error for a variable, and a type error for any other dereferenced cell.
    #[cold]
    pub(crate) fn expected(expected: &'static str, found: Cell) -> Self {
        if found.is_reference() {
            Self::instantiation()
        } else {
            Self::wrong_type(expected, found)
        }
    }

    pub(crate) fn domain(domain: &'static str, culprit: impl Into<Culprit>) -> Self {
        Self::new("domain_error", &[domain], Some(culprit.into()))
    }

    pub(crate) fn existence(kind: &'static str, culprit: impl Into<Culprit>) -> Self {
        Self::new("existence_error", &[kind], Some(culprit.into()))
    }

    pub(crate) fn permission(
        action: &'static str,
        kind: &'static str,
        culprit: impl Into<Culprit>,
    ) -> Self {
        Self::new("permission_error", &[action, kind], Some(culprit.into()))
    }

    pub(crate) fn evaluation(what: &'static str) -> Self {
        Self::new("evaluation_error", &[what], None)
    }

    pub(crate) fn representation(what: &'static str) -> Self {
        Self::new("representation_error", &[what], None)
    }

    pub(crate) fn resource(what: &'static str, message: impl Into<String>) -> Self {
        Self::new("resource_error", &[what], None).saying(message)
    }

    pub(crate) fn stack_overflow() -> Self {
        Self::resource(
            "stack",
            "the stack limit is reached, perhaps by a recursion that never ends",
        )
    }

    pub(crate) fn out_of_memory() -> Self {
        Self::resource("memory", "the system has no more memory to give")
    }

    pub(crate) fn panicked() -> Self {
        Self::new("system_error", &[], None).saying("a worker panicked")
    }

    pub(crate) fn cyclic() -> Self {
        Self::representation("acyclic_term").saying("cyclic terms are not supported")
    }

    pub(crate) fn io(action: &'static str, error: &std::io::Error) -> Self {
        Self::new("io_error", &[action], None).saying(error.to_string())
    }

    pub(crate) fn halt(code: i32) -> Self {
        Self(Box::new(Cause::Halt(code)))
    }

    pub(crate) fn saying(self, message: impl Into<String>) -> Self {
        self.edit(|error| error.message = Some(message.into()))
    }

    /// Names the predicate that raised the error, unless one is named already.
    #[cold]
    pub(crate) fn within(self, predicate: Symbol) -> Self {
        self.edit(|error| error.predicate = error.predicate.or(Some(predicate)))
    }

    fn edit(mut self, change: impl FnOnce(&mut Description)) -> Self {
        if let Cause::Error(error) = &mut *self.0 {
            change(error);
        }
        self
    }

    /// The term to throw, or else the code to halt with.
    pub(crate) fn into_ball(self, heap: &mut Heap) -> Result<Ball, i32> {
        match *self.0 {
            Cause::Halt(code) => Err(code),
            Cause::Thrown(ball) => Ok(ball),
            Cause::Error(mut error) => {
                if let Some(Culprit::Term(cell)) = error.culprit {
                    match heap.flatten(cell, Numbers::Interned) {
                        Ok(flat) => error.culprit = Some(Culprit::Flat(flat)),
                        Err(fault) => return fault.into_ball(heap),
                    }
                }
                Ok(Ball::or_plain(error.term(&heap.symbols)))
            }
        }
    }

    /// The term to throw, for a fault that names no heap term.
    pub(crate) fn detached(self, symbols: &SymbolTable) -> Ball {
        let ball = self.into_ball(&mut Heap::new(symbols.clone(), 0));
        ball.unwrap_or_else(|code| Ball::new(&[code.into()]))
    }
}

/// `Name/Arity` as a flat term, after its module if the functor is a key.
pub(super) fn indicator(
    symbols: &SymbolTable,
    functor: Symbol,
) -> Result<Vec<Symbol>, crate::Error> {
    let (mut term, written) = match parts_of_key(symbols, functor) {
        Some([module, written]) => (vec![symbols.functor(":", 2)?, module], written),
        None => (Vec::new(), functor),
    };
    let arity = Cell::count(functor.arity()).symbol();
    term.extend([symbols.functor("/", 2)?, written.with_arity(0)?, arity]);
    Ok(term)
}

impl Description {
    fn term(self, symbols: &SymbolTable) -> Result<Vec<Symbol>, crate::Error> {
        let arity = self.words.len() + usize::from(self.culprit.is_some());
        let mut term = vec![
            symbols.functor("error", 2)?,
            symbols.functor(self.name, arity)?,
        ];
        for word in &self.words {
            term.push(symbols.atom(word)?);
        }
        match self.culprit {
            Some(Culprit::Flat(flat)) => term.extend(flat),
            Some(Culprit::Indicator(functor)) => term.extend(indicator(symbols, functor)?),
            Some(Culprit::Term(_)) | None => {}
        }
        if self.predicate.is_some() || self.message.is_some() {
            term.push(symbols.functor("context", 2)?);
            match self.predicate {
                Some(functor) => term.extend(indicator(symbols, functor)?),
                None => term.push(Symbol::variable(u32::MAX - 1)),
            }
        }
        term.push(match self.message {
            Some(message) => symbols.atom(&message)?,
            None => Symbol::variable(u32::MAX),
        });
        Ok(symbols.term(&term)?.symbols().to_vec())
    }
}

impl From<Ball> for Fault {
    #[cold]
    fn from(ball: Ball) -> Self {
        Self(Box::new(Cause::Thrown(ball)))
    }
}

impl From<crate::Error> for Fault {
    #[cold]
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::ArityTooLarge(_) => Self::representation("max_arity"),
            crate::Error::OverBudget { .. } => Self::resource("table_space", error.to_string()),
            crate::Error::Full(_) => Self::resource("memory", error.to_string()),
            crate::Error::ConditionalValue => {
                Self::new("unsupported", &["undefined_values"], None).saying(error.to_string())
            }
            _ => Self::new("system_error", &[], None).saying(error.to_string()),
        }
    }
}
