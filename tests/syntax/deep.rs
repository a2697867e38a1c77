//! Terms a million deep or long. Recursion would overflow a test thread's stack on them, and a
//! quadratic step would not finish.

use retrotab::SymbolTable;

use crate::{read, show};

const MILLION: usize = 1_000_000;

#[track_caller]
fn assert_round_trip(text: &str, length: usize) {
    let symbols = SymbolTable::new();
    let term = read(&symbols, text);
    assert_eq!(term.symbols().len(), length);
    assert!(read(&symbols, &show(&symbols, &term)) == term);
}

fn nested(open: &str, close: &str) -> String {
    format!("{}a{}", open.repeat(MILLION), close.repeat(MILLION))
}

#[test]
fn a_list_of_a_million_variables_round_trips() {
    let elements: String = (0..MILLION).map(|number| format!("X{number},")).collect();
    let text = format!("[{elements}X999|X3]");
    assert_round_trip(&text, 2 * MILLION + 3);
    let term = read(&SymbolTable::new(), &text);
    let last = term.symbols()[2 * MILLION + 1..]
        .iter()
        .map(|symbol| symbol.as_variable());
    assert!(last.eq([Some(999), Some(3)]));
}

#[test]
fn a_million_nested_brackets_round_trip() {
    assert_round_trip(&nested("f(", ")"), MILLION + 1);
    assert_round_trip(&nested("[", "]"), 2 * MILLION + 1);
    assert_round_trip(&nested("{", "}"), MILLION + 1);
    assert_round_trip(&nested("(", ")"), 1);
}

#[test]
fn a_million_nested_operators_round_trip() {
    assert_round_trip(&nested("- ", ""), MILLION + 1);
    assert_round_trip(&nested("", "+1"), 2 * MILLION + 1);
    assert_round_trip(&nested("b,", ""), 2 * MILLION + 1);
    assert_round_trip(&nested("(", "^1)"), 2 * MILLION + 1);
}
