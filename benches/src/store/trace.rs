//! Sequences of table operations: read from a recorded trace, or made by the paper's rules.

use anyhow::{Context, Result, bail};
use retrotab::{Mode, Symbol, SymbolTable, TableSpace, Term, Value, syntax};

use super::goals::Goals;
use crate::options::trace_folder;

pub enum Action {
    /// With the instances that it prunes.
    Generator(Vec<Term>),
    Consumer,
    Complete,
    Abandon,
}

pub type Step = (Term, Action);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Synthetic {
    Empty,
    One,
    End,
}

pub fn synthetic(space: &TableSpace, program: Synthetic, size: usize) -> Result<Vec<Step>> {
    let goals = Goals::new(space, "p", size, Mode::Retroactive)?;
    let (mut steps, mut evaluating) = (Vec::new(), Vec::new());
    for goal in goals.views()? {
        steps.push((goal.to_term(), Action::Generator(Vec::new())));
        match program {
            Synthetic::End => evaluating.push(goal.to_term()),
            Synthetic::Empty | Synthetic::One => steps.push((goal.to_term(), Action::Complete)),
        }
    }
    if program == Synthetic::One {
        steps.push((goals.middle.clone(), Action::Generator(Vec::new())));
        evaluating.push(goals.middle);
    }
    steps.push((goals.general, Action::Generator(evaluating)));
    Ok(steps)
}

pub fn recorded(symbols: &SymbolTable, name: &str) -> Result<Vec<Step>> {
    let path = trace_folder().join(format!("{name}.trace"));
    let read = || -> Result<Vec<Step>> {
        let text = syntax::decode(std::fs::read(&path)?)?;
        let lines = syntax::Reader::new(symbols, text.text());
        lines.map(|line| step(symbols, line?.term())).collect()
    };
    read().with_context(|| format!("cannot read {} (see RETROTAB_SHARED)", path.display()))
}

fn step(symbols: &SymbolTable, line: &Term) -> Result<Step> {
    let arguments: Vec<_> = line.arguments().collect();
    let action = match (symbols.value(line.functor())?, &arguments[..]) {
        (Value::Name("generator"), [_, list]) => Action::Generator(elements(symbols, list)?),
        (Value::Name("consumer"), [_]) => Action::Consumer,
        (Value::Name("complete"), [_]) => Action::Complete,
        (Value::Name("abandon"), [_]) => Action::Abandon,
        _ => bail!("no operation: {}", syntax::display(symbols, line)?),
    };
    Ok((symbols.term(arguments[0])?, action))
}

fn elements(symbols: &SymbolTable, mut list: &[Symbol]) -> Result<Vec<Term>> {
    let mut terms = Vec::new();
    while let [Symbol::CONS, cell @ ..] = list {
        let (mut end, mut missing) = (0, 1);
        while missing > 0 {
            (end, missing) = (end + 1, missing + cell[end].arity() - 1);
        }
        terms.push(symbols.term(&cell[..end])?);
        list = &cell[end..];
    }
    Ok(terms)
}
