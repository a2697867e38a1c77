//! Tokens to one term, by operator precedence.
//!
//! Each construct that is open has a [`Frame`] on a heap stack, so nothing recurses. The lexer
//! always stands just after `token`, except for a moment in [`Parser::second_token`].

use super::chars::Class;
use super::error::{Fault, Parsed};
use super::lexer::{Lexer, Token};
use super::operators::{ARGUMENT_PRIORITY, MAX_PRIORITY, Operator, Operators, Roles};
use super::preorder::Preorder;
use super::variables::Variables;
use crate::{Symbol, Value};

/// What text in double quotes stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum DoubleQuotes {
    Codes,
    #[cfg(feature = "engine")]
    Chars,
    #[cfg(feature = "engine")]
    Atom,
    #[default]
    String,
}

/// What a program can change about how its later clauses are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) operators: Operators,
    pub(crate) double_quotes: DoubleQuotes,
}

/// Which of `,` and `|` separate terms instead of joining them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Separators {
    Neither,
    Comma,
    Both,
}

/// What the term being read may contain.
#[derive(Clone, Copy, Debug)]
struct Context {
    max: u16,
    separators: Separators,
}

impl Context {
    const TOP: Self = Self::any_priority(Separators::Neither);
    // As in SWI-Prolog, `f(a :- b)` needs no inner parentheses.
    const ARGUMENT: Self = Self::any_priority(Separators::Comma);
    const ELEMENT: Self = Self::any_priority(Separators::Both);

    const fn any_priority(separators: Separators) -> Self {
        Self {
            max: MAX_PRIORITY,
            separators,
        }
    }
}

/// A construct that waits for a term.
#[derive(Clone, Copy, Debug)]
enum Construct {
    /// A prefix or infix operator of this priority.
    Operator(u16),
    /// A compound term with so many arguments, counting the one being read.
    Arguments(u32),
    Element,
    Tail,
    Parentheses,
    Braces,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    construct: Construct,
    /// The index in the output of the construct's first symbol.
    start: usize,
    /// The context around the construct.
    outer: Context,
}

/// A whole term at the end of the output.
#[derive(Clone, Copy)]
struct Operand {
    start: usize,
    priority: u16,
}

pub(super) struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) token: Token,
    pub(super) options: &'a ReadOptions,
    /// Whether `#7` is a host's symbol, and not an error.
    pub(super) host_symbols: bool,
    pub(super) frames: &'a mut Vec<Frame>,
    pub(super) output: &'a mut Preorder,
    pub(super) variables: &'a mut Variables,
}

