//! Growing one node of a tree.
//!
//! The heads of the clauses that are left form a matrix, with a column for each place. Columns are
//! taken in preorder. One becomes a switch if it can strike out a clause, and a guard is tested as
//! soon as the columns of its operands have been passed. The order does not depend on the calls, so
//! all workers find the same clauses.

use hashbrown::HashSet;

use super::guard::{Guard, Outcome, Outline};
use super::{Compare, Link, NO_KEY, Place, Side, Switch, Target, Tree};
use crate::Symbol;
use crate::engine::code::{Entry, SMALL};
use crate::engine::database::{Program, View};
use crate::engine::heap::{Fallible, term_end};

/// Trying so many clauses costs no more than another test, if none can leave a choice point.
const TRIED: usize = 2;
/// How many rows a tree's nodes and leaves may have together, and how many more for each clause. Heads
/// that have their variables in different places could otherwise grow it exponentially.
const BUDGET: [usize; 2] = [1 << 13, 48];
/// A node costs as much as so many rows.
const NODE: usize = 4;

/// A clause that is left, and the number of its guards that are known to pass.
#[derive(Clone, Copy)]
struct Row {
    clause: u32,
    passed: u32,
}

/// For each row, where a place is in its head. One that has a variable above the place has none.
#[derive(Clone)]
struct Column {
    place: Place,
    positions: Vec<Option<u32>>,
}

#[derive(Clone, Default)]
struct Matrix {
    rows: Vec<Row>,
    /// The next is last.
    ahead: Vec<Column>,
    /// Those that have been passed, and hold an operand of a guard.
    behind: Vec<Column>,
    /// How many structures the walk has passed.
    parents: u8,
}

#[derive(Clone, Copy)]
enum Branch {
    Key(u32, Symbol),
    Other(u32),
    Unknown(u32),
    Outcome(u32, Outcome),
}

/// What is needed to grow a tree further.
pub(super) struct Drafts {
    outlines: Vec<Outline>,
    /// The matrix at each switch, with its own column next, and at each comparison.
    switches: Vec<Matrix>,
    compares: Vec<Matrix>,
    /// By bud number less one. Bud 0 is the root.
    buds: Vec<Branch>,
    budget: usize,
}

impl Drafts {
    fn new(program: &Program, view: &View) -> Self {
        let (block, compiled) = (&view.block, view.compiled.as_deref());
        let (first, entries) = compiled.map_or((0, &[][..]), |code| (code.first, &*code.entries));
        let outline = |(clause, &entry)| {
            Outline::new(&program.inlines, block.symbols(clause), block.arity, entry)
        };
        Self {
            outlines: (first..).zip(entries).map(outline).collect(),
            switches: Vec::new(),
            compares: Vec::new(),
            buds: Vec::new(),
            budget: BUDGET[0] + BUDGET[1] * entries.len(),
        }
    }

    fn bud(&mut self, branch: Branch) -> Target {
        self.buds.push(branch);
        Target::new(Target::BUD, self.buds.len() as u32)
    }
}

impl Matrix {
    fn whole(outlines: &[Outline], arity: usize) -> Self {
        let rows = (0..outlines.len() as u32).map(|clause| Row { clause, passed: 0 });
        let mut matrix = Self {
            rows: rows.collect(),
            ..Self::default()
        };
        matrix.add_columns(outlines, vec![Some(0); outlines.len()], arity);
        matrix
    }

