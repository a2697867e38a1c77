//! How a mode-directed table combines the values of one key.

use std::cmp::Ordering;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Error;
use crate::sync::Arc;
use crate::term::{Symbol, SymbolTable, Value, has_shared, term_end};

type Lattice = dyn Fn(&[Symbol], &[Symbol]) -> Result<Vec<Symbol>, String> + Send + Sync;
type Order = dyn Fn(&[Symbol], &[Symbol]) -> Result<bool, String> + Send + Sync;

/// What a [mode-directed table](crate::TableSpace::moded_table) keeps for each key.
///
/// An answer's *value* is its last argument, or [several](Self::over), and its *key* is the rest. A
/// function gets a value as its terms in preorder, whose variables are numbered on from the key's. It
/// runs with no lock held, on any thread, and again if another thread has changed the key meanwhile.
/// If it fails or panics the key keeps its value, and adding gives [`Error::Join`].
#[derive(Clone)]
pub struct Join {
    kind: Kind,
    arguments: usize,
}

#[derive(Clone)]
enum Kind {
    Min,
    Max,
    First,
    Last,
    Sum,
    Lattice(Arc<Lattice>),
    PartialOrder(Arc<Order>),
    External,
}

/// What a join comes to, where that takes no time and none of the engine's code.
pub(super) enum Quick {
    Keep,
    Take,
    Become(Symbol),
    Unknown,
}

/// How soon an improvement should be followed up. The least is first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Priority(pub(crate) f64);

impl Priority {
    pub(crate) const LAST: Self = Self(f64::INFINITY);
}

impl Ord for Priority {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Priority {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Priority {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Priority {}

/// Runs the engine's code.
fn guarded<T>(function: impl FnOnce() -> Result<T, String>) -> Result<T, Error> {
    let outcome = catch_unwind(AssertUnwindSafe(function)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        Err(format!("it panicked: {}", text.unwrap_or("no message")))
    });
    outcome.map_err(Error::Join)
}

impl Join {
    fn of(kind: Kind) -> Self {
        Self { kind, arguments: 1 }
    }

    /// The least value in the standard order of terms, in which numbers go by their size. If values
    /// start with numbers, as `Cost-Path` does, the evaluator follows up the best ones first.
    pub fn min() -> Self {
        Self::of(Kind::Min)
    }

    /// As [`min`](Self::min), for the greatest.
    pub fn max() -> Self {
        Self::of(Kind::Max)
    }

    /// The value that is added first.
    pub fn first() -> Self {
        Self::of(Kind::First)
    }

    /// The value that is added last.
    pub fn last() -> Self {
        Self::of(Kind::Last)
    }

    /// The sum of all the numbers that are added, repeats included.
    pub fn sum() -> Self {
        Self::of(Kind::Sum)
    }

    /// `join(old, new)` gives the key's next value. The result is the same on any number of threads
    /// if that is associative, commutative and idempotent.
    pub fn lattice(
        join: impl Fn(&[Symbol], &[Symbol]) -> Result<Vec<Symbol>, String> + Send + Sync + 'static,
    ) -> Self {
        Self::of(Kind::Lattice(Arc::new(join)))
    }

    /// Every value that no other beats. `beats(a, b)` is asked only of values that differ.
    pub fn partial_order(
        beats: impl Fn(&[Symbol], &[Symbol]) -> Result<bool, String> + Send + Sync + 'static,
    ) -> Self {
        Self::of(Kind::PartialOrder(Arc::new(beats)))
    }

    /// The engine joins by itself, with [`Generator::value_of`](crate::Generator::value_of) and
    /// [`Generator::replace_value`](crate::Generator::replace_value). That suits a join which is one of
    /// its own programs.
    pub fn external() -> Self {
        Self::of(Kind::External)
    }

    /// Makes the last so many arguments the value, and at least one. They are compared from left to
    /// right, and summed each by itself.
    #[must_use]
    pub fn over(mut self, arguments: usize) -> Self {
        self.arguments = arguments.max(1);
        self
    }

    /// How many arguments the value has.
    #[inline]
    pub fn arguments(&self) -> usize {
        self.arguments
    }

    /// Whether the result depends on the order or the number of derivations, as for `first`, `last`
    /// and `sum`.
    pub fn is_ordered(&self) -> bool {
        matches!(self.kind, Kind::First | Kind::Last | Kind::Sum)
    }

    /// Functions cannot be compared, so any two of one kind pass.
    pub(in crate::table) fn resembles(&self, other: &Self) -> bool {
        use std::mem::discriminant;
        (discriminant(&self.kind), self.arguments) == (discriminant(&other.kind), other.arguments)
    }

    /// Whether a key always has one value, which the table can work out.
    #[cfg(feature = "evaluate")]
    #[inline]
    pub(crate) fn keeps_one(&self) -> bool {
        !matches!(self.kind, Kind::PartialOrder(_) | Kind::External)
    }

    /// The values in what a key has.
    pub(super) fn members<'a>(
        &self,
        mut values: &'a [Symbol],
    ) -> impl Iterator<Item = &'a [Symbol]> + use<'a> {
        let arguments = self.arguments;
        std::iter::from_fn(move || {
            let end = (!values.is_empty())
                .then(|| (0..arguments).fold(0, |at, _| term_end(values, at)))?;
            values.split_off(..end)
        })
    }

