//! The functor `'$module:name'`, by which tables know a module's predicate.

use crate::{Error, Symbol, SymbolTable, Value};

fn name(symbols: &SymbolTable, functor: Symbol) -> Option<&str> {
    match symbols.value(functor) {
        Ok(Value::Name(name)) => Some(name),
        _ => None,
    }
}

pub(crate) fn key_of(
    symbols: &SymbolTable,
    module: &str,
    written: Symbol,
) -> Result<Symbol, Error> {
    let module = module.replace('%', "%25").replace(':', "%3A");
    let name = name(symbols, written).unwrap_or("");
    symbols.functor(&format!("${module}:{name}"), written.arity())
}

/// The module and the functor as it is written, if this is a key.
pub(crate) fn parts_of_key(symbols: &SymbolTable, key: Symbol) -> Option<[Symbol; 2]> {
    let (module, name) = name(symbols, key)?.strip_prefix('$')?.split_once(':')?;
    let module = module.replace("%3A", ":").replace("%25", "%");
    let written = symbols.functor(name, key.arity()).ok()?;
    Some([symbols.atom(&module).ok()?, written])
}
