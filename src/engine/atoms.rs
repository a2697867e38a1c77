//! The atoms and functors that the engine compares against, interned once.

use std::cmp::Ordering;

use crate::{Error, Symbol, SymbolTable};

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
    directive = ":-" / 1,
    end_of_file = "end_of_file" / 0,
    equal = "=" / 0,
    findall = "findall" / 3,
    grammar_rule = "-->" / 2,
    greater = ">" / 0,
    implies = "->" / 2,
    less = "<" / 0,
    not = "\\+" / 1,
    op = "op" / 3,
    open_bag = "$open_bag" / 0,
    or = ";" / 2,
    output_closed = "$output_closed" / 0,
    pair = "-" / 2,
    qualified = ":" / 2,
    question = "?-" / 1,
    rule = ":-" / 2,
    single_sided_rule = "=>" / 2,
    stream = "$stream" / 1,
    term_expansion = "term_expansion" / 2,
    truth = "true" / 0,
    var = "var" / 1,
}

impl Atoms {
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
