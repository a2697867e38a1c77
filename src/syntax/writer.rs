//! Terms to text, laid out as SWI-Prolog's `writeq` does.
//!
//! Quoted output reads back as the same term under the same operators. Symbols are consumed in
//! order, and what is still to be written waits on a heap stack, so nothing recurses.

use std::borrow::Cow;
use std::fmt;

use num_bigint::BigInt;

use super::chars::Class;
use super::operators::{ARGUMENT_PRIORITY, MAX_PRIORITY, Operator, Operators, Roles};
use super::spelling::{
    needs_quotes, push_display, push_float, push_letters, push_quoted, would_join,
};
use crate::term::has_shared;
use crate::{Error, Symbol, SymbolTable, TermRef, Value};

/// Shows a term so that [`parse`](super::parse) reads it back: quoted, with the standard
/// operators, variables as `_A`, `_B` and so on, and a host's symbol 7 as `#7`.
///
/// ```
/// use retrotab::{Symbol, SymbolTable, syntax};
///
/// let symbols = SymbolTable::new();
/// let term = symbols.build().symbol(Symbol::host(7, 2)?).atom("A b").variable(3).finish()?;
/// assert_eq!(syntax::display(&symbols, &term)?.to_string(), "#7('A b',_A)");
/// # Ok::<(), retrotab::Error>(())
/// ```
///
/// # Errors
/// [`Error::ForeignSpace`] for a term that `symbols` did not make, or an error of
/// [`SymbolTable::expand`].
pub fn display<'a>(
    symbols: &'a SymbolTable,
    term: impl Into<TermRef<'a>>,
) -> Result<impl fmt::Display + 'a, Error> {
    let term = term.into();
    if term.space() != symbols.id() {
        return Err(Error::ForeignSpace);
    }
    for &symbol in term.symbols() {
        symbols.value(symbol)?;
    }
    let mut expanded = Cow::Borrowed(term.symbols());
    if has_shared(&expanded) {
        symbols.expand(expanded.to_mut())?;
    }
    Ok(fmt::from_fn(move |f| {
        let (mut text, operators) = (String::new(), Operators::standard());
        write_term(
            &mut text,
            symbols,
            &expanded,
            &WriteOptions::new(&operators),
        );
        f.pad(&text)
    }))
}

/// Appends the name of the variable with this number.
type NameVariable<'a> = &'a dyn Fn(&mut String, u32);

#[derive(Clone, Copy)]
pub(crate) struct WriteOptions<'a> {
    pub(crate) operators: &'a Operators,
    /// Quote atoms and strings where reading back needs it.
    pub(crate) quoted: bool,
    /// Write operator terms as `+(1,2)`. Lists and braces keep their notation.
    pub(crate) ignore_ops: bool,
    /// Write `'$VAR'(27)` as `B1`.
    pub(crate) numbervars: bool,
    /// Write a space after each comma.
    pub(crate) spacing: bool,
    /// A term of a higher priority gets parentheses.
    pub(crate) priority: u16,
    /// Without it, variables 0, 1 and 26 are `_A`, `_B` and `_A1`.
    pub(crate) variable_name: Option<NameVariable<'a>>,
}

impl<'a> WriteOptions<'a> {
    /// The options that read back: quoted, with operators, and without `numbervars`.
    pub(crate) fn new(operators: &'a Operators) -> Self {
        Self {
            operators,
            quoted: true,
            ignore_ops: false,
            numbervars: false,
            spacing: false,
            priority: MAX_PRIORITY,
            variable_name: None,
        }
    }
}

/// Appends the first term of `term`, whose variables may have any numbers. A symbol that is missing
/// or of another space is written as `<invalid>`.
pub(crate) fn write_term(
    out: &mut String,
    symbols: &SymbolTable,
    term: &[Symbol],
    options: &WriteOptions<'_>,
) {
    let mut writer = Writer {
        out,
        symbols,
        options,
        rest: term,
        steps: Vec::new(),
        previous: Previous::Nothing,
    };
    writer.term(options.priority, options.priority < ARGUMENT_PRIORITY);
    while let Some(step) = writer.steps.pop() {
        writer.step(step);
    }
}

