//! Subsumption between two flat terms, the plain way.
//!
//! It shares no code with the store's searches, which it is there to check.

use retrotab::Symbol;

/// Splits a well-formed sequence after its first term.
pub fn split_term(symbols: &[Symbol]) -> (&[Symbol], &[Symbol]) {
    let mut missing = 1;
    let last = symbols.iter().position(|symbol| {
        missing = missing + symbol.arity() - 1;
        missing == 0
    });
    symbols.split_at(last.map_or(symbols.len(), |last| last + 1))
}

/// Whether `specific` is an instance or a variant of `general`. Both number their variables by
/// first occurrence.
pub fn subsumes(general: &[Symbol], mut specific: &[Symbol]) -> bool {
    let mut bindings = Vec::new();
    general.iter().all(|symbol| match symbol.as_variable() {
        None => specific.split_off_first() == Some(symbol),
        Some(number) => {
            let term;
            (term, specific) = split_term(specific);
            if number as usize == bindings.len() {
                bindings.push(term);
            }
            bindings[number as usize] == term
        }
    })
}

#[cfg(test)]
mod tests {
    use retrotab::{SymbolTable, syntax};

    #[test]
    fn a_goal_subsumes_exactly_its_instances_and_variants() {
        let symbols = SymbolTable::new();
        let term = |text| syntax::parse(&symbols, text).unwrap();
        for (general, specific, expected) in [
            ("p(X,2,X)", "p(f(Y),2,f(Y))", true),
            ("p(X,2,X)", "p(f(Y),2,f(Z))", false),
            ("p(X,2,X)", "p(5,3,5)", false),
            ("p(X,Y)", "p(Z,Z)", true),
            ("p(Z,Z)", "p(X,Y)", false),
            ("p(a,X)", "p(Y,b)", false),
            ("p(a,X)", "p(a,Y)", true),
            ("p(X)", "q(a)", false),
        ] {
            let found = super::subsumes(term(general).symbols(), term(specific).symbols());
            assert_eq!(found, expected, "{general} and {specific}");
        }
    }
}
