//! The atoms and functors that the engine compares against, interned once.

use std::cmp::Ordering;

use crate::{Clause, Error, Symbol, SymbolTable};

macro_rules! atoms {
    ($($field:ident = $name:literal / $arity:literal,)*) => {
        pub(crate) struct Atoms {
            $(pub(crate) $field: Symbol,)*
        }

        impl Atoms {
            pub(crate) fn new(symbols: &SymbolTable) -> Result<Self, Error> {
                Ok(Self { $($field: symbols.functor($name, $arity)?,)* })
            }
        }
    };
}

atoms! {
    add_to_bag = "$add_to_bag" / 1,
    and = "," / 2,
    call = "call" / 1,
    check_bag = "$check_bag" / 1,
    cleanups = "$cleanups" / 1,
    close_bag = "$close_bag" / 2,
    compare = "compare" / 3,
    deterministic_call = "$deterministic_call" / 1,
    directive = ":-" / 1,
    dollar = "$" / 0,
    end_of_file = "end_of_file" / 0,
    erase = "$erase" / 2,
    equal = "=" / 0,
    findall = "findall" / 3,
    goal_expansion = "goal_expansion" / 2,
    grammar_rule = "-->" / 2,
    greater = ">" / 0,
    implies = "->" / 2,
    join_answers = "$join_answers" / 3,
    less = "<" / 0,
    moded_call = "$moded_call" / 2,
    no_effect = "$no_effect" / 0,
    not = "\\+" / 1,
    not_exists = "$not_exists" / 1,
    not_exists_now = "$not_exists_now" / 1,
    not_untabled = "$not_untabled" / 1,
    op = "op" / 3,
    open_bag = "$open_bag" / 0,
    or = ";" / 2,
    output_closed = "$output_closed" / 0,
    own_incremental_call = "$incremental_call" / 1,
    own_tabled_call = "$tabled_call" / 1,
    own_undefined = "$undefined" / 0,
    pair = "-" / 2,
    qualified = ":" / 2,
    question = "?-" / 1,
    rule = ":-" / 2,
    single_sided_rule = "=>" / 2,
    stream = "$stream" / 1,
    system = "system" / 0,
    tabled_call = "tabled_call" / 1,
    term_expansion = "term_expansion" / 2,
    tnot = "tnot" / 1,
    truth = "true" / 0,
    undefined = "undefined" / 0,
    user = "user" / 0,
    var = "var" / 1,
}

impl Atoms {
    /// A term with the library's tables under the names that a program calls them by.
    pub(crate) fn as_shown(&self, term: &[Symbol]) -> Vec<Symbol> {
        let shown = |&symbol: &Symbol| match symbol {
            _ if symbol == self.own_undefined => self.undefined,
            _ if symbol == self.own_tabled_call || symbol == self.own_incremental_call => {
                self.tabled_call
            }
            _ => symbol,
        };
        term.iter().map(shown).collect()
    }

    /// The same for residual clauses, of which that of `undefined/0` explains nothing.
    pub(crate) fn clauses_as_shown(&self, clauses: &[Clause]) -> impl Iterator<Item = Vec<Symbol>> {
        let terms = clauses.iter().map(|clause| clause.term().symbols());
        (terms.filter(|term| term[1] != self.own_undefined)).map(|term| self.as_shown(term))
    }

    /// What `compare/3` gives.
    #[inline(always)]
    pub(crate) fn order(&self, order: Ordering) -> Symbol {
        match order {
            Ordering::Less => self.less,
            Ordering::Equal => self.equal,
            Ordering::Greater => self.greater,
        }
    }
}
