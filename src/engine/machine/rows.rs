//! A batch of rows: binding variables to them, or copying them straight into answers.

use super::batch::{Shares, WORTHWHILE};
use crate::Symbol;
use crate::engine::heap::{Cell, Fallible, Heap, reserve, term_end};
use crate::evaluate::Derived;

/// Rows, and how far they have been used.
#[derive(Clone, Default)]
pub(super) struct Batch {
    pub(super) rows: Vec<Symbol>,
    pub(super) position: usize,
    pub(super) remaining: usize,
    /// Every binding is a constant.
    pub(super) constants: bool,
    /// The [batch path](super::batch) is tried once at most so many remain.
    pub(super) batched: usize,
    /// How many more rows that may take from its own answers.
    pub(super) lookahead: usize,
}

pub(super) fn are_constants(rows: &[Symbol]) -> bool {
    let is_constant = |symbol: &Symbol| {
        (symbol.arity() == 0) & symbol.as_variable().is_none() & !symbol.is_shared()
    };
    let all = |test: fn(&Symbol) -> bool| rows.iter().fold(true, |all, symbol| all & test(symbol));
    all(|symbol| symbol.as_integer().is_some()) || all(is_constant)
}

impl Batch {
    /// An empty one, which is to have its rows in `buffer`.
    pub(super) fn in_buffer(buffer: Vec<Symbol>) -> Self {
        Self {
            rows: buffer,
            ..Self::default()
        }
    }

    /// Notes that `rows` now holds `count` unused rows.
    pub(super) fn filled(&mut self, count: usize, lookahead: usize, are_constants: bool) {
        (self.position, self.remaining, self.lookahead) = (0, count, lookahead);
        self.constants = are_constants;
        let is_worthwhile = self.constants && (count >= WORTHWHILE || lookahead > 0);
        self.batched = if is_worthwhile { count } else { 0 };
    }

    /// Notes what the batch path has done with the next rows, which have `width` constants each.
    pub(super) fn advance(&mut self, Shares { used, left }: Shares, width: usize) {
        self.position += used * width;
        self.remaining -= used;
        let later = self.remaining - left;
        self.batched = if later >= WORTHWHILE { later } else { 0 };
    }

    /// Binds distinct unbound variables to the next row.
    #[inline(always)]
    pub(super) fn bind(
        &mut self,
        heap: &mut Heap,
        variables: &[Cell],
        values: &mut Vec<Cell>,
    ) -> Fallible<()> {
        self.remaining -= 1;
        if !self.constants {
            return self.bind_terms(heap, variables, values);
        }
        let row = &self.rows[self.position..][..variables.len()];
        self.position += row.len();
        for (&variable, &constant) in variables.iter().zip(row) {
            heap.bind(variable, constant.into());
        }
        Ok(())
    }

    fn bind_terms(
        &mut self,
        heap: &mut Heap,
        variables: &[Cell],
        values: &mut Vec<Cell>,
    ) -> Fallible<()> {
        values.clear();
        for &variable in variables {
            let term = heap.build(self.rows.as_slice(), &mut self.position, values, 0)?;
            heap.bind(variable, term);
        }
        Ok(())
    }

    /// Gives away the later half of the unused rows, which have `width` bindings each.
    pub(super) fn split(&mut self, width: usize) -> Self {
        let (given, rows) = (self.remaining / 2, self.rows.as_slice());
        self.remaining -= given;
        let start = term_end(rows, self.position, self.remaining * width);
        let rows = rows[start..term_end(rows, start, given * width)].to_vec();
        Self {
            rows,
            position: 0,
            remaining: given,
            constants: self.constants,
            batched: self.batched,
            lookahead: 0,
        }
    }
}

/// The number of a template's variable.
#[inline(always)]
fn hole(symbol: &Symbol) -> Option<usize> {
    symbol.as_variable().map(|number| number as usize)
}

/// Appends the template for each of `count` rows of constants, which bind all its variables.
fn fill_in(
    template: &[Symbol],
    width: usize,
    (rows, count): (&[Symbol], usize),
    out: &mut Vec<Symbol>,
) {
    if let (&[first, second], 1) = (template, width) {
        // Binary relations, in one pass that takes several rows at a step.
        let values = rows[..count].iter();
        match (hole(&first), hole(&second)) {
            (None, Some(_)) => return out.extend(values.flat_map(|&value| [first, value])),
            (Some(_), None) => return out.extend(values.flat_map(|&value| [value, second])),
            _ => {}
        }
    }
    let start = out.len();
    out.resize(start + count * template.len(), Symbol::NIL);
    for (column, symbol) in template.iter().enumerate() {
        let targets = out[start..].chunks_exact_mut(template.len());
        match hole(symbol) {
            Some(from) => targets
                .zip(rows.chunks_exact(width))
                .for_each(|(to, row)| to[column] = row[from]),
            None => targets.for_each(|to| to[column] = *symbol),
        }
    }
}

/// Scratch space for copying rows through a template.
#[derive(Default)]
pub(super) struct Projector {
    starts: Vec<usize>,
    /// The new numbers of the row's variables, at even places, and the template's, at odd ones.
    numbers: Vec<Option<Symbol>>,
}

impl Projector {
    /// Emits an answer for each of `count` rows. In the template, variables below `width` stand for the
    /// row's bindings.
    pub(super) fn project(
        &mut self,
        template: &[Symbol],
        width: usize,
        (rows, count): (&[Symbol], usize),
        are_constants: impl FnOnce() -> bool,
        answers: &mut Derived,
    ) -> Fallible<()> {
        const UNLIMITED: usize = usize::MAX / 2;
        let out = &mut answers.rows;
        let is_bound = |number| number < width;
        if count == 0 {
        } else if template.iter().map(hole).eq((0..width).map(Some)) {
            reserve(out, rows.len(), UNLIMITED)?;
            out.extend_from_slice(rows);
        } else if template.iter().filter_map(hole).all(is_bound) && are_constants() {
            reserve(out, count * template.len(), UNLIMITED)?;
            fill_in(template, width, (rows, count), out);
        } else {
            let mut position = 0;
            for _ in 0..count {
                position = self.project_row(template, width, rows, position, out);
            }
        }
        answers.count += count;
        Ok(())
    }

    /// Returns where the row ends.
    fn project_row(
        &mut self,
        template: &[Symbol],
        width: usize,
        rows: &[Symbol],
        mut position: usize,
        out: &mut Vec<Symbol>,
    ) -> usize {
        self.starts.clear();
        self.starts.push(position);
        for _ in 0..width {
            position = term_end(rows, position, 1);
            self.starts.push(position);
        }
        self.numbers.clear();
        let (numbers, mut seen) = (&mut self.numbers, 0);
        let mut renumber = |place: usize| {
            if numbers.len() <= place {
                numbers.resize(place + 1, None);
            }
            *numbers[place].get_or_insert_with(|| {
                seen += 1;
                Symbol::variable(seen - 1)
            })
        };
        for &symbol in template {
            match symbol.as_variable().map(|number| number as usize) {
                None => out.push(symbol),
                Some(own) if own >= width => out.push(renumber(2 * (own - width) + 1)),
                Some(hole) => {
                    let binding = &rows[self.starts[hole]..self.starts[hole + 1]];
                    out.extend(
                        binding
                            .iter()
                            .map(|&s| s.as_variable().map_or(s, |n| renumber(2 * n as usize))),
                    );
                }
            }
        }
        position
    }
}
