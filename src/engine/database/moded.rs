//! A predicate's mode declaration.
//!
//! A mode-directed table has its value last, so a goal's arguments are *arranged* for it: the indexed
//! ones in their order, and then the others in theirs.

use crate::engine::heap::term_end;
use crate::{Join, Symbol};

#[derive(Debug)]
pub(crate) struct Moded {
    /// For each argument of the table, which of the predicate's it is.
    order: Box<[usize]>,
    pub(crate) is_rearranged: bool,
    pub(crate) join: Join,
    /// If the library joins the values: the list of their modes, which it is given.
    pub(crate) modes: Option<Box<[Symbol]>>,
    /// The program's predicates that that calls.
    pub(crate) callees: Vec<Symbol>,
    /// Its result depends on the order or the number of derivations.
    pub(crate) is_ordered: bool,
}

/// The mode of one argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArgumentMode {
    Index,
    Min,
    Max,
    First,
    Last,
    Sum,
    /// With the predicate that it calls.
    Lattice(Symbol),
    Fold(Symbol),
}

impl Moded {
    /// `text` is the flat list of the modes that are not [`ArgumentMode::Index`].
    pub(crate) fn new(modes: &[ArgumentMode], text: Vec<Symbol>) -> Self {
        use ArgumentMode::*;
        let (keys, values): (Vec<_>, Vec<_>) = (0..modes.len()).partition(|&at| modes[at] == Index);
        let all_are = |mode| values.iter().all(|&at| modes[at] == mode);
        // Each of several arguments is joined by itself, which for these comes to the same.
        let join = match modes[values[0]] {
            Min if values.len() == 1 => Some(Join::min()),
            Max if values.len() == 1 => Some(Join::max()),
            First if all_are(First) => Some(Join::first()),
            Last if all_are(Last) => Some(Join::last()),
            _ => None,
        };
        let callees = modes.iter().filter_map(|mode| match mode {
            Lattice(callee) | Fold(callee) => Some(*callee),
            _ => None,
        });
        Self {
            is_rearranged: values[0] < keys.len(),
            modes: join.is_none().then(|| text.into()),
            join: join.unwrap_or_else(Join::external).over(values.len()),
            callees: callees.collect(),
            is_ordered: (modes.iter()).any(|mode| matches!(mode, First | Last | Sum | Fold(_))),
            order: [keys, values].concat().into(),
        }
    }

    /// Whether a table that was made for the other serves for it.
    pub(super) fn has_the_table_of(&self, other: &Self) -> bool {
        self.order == other.order && format!("{:?}", self.join) == format!("{:?}", other.join)
    }

    /// Puts arguments in the table's order.
    pub(crate) fn arrange<T: Copy>(&self, arguments: &mut [T], buffer: &mut Vec<T>) {
        buffer.clear();
        buffer.extend(self.order.iter().map(|&at| arguments[at]));
        arguments.copy_from_slice(buffer);
    }

    /// A flat goal in the table's order. Its variables keep their numbers.
    pub(crate) fn arranged(&self, goal: &[Symbol]) -> Vec<Symbol> {
        let mut terms = arguments(goal);
        self.arrange(&mut terms, &mut Vec::new());
        [&goal[..1], &terms.concat()].concat()
    }

    /// The inverse.
    pub(crate) fn as_written(&self, goal: &[Symbol]) -> Vec<Symbol> {
        let mut terms = vec![&[][..]; self.order.len()];
        (self.order.iter().zip(arguments(goal))).for_each(|(&at, term)| terms[at] = term);
        [&goal[..1], &terms.concat()].concat()
    }
}

fn arguments(goal: &[Symbol]) -> Vec<&[Symbol]> {
    let mut rest = &goal[1..];
    let terms = (0..goal[0].arity()).filter_map(|_| rest.split_off(..term_end(rest, 0, 1)));
    terms.collect()
}