impl Parser<'_> {
    /// Reads the term that starts with `token` into `output`, and stops at the token after it.
    pub(super) fn term(&mut self) -> Parsed<()> {
        self.frames.clear();
        self.output.clear();
        self.variables.clear();
        let mut context = Context::TOP;
        loop {
            let mut operand = self.operand(&mut context)?;
            while let Some(left) = operand {
                operand = if let Some((name, roles)) = self.operator_after(left, context) {
                    self.apply(name, roles, left, &mut context)?
                } else if let Some(frame) = self.frames.pop() {
                    self.resume(frame, &mut context)?
                } else {
                    return Ok(());
                };
            }
        }
    }

    pub(super) fn advance(&mut self) -> Parsed<()> {
        self.token = Token::Invalid;
        self.token = self.lexer.next()?;
        Ok(())
    }

    /// Reads a term without operators, or opens a construct and gives `None`.
    #[inline]
    fn operand(&mut self, context: &mut Context) -> Parsed<Option<Operand>> {
        let (start, offset) = (self.output.end(), self.lexer.start);
        match self.token {
            Token::Name(name) => return self.name(name, context),
            Token::Number(number) => self.output.push(number),
            Token::Variable => {
                let number = self.variables.number(self.lexer.spelling());
                let number = number.ok_or_else(|| Fault::at(offset, "too many variables"))?;
                self.output.push(Symbol::variable(number));
            }
            Token::DoubleQuoted => self
                .text(self.options.double_quotes)
                .map_err(Fault::refused(offset))?,
            Token::BackQuoted => self
                .text(DoubleQuotes::Codes)
                .map_err(Fault::refused(offset))?,
            Token::Open => {
                self.advance()?;
                return self.open(Construct::Parentheses, start, Context::TOP, context);
            }
            Token::OpenList => {
                self.advance()?;
                if self.token == Token::CloseList {
                    return self.atom_or_compound(Symbol::NIL, context);
                }
                self.output.push(Symbol::CONS);
                return self.open(Construct::Element, start, Context::ELEMENT, context);
            }
            Token::OpenCurly => {
                self.advance()?;
                let braces = self.atom("{}")?;
                if self.token == Token::CloseCurly {
                    return self.atom_or_compound(braces, context);
                }
                self.output.push(self.functor(braces, 1)?);
                return self.open(Construct::Braces, start, Context::TOP, context);
            }
            _ => return Err(self.expected("a term")),
        }
        self.finish(start)
    }

    /// Steps over the last token of a term of priority 0.
    #[inline]
    fn finish(&mut self, start: usize) -> Parsed<Option<Operand>> {
        self.advance()?;
        Ok(Some(Operand { start, priority: 0 }))
    }

    #[inline]
    fn open(
        &mut self,
        construct: Construct,
        start: usize,
        inner: Context,
        context: &mut Context,
    ) -> Parsed<Option<Operand>> {
        let outer = std::mem::replace(context, inner);
        self.frames.push(Frame {
            construct,
            start,
            outer,
        });
        Ok(None)
    }

    #[inline]
    fn atom_or_compound(&mut self, name: Symbol, context: &mut Context) -> Parsed<Option<Operand>> {
        let start = self.output.end();
        self.output.push(name);
        if !self.lexer.skip_byte(b'(') {
            return self.finish(start);
        }
        self.advance()?;
        self.open(Construct::Arguments(1), start, Context::ARGUMENT, context)
    }

    /// Reads what starts with a name: an atom, a functor, a prefix operator or a sign.
    #[inline]
    fn name(&mut self, name: Symbol, context: &mut Context) -> Parsed<Option<Operand>> {
        let (start, end) = (self.output.end(), self.lexer.position);
        match self.lexer.byte(0) {
            // Most names in facts end here, without a look at the operators.
            b'(' | b',' | b')' => return self.atom_or_compound(name, context),
            b'0'..=b'9' if self.lexer.spelling() == "-" => {
                let number = self.lexer.number(true)?;
                self.output.push(number);
                return self.finish(start);
            }
            b'0'..=b'9' if self.host_symbols && self.lexer.spelling() == "#" => {
                let host = self.host_symbol()?;
                return self.atom_or_compound(host, context);
            }
            _ => {}
        }
        let is_word = self
            .lexer
            .spelling()
            .starts_with(|c| Class::of(c) == Class::Lower);
        let (mut prefix, is_dollar) = (self.roles(name).prefix, self.lexer.spelling() == "$");
        // `mode` is a common atom, and so an operator only at the start of a directive.
        if is_word && self.lexer.spelling() == "mode" && self.starts_directive() {
            prefix = prefix.or(self.options.operators.roles("dynamic").prefix);
        }
        self.advance()?;
        let takes_operand = |operator: &Operator| {
            let fits = operator.priority <= context.max
                && (operator.priority <= ARGUMENT_PRIORITY
                    || context.separators == Separators::Neither);
            // `index-1`, `[table - 1]` and `$ - 1` are pairs, though `-` could start an operand.
            let prefers_infix = match is_dollar {
                true => self.lexer.byte(0) == b' ',
                false => is_word && (self.lexer.start == end || !fits),
            };
            self.starts_operand(prefers_infix)
        };
        let Some(operator) = prefix.filter(takes_operand) else {
            self.output.push(name);
            return Ok(Some(Operand { start, priority: 0 }));
        };
        self.output.push(self.functor(name, 1)?);
        // An operator that is too weak for its place, as in `X = \+ a`, binds as that place needs.
        let inner = Context {
            max: operator.right().min(context.max),
            ..*context
        };
        let priority = operator.priority.min(context.max);
        self.open(Construct::Operator(priority), start, inner, context)
    }

    /// Whether all that has been read is a prefix operator of the highest priority.
    fn starts_directive(&self) -> bool {
        matches!(
            self.frames[..],
            [Frame {
                construct: Construct::Operator(MAX_PRIORITY),
                ..
            }]
        )
    }

    /// Whether `token` starts the operand of the prefix operator before it. If not, that operator
    /// is a plain atom.
    fn starts_operand(&mut self, prefers_infix: bool) -> bool {
        let Token::Name(name) = self.token else {
            return !self.token.ends_term();
        };
        let roles = self.roles(name);
        if roles.infix.or(roles.postfix).is_none() {
            return true;
        }
        if roles.prefix.is_some() || self.lexer.byte(0) == b'(' {
            return !prefers_infix;
        }
        // An infix operator is an operand only if it has none to its right: `dynamic mod/2`.
        roles.infix.is_some()
            && match self.second_token() {
                (Token::Name(next), false) => {
                    let roles = self.roles(next);
                    roles.infix.is_some() && roles.prefix.is_none()
                }
                (token, _) => token.ends_term(),
            }
    }

    /// The token after `token`, and whether it is a functor or the last of its term.
    fn second_token(&mut self) -> (Token, bool) {
        let (start, position) = (self.lexer.start, self.lexer.position);
        let token = self.lexer.next().unwrap_or(Token::Invalid);
        let is_operand =
            self.lexer.byte(0) == b'(' || self.lexer.next().is_ok_and(Token::ends_term);
        (self.lexer.start, self.lexer.position) = (start, position);
        (token, is_operand)
    }

    /// The name and the definitions of `token`, if it is an operator that may take `left` here.
    /// No name is given for punctuation.
    #[inline]
    fn operator_after(&self, left: Operand, context: Context) -> Option<(Option<Symbol>, Roles)> {
        let (name, roles) = match (self.token, context.separators) {
            (Token::Comma, Separators::Neither) => (None, self.options.operators.roles(",")),
            (Token::Bar, Separators::Neither | Separators::Comma) => {
                (None, self.options.operators.roles("|"))
            }
            (Token::Name(name), Separators::Neither) if self.lexer.spelling() == "','" => {
                (Some(name), self.options.operators.roles(","))
            }
            (Token::Name(name), _) => (Some(name), self.roles(name)),
            _ => return None,
        };
        let operator = roles.infix.or(roles.postfix)?;
        (operator.priority <= context.max && left.priority <= operator.left())
            .then_some((name, roles))
    }

    /// Applies the infix or postfix operator at `token` to `left`.
    fn apply(
        &mut self,
        name: Option<Symbol>,
        roles: Roles,
        left: Operand,
        context: &mut Context,
    ) -> Parsed<Option<Operand>> {
        let spelling = self.lexer.spelling();
        let name = name.map_or_else(|| self.atom(spelling), Ok)?;
        let arity = 1 + usize::from(roles.infix.is_some());
        self.output.wrap(left.start, self.functor(name, arity)?);
        self.advance()?;
        let Some(operator) = roles.infix else {
            return Ok(roles
                .postfix
                .map(|Operator { priority, .. }| Operand { priority, ..left }));
        };
        let inner = Context {
            max: operator.right(),
            ..*context
        };
        self.open(
            Construct::Operator(operator.priority),
            left.start,
            inner,
            context,
        )
    }

    /// Goes on with `frame` after the term that it waited for: closes it, or opens its next part.
    #[inline]
    fn resume(&mut self, frame: Frame, context: &mut Context) -> Parsed<Option<Operand>> {
        let Frame {
            construct,
            start,
            outer,
        } = frame;
        *context = outer;
        let (next, inner) = match (construct, self.token) {
            (Construct::Operator(priority), _) => return Ok(Some(Operand { start, priority })),
            (Construct::Arguments(count), Token::Comma) if count as usize <= Symbol::MAX_ARITY => {
                (Construct::Arguments(count + 1), Context::ARGUMENT)
            }
            // A comma gets here only past the arity limit, which `set_arity` then reports.
            (Construct::Arguments(count), Token::Close | Token::Comma) => {
                let closed = self.output.set_arity(start, count as usize);
                closed.map_err(Fault::refused(self.lexer.start))?;
                return self.finish(start);
            }
            (Construct::Element, Token::Comma) => {
                self.output.push(Symbol::CONS);
                (Construct::Element, Context::ELEMENT)
            }
            (Construct::Element, Token::Bar) => (Construct::Tail, Context::ELEMENT),
            (Construct::Element, Token::CloseList) => {
                self.output.push(Symbol::NIL);
                return self.finish(start);
            }
            (Construct::Tail, Token::CloseList)
            | (Construct::Parentheses, Token::Close)
            | (Construct::Braces, Token::CloseCurly) => return self.finish(start),
            (Construct::Arguments(_), _) => return Err(self.after_term("an operator, `,` or `)`")),
            (Construct::Element, _) => return Err(self.after_term("an operator, `,`, `|` or `]`")),
            (Construct::Tail, _) => return Err(self.after_term("an operator or `]`")),
            (Construct::Parentheses, _) => return Err(self.after_term("an operator or `)`")),
            (Construct::Braces, _) => return Err(self.after_term("an operator or `}`")),
        };
        self.advance()?;
        self.open(next, start, inner, context)
    }

    /// Adds the term that the last quoted text stands for.
    fn text(&mut self, meaning: DoubleQuotes) -> Result<(), crate::Error> {
        let (symbols, text) = (self.lexer.symbols, self.lexer.unquoted.as_str());
        let mut list = |element: &dyn Fn(char) -> Result<Symbol, crate::Error>| {
            for c in text.chars() {
                self.output.push(Symbol::CONS);
                self.output.push(element(c)?);
            }
            Ok(Symbol::NIL)
        };
        let last = match meaning {
            DoubleQuotes::Codes => list(&|c| Ok(Symbol::from(c as i32))),
            #[cfg(feature = "engine")]
            DoubleQuotes::Chars => list(&|c| symbols.atom(c.encode_utf8(&mut [0; 4]))),
            #[cfg(feature = "engine")]
            DoubleQuotes::Atom => symbols.atom(text),
            DoubleQuotes::String => symbols.string(text),
        }?;
        self.output.push(last);
        Ok(())
    }

    /// Reads on from just after the `#` of `#7`.
    fn host_symbol(&mut self) -> Parsed<Symbol> {
        self.lexer.skip_while(|class| class == Class::Digit);
        let offset = self.lexer.start;
        let id = self.lexer.spelling()[1..].parse();
        let id = id.map_err(|_| Fault::at(offset, "a host symbol's id has at most 32 bits"))?;
        Symbol::host(id, 0).map_err(Fault::refused(offset))
    }

    fn atom(&mut self, name: &str) -> Parsed<Symbol> {
        let atom = self.lexer.atoms.atom(self.lexer.symbols, name);
        atom.map_err(Fault::refused(self.lexer.start))
    }

    fn functor(&self, name: Symbol, arity: usize) -> Parsed<Symbol> {
        name.with_arity(arity)
            .map_err(Fault::refused(self.lexer.start))
    }

    /// The definitions of a name token. In quotes, `,` and `|` are plain atoms where an operand can stand.
    pub(super) fn roles(&self, name: Symbol) -> Roles {
        match self.lexer.symbols.value(name) {
            Ok(Value::Name(name)) if !matches!(name, "," | "|") => {
                self.options.operators.roles(name)
            }
            _ => Roles::default(),
        }
    }
}
