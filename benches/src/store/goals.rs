//! The goals of the paper's `empty`, `one` and `end` programs.

use anyhow::{Result, bail};
use retrotab::{Call, Generator, Mode, Symbol, Table, TableSpace, Term, TermRef};

/// A table, and `p(A, t(X), _)` for X in 0..10 (the outer loop) and A in 0..count/10.
pub struct Goals {
    space: TableSpace,
    pub table: Table,
    pub symbols: Vec<[Symbol; 5]>,
    /// `p(_, t(_), _)`, which subsumes them all.
    pub middle: Term,
    /// `p(_, _, _)`.
    pub general: Term,
}

impl Goals {
    pub fn new(space: &TableSpace, name: &str, count: usize, mode: Mode) -> Result<Self> {
        let symbols = space.symbols();
        let (p, t) = (symbols.functor(name, 3)?, symbols.functor("t", 1)?);
        let [u, v, w] = [0, 1, 2].map(Symbol::variable);
        let pairs = (0..10).flat_map(|x| (0..count as i32 / 10).map(move |a| (a, x)));
        Ok(Self {
            table: space.table_of(p, mode)?,
            symbols: pairs.map(|(a, x)| [p, a.into(), t, x.into(), u]).collect(),
            middle: symbols.term(&[p, u, t, v, w])?,
            general: symbols.term(&[p, u, v, w])?,
            space: space.clone(),
        })
    }

    pub fn views(&self) -> Result<Vec<TermRef<'_>>> {
        let view = |goal| Ok(self.space.symbols().view(goal)?);
        self.symbols.iter().map(|goal| view(&goal[..])).collect()
    }
}

/// Calls a goal that nothing covers.
#[inline(always)]
pub fn generate<'a>(table: &Table, goal: impl Into<TermRef<'a>>) -> Result<Generator> {
    match table.call(goal)? {
        Call::Generator(generator) => Ok(generator),
        Call::Consumer(_) => bail!("a new goal became a consumer"),
    }
}

#[inline]
pub fn call_and_complete(table: &Table, goals: &[TermRef]) -> Result<()> {
    for &goal in goals {
        generate(table, goal)?.complete();
    }
    Ok(())
}

/// Calls the goals and leaves them evaluating.
#[inline]
pub fn call_all(table: &Table, goals: &[TermRef], generators: &mut Vec<Generator>) -> Result<()> {
    for &goal in goals {
        generators.push(generate(table, goal)?);
    }
    Ok(())
}