    fn outline<'a>(&self, outlines: &'a [Outline], row: usize) -> &'a Outline {
        &outlines[self.rows[row].clause as usize]
    }

    /// Adds the columns of the newest parent's arguments, of which the first is at `positions`.
    fn add_columns(&mut self, outlines: &[Outline], mut positions: Vec<Option<u32>>, arity: usize) {
        let (first, parent) = (self.ahead.len(), self.parents);
        for argument in (0..SMALL as u8).take(arity) {
            let after = positions.iter().enumerate().map(|(row, &at)| {
                Some(term_end(self.outline(outlines, row).head.as_slice(), at? as usize, 1) as u32)
            });
            let after = after.collect();
            self.ahead.push(Column {
                place: Place { parent, argument },
                positions: std::mem::replace(&mut positions, after),
            });
        }
        self.ahead[first..].reverse();
    }

    /// The symbols of a row's term in a column.
    fn term<'a>(&self, outlines: &'a [Outline], column: &Column, row: usize) -> &'a [Symbol] {
        let head = self.outline(outlines, row).head.as_slice();
        column.positions[row].map_or(&[], |at| &head[at as usize..term_end(head, at as usize, 1)])
    }

    fn symbol(&self, outlines: &[Outline], column: &Column, row: usize) -> Option<Symbol> {
        Some(self.outline(outlines, row).head[column.positions[row]? as usize])
    }

    fn key(&self, outlines: &[Outline], column: &Column, row: usize) -> Option<Symbol> {
        self.symbol(outlines, column, row)
            .filter(|symbol| symbol.as_variable().is_none())
    }

    /// A row's guards that are still to be decided.
    fn guards<'a>(&self, outlines: &'a [Outline], row: usize) -> &'a [Guard] {
        let guards = &self.outline(outlines, row).guards;
        guards
            .get(self.rows[row].passed as usize..)
            .unwrap_or_default()
    }

    fn is_guarded(&self, outlines: &[Outline], row: usize, symbols: &[Symbol]) -> bool {
        let reads = |guard: &Guard| symbols.iter().any(|&symbol| guard.reads(symbol));
        self.guards(outlines, row).iter().any(reads)
    }

    fn retain(&mut self, keep: &[bool]) {
        fn filter<T>(items: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            items.retain(|_| keep.next() == Some(&true));
            items.shrink_to_fit();
        }
        filter(&mut self.rows, keep);
        for column in self.ahead.iter_mut().chain(&mut self.behind) {
            filter(&mut column.positions, keep);
        }
    }

    fn pass(&mut self, outlines: &[Outline], column: Column) {
        let is_read = |row| {
            self.is_guarded(
                outlines,
                row,
                self.symbol(outlines, &column, row).as_slice(),
            )
        };
        if (0..self.rows.len()).any(is_read) {
            self.behind.push(column);
        }
    }

    /// Whether a switch on this column, or below it, can tell the rows apart.
    fn discriminates(&self, outlines: &[Outline], column: &Column) -> bool {
        let shape = |row| {
            let symbols = self.term(outlines, column, row).iter();
            symbols.map(|&symbol| symbol.as_variable().map_or(symbol, |_| NO_KEY))
        };
        let rows = || 0..self.rows.len();
        let Some(keyed) = rows().find(|&row| self.key(outlines, column, row).is_some()) else {
            return false;
        };
        rows().any(|row| {
            !shape(row).eq(shape(keyed))
                || self.is_guarded(outlines, row, self.term(outlines, column, row))
        })
    }

    /// The matrix on a branch of a switch on the next column.
    fn after_switch(mut self, outlines: &[Outline], branch: Branch) -> Self {
        let key = match branch {
            Branch::Key(_, key) => Some(key),
            _ => None,
        };
        if let Some(column) = self
            .ahead
            .last()
            .filter(|_| !matches!(branch, Branch::Unknown(_)))
        {
            let matches = |row| {
                self.key(outlines, column, row)
                    .is_none_or(|own| Some(own) == key)
            };
            self.retain(&(0..self.rows.len()).map(matches).collect::<Vec<_>>());
        }
        let Some(column) = self.ahead.pop() else {
            return self;
        };
        if let Some(functor) = key.filter(|key| key.arity() > 0 && self.parents < u8::MAX - 1) {
            let first = |row| {
                self.key(outlines, &column, row)
                    .and(column.positions[row])
                    .map(|at| at + 1)
            };
            let positions: Vec<_> = (0..self.rows.len()).map(first).collect();
            // The first clause finds its own mismatches as quickly, and with no choice point.
            if positions.iter().skip(1).any(Option::is_some) {
                self.parents += 1;
                self.add_columns(outlines, positions, functor.arity());
            }
        }
        self.pass(outlines, column);
        self
    }

    /// The operands of a row's next guard, if their columns have been passed.
    fn operands(&self, outlines: &[Outline], row: usize) -> Option<(Place, Side<Place>)> {
        let place = |variable| {
            let holds = |column: &&Column| self.symbol(outlines, column, row) == Some(variable);
            self.behind.iter().find(holds).map(|column| column.place)
        };
        let guard = self.guards(outlines, row).first()?;
        let right = match guard.right {
            Side::At(variable) => Side::At(place(variable)?),
            Side::Constant(constant) => Side::Constant(constant),
        };
        Some((place(guard.left)?, right))
    }

    fn after_compare(mut self, outlines: &[Outline], compare: &Compare, outcome: Outcome) -> Self {
        let mut keep = vec![true; self.rows.len()];
        for (row, keep) in keep.iter_mut().enumerate() {
            let symbol = |place| {
                let column = self.behind.iter().find(|column| column.place == place)?;
                self.symbol(outlines, column, row)
            };
            if let Side::At(right) = compare.right {
                let left = symbol(compare.left).filter(|left| left.as_variable().is_some());
                *keep = !(left.is_some() && left == symbol(right) && outcome.rules_out_unifying());
            }
            let outcome = match self.operands(outlines, row) {
                Some(operands) if operands == (compare.left, compare.right) => outcome,
                Some((left, right))
                    if (Side::At(left), right) == (compare.right, Side::At(compare.left)) =>
                {
                    outcome.mirrored()
                }
                _ => continue,
            };
            match outcome.decides(self.guards(outlines, row)[0].comparison) {
                Some(true) => self.rows[row].passed += 1,
                Some(false) => *keep = false,
                None => self.rows[row].passed = u32::MAX,
            }
        }
        self.retain(&keep);
        self
    }

    fn is_settled(&self, outlines: &[Outline]) -> bool {
        let count = self.rows.len();
        count <= 1
            || (count <= TRIED && (0..count - 1).all(|row| self.outline(outlines, row).commits))
    }
}

