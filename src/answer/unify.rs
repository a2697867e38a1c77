//! Matching and unifying a goal with an answer, both flat, into a row.
//!
//! A row is the bindings of the goal's variables, back to back, with its own variables numbered by
//! first occurrence. Goal, answer and row are all in compact form. Nothing here recurses.

use std::ops::Range;

use crate::term::{
    Missing, SharedTerms, Symbol, are_short_and_flat, has_shared, match_flat, scratch, term_end,
};

/// Sharing lets a unifier be exponentially larger than its terms. It may be this much larger.
const MAX_GROWTH: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    No,
    /// The answer is an instance of the goal.
    Instance,
    /// They unify, and the answer had to be instantiated for it.
    Unifies,
    /// They unify, but the row was too large to write.
    TooLarge,
}

#[derive(Default)]
struct Spans(Vec<Range<usize>>);

scratch!(Spans);

/// Appends `goal` with each variable replaced by its binding in `row`.
#[inline]
pub(crate) fn substitute(goal: &[Symbol], row: &[Symbol], out: &mut Vec<Symbol>) {
    if row.iter().all(|symbol| symbol.arity() == 0) {
        out.extend(goal.iter().map(|&symbol| {
            symbol
                .as_variable()
                .map_or(symbol, |number| row[number as usize])
        }));
        return;
    }
    Spans::with(|Spans(spans)| {
        spans.clear();
        let mut start = 0;
        while start < row.len() {
            spans.push(start..term_end(row, start));
            start = spans[spans.len() - 1].end;
        }
        for &symbol in goal {
            match symbol.as_variable() {
                Some(number) => out.extend_from_slice(&row[spans[number as usize].clone()]),
                None => out.push(symbol),
            }
        }
    });
}

#[derive(Default)]
pub(crate) struct Matcher {
    spans: Vec<Range<usize>>,
    aligned: Vec<Symbol>,
    unifier: Unifier,
}

impl Matcher {
    /// Appends the row if `answer` is an instance of `goal`, and nothing if not.
    #[inline]
    pub(crate) fn match_instance(
        &mut self,
        shared: Option<&SharedTerms>,
        goal: &[Symbol],
        answer: &[Symbol],
        row: &mut Vec<Symbol>,
    ) -> bool {
        let Self { spans, aligned, .. } = self;
        let answer = match shared {
            _ if match_flat(goal, answer, spans) => answer,
            Some(shared)
                if has_shared(answer)
                    && shared.align(goal, answer, aligned)
                    && match_flat(goal, aligned, spans) =>
            {
                aligned
            }
            _ => return false,
        };
        (spans.iter()).for_each(|span| row.extend_from_slice(&answer[span.clone()]));
        true
    }

    /// Appends the row if `goal` and `answer` unify, with the occurs check.
    #[inline]
    pub(crate) fn unify(
        &mut self,
        shared: Option<&SharedTerms>,
        goal: &[Symbol],
        answer: &[Symbol],
        row: &mut Vec<Symbol>,
    ) -> Fit {
        if self.match_instance(shared, goal, answer, row) {
            Fit::Instance
        } else if answer.iter().all(|symbol| symbol.as_variable().is_none()) {
            Fit::No
        } else {
            self.unifier.unify(shared, goal, answer, row)
        }
    }
}

/// A position of the goal or the answer.
#[derive(Clone, Copy)]
struct Cell {
    symbol: Symbol,
    /// Where the term that starts here ends.
    end: usize,
    /// The union-find link. A class's representative is a variable only if all its members are.
    class: usize,
    size: Size,
    /// The number that a free variable has in the row.
    number: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Size {
    Unknown,
    /// Being measured: to meet it again is to have found a cycle.
    Open,
    Known(usize),
}

/// Huet's algorithm: merge classes of positions, then look for cycles once. It is nearly linear.
#[derive(Default)]
struct Unifier {
    cells: Vec<Cell>,
    /// Where each variable first occurs: the goal's, then the answer's.
    variables: Vec<usize>,
    pairs: Vec<(usize, usize)>,
    stack: Vec<usize>,
}

impl Unifier {
    fn unify(
        &mut self,
        shared: Option<&SharedTerms>,
        goal: &[Symbol],
        answer: &[Symbol],
        row: &mut Vec<Symbol>,
    ) -> Fit {
        self.cells.clear();
        self.variables.clear();
        self.load(goal);
        let goal_variables = self.variables.len();
        self.load(answer);
        if !self.merge(shared, goal.len()) {
            return Fit::No;
        }
        // Every cycle passes through a variable.
        let mut size = 0usize;
        for variable in 0..self.variables.len() {
            match self.measure(self.variables[variable]) {
                None => return Fit::No,
                Some(own) if variable < goal_variables => size = size.saturating_add(own),
                Some(_) => {}
            }
        }
        if size > self.cells.len() + MAX_GROWTH {
            return Fit::TooLarge;
        }
        let start = row.len();
        self.write(goal_variables, row);
        if let Some(shared) = shared.filter(|_| !are_short_and_flat(&row[start..])) {
            let written = row.split_off(start);
            if (shared.compact(&written, row, Missing::Add)).is_err() {
                row.truncate(start);
                return Fit::TooLarge;
            }
        }
        Fit::Unifies
    }