/// Something still to be written.
#[derive(Clone, Copy)]
enum Step<'a> {
    /// An operator's operand, of at most this priority.
    Operand(u16),
    Argument,
    /// The term inside braces.
    Enclosed,
    /// So many more arguments, each after a comma, and the closing parenthesis.
    Arguments(usize),
    /// What follows an element of a list.
    Tail,
    Infix(&'a str),
    Postfix(&'a str),
    Close(char),
}

/// The last token, as far as it decides on a space before the next.
#[derive(Clone, Copy)]
enum Previous<'a> {
    /// There is none, or it never needs a space.
    Nothing,
    Token,
    Prefix(&'a str),
}

struct Writer<'a> {
    out: &'a mut String,
    symbols: &'a SymbolTable,
    options: &'a WriteOptions<'a>,
    rest: &'a [Symbol],
    steps: Vec<Step<'a>>,
    previous: Previous<'a>,
}

impl<'a> Writer<'a> {
    fn step(&mut self, step: Step<'a>) {
        match step {
            Step::Operand(priority) => self.term(priority, true),
            Step::Argument => self.term(ARGUMENT_PRIORITY, false),
            Step::Enclosed => self.term(MAX_PRIORITY, false),
            Step::Arguments(0) => self.punctuation(')'),
            Step::Arguments(count) => {
                self.comma();
                self.steps
                    .extend([Step::Arguments(count - 1), Step::Argument]);
            }
            Step::Tail => self.tail(),
            Step::Infix(",") => self.comma(),
            Step::Infix("|") => self.punctuation('|'),
            Step::Infix(name) => {
                if self.atom(name) {
                    self.punctuation(' ');
                }
            }
            Step::Postfix(name) => {
                self.atom(name);
            }
            Step::Close(bracket) => self.punctuation(bracket),
        }
    }

    /// Writes the start of the next term, and leaves the rest of it as steps.
    fn term(&mut self, max: u16, is_operand: bool) {
        let symbol = self.rest.split_off_first().copied();
        let arity = symbol.map_or(0, Symbol::arity);
        let value = symbol.and_then(|symbol| self.symbols.value(symbol).ok());
        let options = self.options;
        match value {
            Some(Value::Name(name)) if arity > 0 => return self.compound(name, arity, max),
            Some(Value::Name(name)) => {
                if is_operand && options.operators.roles(name).is_operator() {
                    self.bracket('(', Step::Close(')'));
                }
                self.atom(name)
            }
            Some(Value::Variable(number)) => self.token(|out| match options.variable_name {
                Some(name) => name(out, number),
                None => {
                    out.push('_');
                    push_letters(out, number.into());
                }
            }),
            Some(Value::Integer(value)) => self.token(|out| push_display(out, value)),
            Some(Value::BigInteger(bytes)) => {
                self.token(|out| push_display(out, BigInt::from_signed_bytes_le(bytes)))
            }
            Some(Value::Float(value)) => self.token(|out| push_float(out, value)),
            Some(Value::String(text)) if options.quoted => {
                self.token(|out| push_quoted(out, text, '"'))
            }
            Some(Value::String(text)) => self.token(|out| out.push_str(text)),
            Some(Value::Host(id)) => self.token(|out| push_display(out, format_args!("#{id}"))),
            Some(Value::Shared) | None => self.token(|out| out.push_str("<invalid>")),
        };
        if arity > 0 {
            self.arguments(arity);
        }
    }