impl Tree {
    /// Replaces a bud with a node or a leaf. The view is the one that the tree was made from.
    pub(crate) fn grow(&mut self, program: &Program, view: &View, bud: u32) -> Fallible<()> {
        let mut drafts =
            (self.drafts.take()).unwrap_or_else(|| Box::new(Drafts::new(program, view)));
        let (outlines, branch) = (&drafts.outlines, bud.checked_sub(1));
        let branch = branch.map(|number| drafts.buds[number as usize]);
        let matrix = match branch {
            None => Matrix::whole(outlines, view.block.arity),
            Some(branch @ (Branch::Key(node, _) | Branch::Other(node) | Branch::Unknown(node))) => {
                (drafts.switches[node as usize].clone()).after_switch(outlines, branch)
            }
            Some(Branch::Outcome(node, outcome)) => {
                let (matrix, compare) = (
                    &drafts.compares[node as usize],
                    &self.compares[node as usize],
                );
                matrix.clone().after_compare(outlines, compare, outcome)
            }
        };
        drafts.budget = drafts.budget.saturating_sub(NODE + matrix.rows.len());
        // The library's predicates are small, and a program's view of one cannot change it.
        if drafts.budget == 0 && !view.built_in {
            self.drafts = Some(drafts);
            view.predicate.give_up_trees(view);
            return Ok(());
        }
        let grown = match self.add_node(&mut drafts, matrix) {
            Ok(node) => Ok(node),
            Err(rows) => leaf(program, &drafts.outlines, &rows, view.cuts),
        };
        self.drafts = Some(drafts);
        self.graft(branch, grown?);
        Ok(())
    }

    fn graft(&mut self, branch: Option<Branch>, target: Target) {
        match branch {
            None => {
                self.root = target;
                if let Some(first) = self.switches.first_mut() {
                    std::mem::swap(&mut self.first, first);
                }
            }
            Some(Branch::Key(node, key)) => self.switch_mut(node).set_case(key, target),
            Some(Branch::Other(node)) => self.switch_mut(node).other = target,
            Some(Branch::Unknown(node)) => self.switch_mut(node).unknown = target,
            Some(Branch::Outcome(node, outcome)) => {
                self.compares[node as usize].targets[outcome as usize] = target
            }
        }
    }