    fn load(&mut self, terms: &[Symbol]) {
        let (start, first_variable) = (self.cells.len(), self.variables.len());
        for (position, &symbol) in (start..).zip(terms) {
            let mut class = position;
            if let Some(number) = symbol.as_variable() {
                match self.variables.get(first_variable + number as usize) {
                    Some(&first) => class = first,
                    None => self.variables.push(position),
                }
            }
            self.cells.push(Cell {
                symbol,
                end: 0,
                class,
                size: Size::Unknown,
                number: None,
            });
        }
        for position in (start..self.cells.len()).rev() {
            let arity = self.cells[position].symbol.arity();
            self.cells[position].end =
                (0..arity).fold(position + 1, |next, _| self.cells[next].end);
        }
    }

    fn find(&mut self, mut position: usize) -> usize {
        while self.cells[position].class != position {
            let grandparent = self.cells[self.cells[position].class].class;
            self.cells[position].class = grandparent;
            position = grandparent;
        }
        position
    }

    /// The starts of the terms that lie back to back in `span`.
    fn terms(cells: &[Cell], span: Range<usize>) -> impl Iterator<Item = usize> {
        let inside = move |position: usize| (position < span.end).then_some(position);
        std::iter::successors(inside(span.start), move |&position| {
            inside(cells[position].end)
        })
    }

    fn arguments(cells: &[Cell], position: usize) -> impl Iterator<Item = usize> {
        Self::terms(cells, position + 1..cells[position].end)
    }

    fn merge(&mut self, shared: Option<&SharedTerms>, answer_start: usize) -> bool {
        self.pairs.clear();
        self.pairs.extend(
            Self::terms(&self.cells, 0..answer_start)
                .zip(Self::terms(&self.cells, answer_start..self.cells.len())),
        );
        while let Some((left, right)) = self.pairs.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left == right {
                continue;
            }
            if self.cells[right].symbol.as_variable().is_some() {
                self.cells[right].class = left;
                continue;
            }
            if self.cells[left].symbol.as_variable().is_none() {
                if self.cells[left].symbol != self.cells[right].symbol {
                    if shared.is_some_and(|shared| {
                        self.open(shared, left, right) || self.open(shared, right, left)
                    }) {
                        continue;
                    }
                    return false;
                }
                self.pairs.extend(
                    Self::arguments(&self.cells, left).zip(Self::arguments(&self.cells, right)),
                );
            }
            self.cells[left].class = right;
        }
        true
    }

    /// Merges two classes if one is a shared term and the other has its functor. The shared one
    /// stays the representative, so no functor is met twice, however often the term repeats a part.
    #[cold]
    fn open(&mut self, shared: &SharedTerms, whole: usize, functor: usize) -> bool {
        let term = shared.open(self.cells[whole].symbol);
        let Some(term) = term.filter(|term| term.functor() == self.cells[functor].symbol) else {
            return false;
        };
        let first = self.cells.len();
        (self.pairs).extend(Self::arguments(&self.cells, functor).zip(first..));
        let cells = term.arguments().zip(first..).map(|(symbol, class)| Cell {
            symbol,
            end: class + 1,
            class,
            size: Size::Unknown,
            number: None,
        });
        self.cells.extend(cells);
        self.cells[functor].class = whole;
        true
    }

    /// How many symbols the term at `position` has under the unifier. `None` if it is cyclic.
    fn measure(&mut self, position: usize) -> Option<usize> {
        let top = self.find(position);
        self.stack.clear();
        self.stack.push(top);
        while let Some(&class) = self.stack.last() {
            if let Size::Known(_) = self.cells[class].size {
                self.stack.pop();
                continue;
            }
            self.cells[class].size = Size::Open;
            let (height, mut size, mut argument) = (self.stack.len(), 1usize, class + 1);
            while argument < self.cells[class].end {
                let below = self.find(argument);
                match self.cells[below].size {
                    Size::Open => return None,
                    Size::Unknown => self.stack.push(below),
                    Size::Known(own) => size = size.saturating_add(own),
                }
                argument = self.cells[argument].end;
            }
            if self.stack.len() == height {
                self.cells[class].size = Size::Known(size);
            }
        }
        match self.cells[top].size {
            Size::Known(size) => Some(size),
            _ => None,
        }
    }

    fn write(&mut self, goal_variables: usize, row: &mut Vec<Symbol>) {
        let mut free = 0;
        self.stack.clear();
        self.stack
            .extend(self.variables[..goal_variables].iter().rev());
        while let Some(position) = self.stack.pop() {
            let class = self.find(position);
            let cell = &mut self.cells[class];
            if cell.symbol.as_variable().is_some() {
                let number = *cell.number.get_or_insert(free);
                free += u32::from(number == free);
                row.push(Symbol::variable(number));
            } else {
                row.push(cell.symbol);
                let height = self.stack.len();
                self.stack.extend(Self::arguments(&self.cells, class));
                self.stack[height..].reverse();
            }
        }
    }
}
