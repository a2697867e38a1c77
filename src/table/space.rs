//! The table space: a table for each predicate, over one symbol table and one budget.

use std::fmt;

use super::generation::{Commons, Current, Signature};
use super::{Join, Mode, Statistics, Table};
use crate::Error;
use crate::sync::{Arc, Map, Mutex};
use crate::term::{Symbol, SymbolTable};
use crate::trie::Budget;

/// The tables of a program, shared by all its threads. Clones share everything.
///
/// ```
/// use retrotab::{Call, Mode, TableSpace, syntax};
///
/// let space = TableSpace::new();
/// let path = space.table("path", 2, Mode::Variant)?;
/// let goal = syntax::parse(space.symbols(), "path(a, X)")?;
/// assert!(matches!(path.call(&goal)?, Call::Generator(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct TableSpace(Arc<Shared>);

struct Shared {
    symbols: SymbolTable,
    tables: Map<Symbol, Table>,
    commons: Arc<Commons>,
}

impl TableSpace {
    /// An empty space with no memory budget.
    pub fn new() -> Self {
        Self::with_budget(usize::MAX)
    }

    /// An empty space whose tables may take `bytes` together.
    ///
    /// Past that, storing a new subgoal or answer fails with [`Error::OverBudget`], and all that is
    /// stored stays readable. Reading is never refused, so the return lists of subsumed consumers
    /// can take the total beyond the budget. The symbol table is not counted.
    pub fn with_budget(bytes: usize) -> Self {
        Self::of(SymbolTable::new(), bytes)
    }