    #[inline(always)]
    pub(super) fn quick(&self, old: &[Symbol], new: &[Symbol]) -> Quick {
        let take_if = |is_better| if is_better { Quick::Take } else { Quick::Keep };
        let integers = match (old, new) {
            ([old], [new]) => old.as_integer().zip(new.as_integer()),
            _ => None,
        };
        match (&self.kind, integers) {
            (Kind::Min, Some((old, new))) => take_if(new < old),
            (Kind::Max, Some((old, new))) => take_if(new > old),
            (Kind::Sum, Some((_, 0))) | (Kind::First, _) => Quick::Keep,
            (Kind::Sum, Some((old, new))) => {
                Symbol::integer(old + new).map_or(Quick::Unknown, Quick::Become)
            }
            (Kind::Last, _) => take_if(old != new),
            _ => Quick::Unknown,
        }
    }

    /// Joins `new` into `old`, and tells whether that has changed it.
    #[inline]
    pub(crate) fn combine(
        &self,
        symbols: &SymbolTable,
        old: &mut Vec<Symbol>,
        start: usize,
        new: &[Symbol],
    ) -> Result<bool, Error> {
        let joined = match self.quick(&old[start..], new) {
            Quick::Keep => return Ok(false),
            Quick::Take => None,
            Quick::Become(symbol) => Some(vec![symbol]),
            Quick::Unknown => match self.work_out(symbols, &old[start..], new)? {
                None => return Ok(false),
                joined => joined,
            },
        };
        old.truncate(start);
        old.extend_from_slice(joined.as_deref().unwrap_or(new));
        Ok(true)
    }

    /// `None` if the key keeps what it has.
    #[inline(never)]
    fn work_out(
        &self,
        symbols: &SymbolTable,
        old: &[Symbol],
        new: &[Symbol],
    ) -> Result<Option<Vec<Symbol>>, Error> {
        let better = |order| Ok((symbols.compare(new, old)? == order).then(|| new.to_vec()));
        let flat = |terms: &[Symbol]| {
            let mut terms = terms.to_vec();
            symbols.expand(&mut terms).map(|()| terms)
        };
        let joined = match &self.kind {
            Kind::Min => return better(Ordering::Less),
            Kind::Max => return better(Ordering::Greater),
            Kind::First => return Ok(None),
            Kind::Last => new.to_vec(),
            Kind::External => return Err(Error::Join("the engine is to do it".into())),
            Kind::Sum => {
                let sums = old
                    .iter()
                    .zip(new)
                    .map(|(&old, &new)| symbols.sum(old, new));
                let sums: Option<_> = sums.collect::<Result<_, _>>()?;
                sums.ok_or_else(|| Error::Join("only numbers can be summed".into()))?
            }
            Kind::Lattice(join) => {
                let (old, new) = (flat(old)?, flat(new)?);
                let joined = guarded(|| join(&old, &new))?;
                let missing = |terms: usize, s: &Symbol| Some(terms.checked_sub(1)? + s.arity());
                if joined.iter().try_fold(self.arguments, missing) != Some(0) {
                    return Err(Error::Join("its result is not one value".into()));
                }
                joined
            }
            Kind::PartialOrder(beats) => {
                let (old, new, mut kept) = (flat(old)?, flat(new)?, Vec::new());
                for member in self.members(&old) {
                    if member == new || guarded(|| beats(member, &new))? {
                        return Ok(None);
                    }
                    if !guarded(|| beats(&new, member))? {
                        kept.extend_from_slice(member);
                    }
                }
                [kept, new].concat()
            }
        };
        let is_same = joined == old || (has_shared(old) && joined == flat(old)?);
        Ok((!is_same).then_some(joined))
    }

    /// By the number that a value starts with, if a better value has a better number.
    #[inline]
    pub(super) fn priority(&self, symbols: &SymbolTable, value: &[Symbol]) -> Priority {
        let sign = match self.kind {
            Kind::Min => 1.0,
            Kind::Max => -1.0,
            _ => return Priority(0.0),
        };
        let mut first = value.iter().copied().find(|symbol| symbol.arity() == 0);
        while let Some(term) = first
            .filter(|first| first.is_shared())
            .and_then(|first| symbols.open(first))
        {
            first = term.arguments().next();
        }
        let number = first.and_then(|first| match first.as_integer() {
            Some(integer) => Some(integer as f64),
            None => match symbols.value(first) {
                Ok(Value::Float(float)) if float.is_finite() => Some(float),
                _ => None,
            },
        });
        Priority(sign * number.unwrap_or(0.0))
    }
}

impl fmt::Debug for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.kind {
            Kind::Min => "min",
            Kind::Max => "max",
            Kind::First => "first",
            Kind::Last => "last",
            Kind::Sum => "sum",
            Kind::Lattice(_) => "lattice",
            Kind::PartialOrder(_) => "partial_order",
            Kind::External => "external",
        };
        write!(f, "Join::{name}().over({})", self.arguments)
    }
}