    fn compound(&mut self, name: &'a str, arity: usize, max: u16) {
        if (name, arity, self.options.numbervars) == ("$VAR", 1, true)
            && let Some(number @ 0..) = self.rest.first().and_then(|symbol| symbol.as_integer())
        {
            self.rest = &self.rest[1..];
            self.token(|out| push_letters(out, number.unsigned_abs()));
            return;
        }
        let roles = if self.options.ignore_ops || arity > 2 {
            Roles::default()
        } else {
            self.options.operators.roles(name)
        };
        match (name, arity, roles) {
            (".", 2, _) => {
                self.bracket('[', Step::Tail);
                self.steps.push(Step::Argument);
            }
            ("{}", 1, _) => {
                self.bracket('{', Step::Close('}'));
                self.steps.push(Step::Enclosed);
            }
            (
                _,
                2,
                Roles {
                    infix: Some(operator),
                    ..
                },
            ) => {
                self.embrace(operator, max);
                let left = Step::Operand(self.left_priority(operator));
                self.steps
                    .extend([Step::Operand(operator.right()), Step::Infix(name), left]);
            }
            (
                _,
                1,
                Roles {
                    prefix: Some(operator),
                    ..
                },
            ) => {
                self.embrace(operator, max);
                self.atom(name);
                self.previous = Previous::Prefix(name);
                self.steps.push(Step::Operand(operator.right()));
            }
            (
                _,
                1,
                Roles {
                    postfix: Some(operator),
                    ..
                },
            ) => {
                self.embrace(operator, max);
                let left = Step::Operand(self.left_priority(operator));
                self.steps.extend([Step::Postfix(name), left]);
            }
            _ => {
                self.atom(name);
                self.arguments(arity);
            }
        }
    }

    /// The highest priority that the next term may have as the left operand of `operator`. One
    /// whose own right operand could swallow `operator` must get parentheses.
    fn left_priority(&self, operator: Operator) -> u16 {
        let inner = self.rest.first().and_then(|&symbol| {
            match (symbol.arity(), self.symbols.value(symbol)) {
                (1, Ok(Value::Name(name))) => self.options.operators.roles(name).prefix,
                (2, Ok(Value::Name(name))) => self.options.operators.roles(name).infix,
                _ => None,
            }
        });
        match inner {
            Some(inner) if inner.right() >= operator.priority => operator.priority - 1,
            _ => operator.left(),
        }
    }

    fn arguments(&mut self, arity: usize) {
        self.punctuation('(');
        self.steps
            .extend([Step::Arguments(arity - 1), Step::Argument]);
    }

    fn tail(&mut self) {
        match self.rest {
            [Symbol::NIL, rest @ ..] => {
                self.rest = rest;
                self.punctuation(']');
            }
            [Symbol::CONS, rest @ ..] => {
                self.rest = rest;
                self.comma();
                self.steps.extend([Step::Tail, Step::Argument]);
            }
            _ => {
                self.punctuation('|');
                self.steps.extend([Step::Close(']'), Step::Argument]);
            }
        }
    }

    fn comma(&mut self) {
        self.punctuation(',');
        self.out.extend(self.options.spacing.then_some(' '));
    }

    fn embrace(&mut self, operator: Operator, max: u16) {
        if operator.priority > max {
            self.bracket('(', Step::Close(')'));
        }
    }

    fn bracket(&mut self, open: char, close: Step<'a>) {
        self.token(|out| out.push(open));
        self.previous = Previous::Nothing;
        self.steps.push(close);
    }

    fn punctuation(&mut self, c: char) {
        self.out.push(c);
        self.previous = Previous::Nothing;
    }

    /// Returns whether it put a space first.
    fn atom(&mut self, name: &str) -> bool {
        if self.options.quoted && needs_quotes(name) {
            self.token(|out| push_quoted(out, name, '\''))
        } else {
            self.token(|out| out.push_str(name))
        }
    }

    /// Writes a token, after a space if it would be misread without. Returns whether it put one.
    fn token(&mut self, write: impl FnOnce(&mut String)) -> bool {
        let start = self.out.len();
        write(self.out);
        let previous = std::mem::replace(&mut self.previous, Previous::Token);
        if let Previous::Nothing = previous {
            return false;
        }
        let (before, token) = self.out.split_at(start);
        let (Some(last), Some(first)) = (before.chars().next_back(), token.chars().next()) else {
            return false;
        };
        let spaced = would_join(last, first)
            || match (previous, first) {
                // Not `-(a,b)`, which has two arguments, or `-1`, a number, or `not-a`, a pair.
                (Previous::Prefix(_), '(' | '{') | (Previous::Prefix("-"), '0'..='9') => true,
                (Previous::Prefix(_), _) => {
                    Class::of(last).is_alphanumeric() && !matches!(first, '[' | '"')
                }
                _ => false,
            };
        if spaced {
            self.out.insert(start, ' ');
        }
        spaced
    }
}