    /// As [`with_budget`](Self::with_budget), for a space that stores each long ground term once,
    /// however many goals and answers have it. A long list's tail then costs one symbol.
    ///
    /// Every method takes terms with [shared](Symbol::is_shared) symbols or without, to the same
    /// effect. Only those with `shared` in their names give any, and so does the evaluator to
    /// its engine. Shared terms belong to the [symbol table](SymbolTable::shared_bytes): they are
    /// outside the `budget`. One whose symbol has been given out stays until the space is dropped, and
    /// the others go with the subgoals that have them. Once they have taken `shared_bytes`, new long
    /// terms are stored flat, as in any other space.
    ///
    /// ```
    /// use retrotab::{Call, Mode, TableSpace, syntax};
    ///
    /// let space = TableSpace::with_shared_terms(usize::MAX, 1 << 30);
    /// let term = |text: &str| syntax::parse(space.symbols(), text);
    /// let sum = space.table("sum", 2, Mode::Variant)?;
    /// let goal = term(&format!("sum({:?}, S)", Vec::from_iter(0..1000)))?;
    /// let Call::Generator(generator) = sum.call(&goal)? else { unreachable!() };
    /// assert_eq!(generator.subgoal().goal(), goal);
    /// assert_eq!(generator.subgoal().shared_goal().symbols().len(), 3);
    /// assert_eq!(sum.snapshot().instances_of(&term("sum([0, 1 | T], S)")?)?.len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_shared_terms(budget: usize, shared_bytes: usize) -> Self {
        Self::of(SymbolTable::with_shared_terms(shared_bytes), budget)
    }

    fn of(symbols: SymbolTable, bytes: usize) -> Self {
        Self(Arc::new(Shared {
            symbols,
            tables: Map::new(),
            commons: Arc::new(Commons {
                budget: Arc::new(Budget::new(bytes)),
                replacing: Mutex::new(()),
            }),
        }))
    }

    /// Makes the symbols and terms of this space.
    #[inline]
    pub fn symbols(&self) -> &SymbolTable {
        &self.0.symbols
    }

    /// The table of `name/arity`, which is made on first use.
    ///
    /// # Errors
    /// [`Error::ModeConflict`] if it exists in another mode, or [`Error::ArityTooLarge`].
    pub fn table(&self, name: &str, arity: usize, mode: Mode) -> Result<Table, Error> {
        self.table_of(self.symbols().functor(name, arity)?, mode)
    }

    /// As [`table`](Self::table), for an atom or a functor, which may be a host engine's.
    ///
    /// # Errors
    /// [`Error::ModeConflict`], [`Error::ForeignSpace`], or [`Error::WrongPredicate`] for any
    /// other kind of symbol.
    pub fn table_of(&self, functor: Symbol, mode: Mode) -> Result<Table, Error> {
        self.find_or_make(functor, mode, None)
    }

    /// As [`table_of`](Self::table_of), for a *mode-directed* table. An answer's last argument is its
    /// value, and the table keeps only the [join](Join) of the values that have the same other arguments.
    /// Subsumption applies to those. It must be [called](Table::with_free_value) with the value free.
    ///
    /// If the table exists, it keeps its join. `table_of` finds it too.
    ///
    /// ```
    /// use retrotab::{Added, Call, Join, Mode, Next, TableSpace, syntax};
    ///
    /// let space = TableSpace::new();
    /// let term = |text| syntax::parse(space.symbols(), text);
    /// let goal = term("cost(Place, Least)")?;
    /// let cost = space.moded_table(goal.functor(), Mode::Variant, Join::min())?;
    /// let Call::Generator(generator) = cost.call(&goal)? else { unreachable!() };
    /// let mut consumer = generator.consumer();
    /// assert_eq!(generator.add_answer(&term("cost(a, 5)")?)?, Added::New);
    /// assert_eq!(generator.add_answer(&term("cost(a, 3)")?)?, Added::New);
    /// assert_eq!(generator.add_answer(&term("cost(a, 4)")?)?, Added::Repeated);
    /// assert_eq!(consumer.poll()?, Next::Pending);
    /// generator.complete();
    /// assert_eq!(consumer.poll()?, Next::Ready(term("cost(a, 3)")?));
    /// assert_eq!(consumer.poll()?, Next::Complete);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`table_of`](Self::table_of), [`Error::ModeConflict`] if it exists with no join or with
    /// another kind, or [`Error::WrongArity`] if the value has more arguments than the predicate.
    pub fn moded_table(&self, functor: Symbol, mode: Mode, join: Join) -> Result<Table, Error> {
        let (expected, found) = (functor.arity(), join.arguments());
        if found > expected {
            return Err(Error::WrongArity { expected, found });
        }
        let table = self.find_or_make(functor, mode, Some(&join))?;
        let is_same = table.join().is_some_and(|own| own.resembles(&join));
        is_same.then_some(table).ok_or(Error::ModeConflict)
    }

    fn find_or_make(
        &self,
        functor: Symbol,
        mode: Mode,
        join: Option<&Join>,
    ) -> Result<Table, Error> {
        if !functor.is_callable() {
            return Err(Error::WrongPredicate);
        }
        self.symbols().value(functor)?;
        let signature = || Signature {
            functor,
            mode,
            join: join.cloned(),
            symbols: self.symbols().clone(),
        };
        let Shared {
            tables, commons, ..
        } = &*self.0;
        let table = match tables.get(&functor) {
            Some(table) => table,
            None => {
                // A table that `abolish_all` does not list must not be filled from the old ones.
                let _replacing = commons.replacing.lock();
                let make = || Ok::<_, Error>(Table::new(signature(), Arc::clone(commons)));
                tables.get_or_try_insert(functor, make)?
            }
        };
        if table.mode() == mode {
            Ok(table)
        } else {
            Err(Error::ModeConflict)
        }
    }

    /// All tables, in no particular order.
    pub fn tables(&self) -> Vec<Table> {
        self.0.tables.values()
    }

    /// [Abolishes](Table::abolish) all tables at one instant, so that no new table is filled from
    /// an old one. Calls that come meanwhile wait for it.
    pub fn abolish_all(&self) {
        let replacing = self.0.commons.replacing.lock();
        Current::replace(replacing, self.tables().iter());
    }

    /// The bytes that count against the budget, with those of abolished tables that still have
    /// handles. It takes no lock.
    pub fn bytes(&self) -> usize {
        self.0.commons.budget.used()
    }

    /// The sum of each table's [statistics](Table::statistics).
    pub fn statistics(&self) -> Statistics {
        let mut total = Statistics::default();
        self.tables()
            .iter()
            .for_each(|table| table.add_statistics(&mut total));
        total
    }
}

impl Default for TableSpace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for TableSpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableSpace")
            .field("bytes", &self.bytes())
            .finish_non_exhaustive()
    }
}
