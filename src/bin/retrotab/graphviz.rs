//! Writing one table's subgoal trie to a file, for `--graphviz`.

use retrotab::{Table, TableSpace, Value};

use crate::arguments::Drawing;
use crate::failure::Failure;

/// Draws the table that the options choose, if they ask for a drawing.
pub fn write(options: &Drawing, space: &TableSpace) -> Result<(), Failure> {
    let Some(path) = &options.graphviz else {
        return Ok(());
    };
    let table = choose(options.table.as_deref(), space)?;
    std::fs::write(path, table.to_graphviz()).map_err(|e| Failure::from_file("write", path, &e))
}

/// A table's predicate as `name/arity`, with no quotes.
pub fn indicator(space: &TableSpace, table: &Table) -> String {
    match space.symbols().value(table.functor()) {
        Ok(Value::Name(name)) => format!("{name}/{}", table.functor().arity()),
        _ => format!("{:?}", table.functor()),
    }
}

fn choose(wanted: Option<&str>, space: &TableSpace) -> Result<Table, Failure> {
    let tables = space.tables();
    let mut names: Vec<_> = tables.iter().map(|t| indicator(space, t)).collect();
    let chosen = match wanted {
        Some(wanted) => names.iter().position(|name| name == wanted),
        None => (tables.len() == 1).then_some(0),
    };
    if let Some(chosen) = chosen {
        return Ok(tables[chosen].clone());
    }
    names.sort_unstable();
    let names = names.join(", ");
    Err(Failure::Error(match wanted {
        _ if tables.is_empty() => "there is no table to draw".to_owned(),
        Some(wanted) => format!("there is no table {wanted} to draw, only {names}"),
        None => format!("choose the table to draw with --table, from {names}"),
    }))
}
