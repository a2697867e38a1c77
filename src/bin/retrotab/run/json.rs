//! A solution as one line of JSON, in the form that `run --help` describes.
//!
//! The structure is written here, since a term may be nested deeper than a recursive serializer
//! could follow. All text is escaped by `serde_json`.

use retrotab::engine::Solution;
use retrotab::{Symbol, SymbolTable, Truth, Value, syntax};

use crate::failure::Failure;

/// A term that has been begun, by what it is waiting for.
enum Open {
    /// So many arguments, with the one being written.
    Arguments(usize),
    Element,
    /// The end of a list that does not end in `[]`.
    Tail,
}

pub fn write_solution(
    line: &mut String,
    symbols: &SymbolTable,
    solution: &Solution,
) -> Result<(), Failure> {
    line.push('{');
    for (place, (name, binding)) in solution.bindings().enumerate() {
        line.extend([if place == 0 { "" } else { "," }, &quote(name), ":"]);
        write_term(line, symbols, binding)?;
    }
    if solution.truth() == Truth::Undefined {
        line.extend([
            if solution.names().len() == 0 { "" } else { "," },
            r#""undefined":true"#,
        ]);
    }
    line.push('}');
    Ok(())
}

pub fn residual(clauses: Vec<String>) -> String {
    serde_json::json!({ "residual": clauses }).to_string()
}

fn write_term(
    line: &mut String,
    symbols: &SymbolTable,
    mut rest: &[Symbol],
) -> Result<(), Failure> {
    let mut open = Vec::new();
    while let Some(&symbol) = rest.split_off_first() {
        match symbols.value(symbol)? {
            _ if symbol == Symbol::CONS => {
                line.push('[');
                open.push(Open::Element);
            }
            Value::Name(name) if symbol.arity() > 0 => {
                line.extend([r#"{"functor":"#, &quote(name), r#","args":["#]);
                open.push(Open::Arguments(symbol.arity()));
            }
            _ => {
                line.push_str(&constant(symbols, symbol)?);
                close_finished(line, &mut open, &mut rest);
            }
        }
    }
    Ok(())
}

/// After a whole term: closes those that end with it, and leads up to the next.
fn close_finished(line: &mut String, open: &mut Vec<Open>, rest: &mut &[Symbol]) {
    while let Some(innermost) = open.pop() {
        let (text, still_open) = match (innermost, *rest) {
            (Open::Arguments(1), _) => ("]}", None),
            (Open::Arguments(left), _) => (",", Some(Open::Arguments(left - 1))),
            (Open::Tail, _) => ("}]", None),
            (Open::Element, [Symbol::NIL, after @ ..]) => {
                *rest = after;
                ("]", None)
            }
            (Open::Element, [Symbol::CONS, after @ ..]) => {
                *rest = after;
                (",", Some(Open::Element))
            }
            (Open::Element, _) => (r#",{"tail":"#, Some(Open::Tail)),
        };
        line.push_str(text);
        if let Some(still_open) = still_open {
            return open.push(still_open);
        }
    }
}

fn constant(symbols: &SymbolTable, symbol: Symbol) -> Result<String, Failure> {
    Ok(match symbols.value(symbol)? {
        _ if symbol == Symbol::NIL => "[]".to_owned(),
        Value::Name(name) => quote(name),
        Value::Integer(value) => value.to_string(),
        Value::Float(value) if value.is_finite() => serde_json::Value::from(value).to_string(),
        Value::Float(value) => format!(r#"{{"float":"{value}"}}"#),
        Value::String(text) => format!(r#"{{"string":{}}}"#, quote(text)),
        Value::Variable(number) => format!(r#"{{"variable":{number}}}"#),
        Value::BigInteger(_) => syntax::display(symbols, symbols.view(&[symbol])?)?.to_string(),
        other => return Err(Failure::Error(format!("JSON has no form for {other:?}"))),
    })
}

fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