    fn switch_mut(&mut self, node: u32) -> &mut Switch {
        match node {
            0 if self.root.is(Target::SWITCH) => &mut self.first,
            _ => &mut self.switches[node as usize],
        }
    }

    /// Adds the next test of a matrix, or gives its rows back if none is worth making.
    fn add_node(&mut self, drafts: &mut Drafts, mut matrix: Matrix) -> Result<Target, Vec<Row>> {
        if matrix.is_settled(&drafts.outlines) {
            return Err(matrix.rows);
        }
        loop {
            let outlines = &drafts.outlines;
            if let Some((left, right)) =
                (0..matrix.rows.len()).find_map(|row| matrix.operands(outlines, row))
            {
                let node = self.compares.len() as u32;
                let targets =
                    Outcome::ALL.map(|outcome| drafts.bud(Branch::Outcome(node, outcome)));
                self.compares.push(Compare {
                    left,
                    right,
                    targets,
                });
                drafts.compares.push(matrix);
                return Ok(Target::new(Target::COMPARE, node));
            }
            let Some(column) = matrix.ahead.pop() else {
                return Err(matrix.rows);
            };
            if matrix.discriminates(outlines, &column) {
                let node = self.switches.len() as u32;
                self.switches
                    .push(Switch::new(drafts, node, &matrix, &column));
                matrix.ahead.push(column);
                drafts.switches.push(matrix);
                return Ok(Target::new(Target::SWITCH, node));
            }
            matrix.pass(outlines, column);
        }
    }
}

fn leaf(program: &Program, outlines: &[Outline], rows: &[Row], cuts: bool) -> Fallible<Target> {
    let code = program.code();
    let entry = |row: &Row| Entry::new(&code, outlines[row.clause as usize].entry as usize);
    Ok(match rows {
        [] => Target::FAIL,
        [only] => Target(entry(only).0 | Target::CLAUSE),
        _ => {
            let links: Vec<_> = rows
                .iter()
                .map(|row| Link::new(entry(row), cuts).0)
                .collect();
            Target::chain(program.chain(&links)? as u32, links.len() as u16)
        }
    })
}

impl Switch {
    fn new(drafts: &mut Drafts, node: u32, matrix: &Matrix, column: &Column) -> Self {
        let mut seen = HashSet::new();
        let keys =
            (0..matrix.rows.len()).filter_map(|row| matrix.key(&drafts.outlines, column, row));
        let keys: Vec<_> = keys.filter(|&key| seen.insert(key)).collect();
        let mut switch = Self {
            place: column.place,
            number: matrix.parents + 1,
            far: vec![(NO_KEY, Target::FAIL); (2 * keys.len()).next_power_of_two()].into(),
            other: drafts.bud(Branch::Other(node)),
            unknown: drafts.bud(Branch::Unknown(node)),
            ..Self::unused()
        };
        for &key in &keys {
            let case = (key, drafts.bud(Branch::Key(node, key)));
            switch.far[switch.position(key)] = case;
        }
        if keys.len() <= switch.near.len() {
            let mut cases = std::mem::take(&mut switch.far).into_vec();
            // A recursion meets its functor more often than the constant that ends it.
            cases.sort_by_key(|&(key, _)| (key == NO_KEY, key.arity() == 0));
            switch
                .near
                .iter_mut()
                .zip(cases)
                .for_each(|(near, case)| *near = case);
        }
        switch
    }

    fn set_case(&mut self, key: Symbol, target: Target) {
        if !self.far.is_empty() {
            self.far[self.position(key)].1 = target;
        }
        if let Some(near) = self
            .near
            .iter_mut()
            .find(|case| [key, NO_KEY].contains(&case.0))
        {
            *near = (key, target);
        }
    }
}
