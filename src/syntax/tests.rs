//! The parts that only the engine reaches: changed operators, and options for reading and writing.

use super::OperatorKind::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};
use super::*;
use crate::{Symbol, SymbolTable, Term};

fn read(symbols: &SymbolTable, text: &str, options: &ReadOptions) -> Result<Term, SyntaxError> {
    let sentence = Cursor::default().read(text, symbols, options).unwrap();
    sentence.map(Sentence::into_term)
}

fn written(symbols: &SymbolTable, term: &[Symbol], options: &WriteOptions<'_>) -> String {
    let mut text = String::new();
    write_term(&mut text, symbols, term, options);
    text
}

#[test]
fn operators_can_change_between_clauses() {
    let (symbols, text) = (SymbolTable::new(), "a likes b. a likes b. a likes b.");
    let (mut cursor, mut options) = (Cursor::default(), ReadOptions::default());
    assert!(cursor.read(text, &symbols, &options).unwrap().is_err());
    options.operators.define(700, Xfx, "likes").unwrap();
    let sentence = cursor.read(text, &symbols, &options).unwrap().unwrap();
    assert_eq!(Ok(sentence.into_term()), parse(&symbols, "likes(a, b)"));
    options.operators.define(0, Yfx, "likes").unwrap();
    assert!(cursor.read(text, &symbols, &options).unwrap().is_err());
    assert!(cursor.read(text, &symbols, &options).is_none());
}

#[test]
fn definitions_that_the_standard_forbids_are_refused() {
    let mut operators = Operators::standard();
    assert_eq!(
        operators.define(1201, Xfx, "a"),
        Err(OperatorError::Priority)
    );
    assert_eq!(
        operators.define(200, Xf, "+"),
        Err(OperatorError::InfixAndPostfix)
    );
    for name in [",", "|", "[]", "{}"] {
        assert_eq!(
            operators.define(200, Xfy, name),
            Err(OperatorError::Reserved)
        );
    }
    assert!(operators.iter().eq(Operators::standard().iter()));
}

#[test]
fn iteration_lists_each_definition_in_force_once() {
    let mut operators = Operators::standard();
    operators.define(0, Fy, "+").unwrap();
    operators
        .define(9, OperatorKind::from_name("yf").unwrap(), "!")
        .unwrap();
    let listed = operators
        .iter()
        .filter(|&(.., name)| matches!(name, "!" | "+" | "-"));
    assert!(listed.eq([
        (9, Yf, "!"),
        (500, Yfx, "+"),
        (200, Fy, "-"),
        (500, Yfx, "-")
    ]));
}

#[test]
fn every_small_term_reads_back_under_operators_of_one_priority() {
    let (symbols, mut options) = (SymbolTable::new(), ReadOptions::default());
    let mut alphabet = vec![Symbol::from(0), symbols.atom("yf").unwrap()];
    for kind in [Fx, Fy, Xfx, Xfy, Yfx, Xf, Yf] {
        options.operators.define(200, kind, kind.name()).unwrap();
        alphabet.push(symbols.functor(kind.name(), kind.name().len() - 1).unwrap());
    }
    for (kind, name, arity) in [(Xfx, "A b", 2), (Yf, "!", 1), (Fy, "!", 1), (Fy, "-", 1)] {
        options.operators.define(200, kind, name).unwrap();
        alphabet.push(symbols.functor(name, arity).unwrap());
    }
    let mut partial = vec![(Vec::new(), 1)];
    while let Some((preorder, missing)) = partial.pop() {
        if missing == 0 {
            let text = written(&symbols, &preorder, &WriteOptions::new(&options.operators)) + " .";
            assert_eq!(
                read(&symbols, &text, &options).as_ref().map(Term::symbols),
                Ok(&preorder[..]),
                "{text}"
            );
        } else if preorder.len() + missing <= 5 {
            let extend = |&next: &Symbol| {
                (
                    [&preorder[..], &[next]].concat(),
                    missing + next.arity() - 1,
                )
            };
            partial.extend(alphabet.iter().map(extend));
        }
    }
}

#[test]
fn double_quotes_mean_what_the_option_says() {
    let symbols = SymbolTable::new();
    for (double_quotes, meaning) in [
        (DoubleQuotes::Codes, "[97, 233]"),
        (DoubleQuotes::Chars, "[a, é]"),
        (DoubleQuotes::Atom, "aé"),
        (DoubleQuotes::String, "\"aé\""),
    ] {
        let options = ReadOptions {
            double_quotes,
            ..ReadOptions::default()
        };
        assert_eq!(
            read(&symbols, "\"aé\".", &options),
            parse(&symbols, meaning)
        );
    }
}

#[test]
fn a_program_cannot_hold_host_symbols() {
    assert!(read(&SymbolTable::new(), "f(#7).", &ReadOptions::default()).is_err());
}

#[test]
fn each_write_option_has_its_effect() {
    let (symbols, operators) = (SymbolTable::new(), Operators::standard());
    let term = parse(&symbols, r#"X = ['A b', "c", '$VAR'(27)]"#).unwrap();
    let plain = WriteOptions::new(&operators);
    let name = |out: &mut String, number| out.push_str(&format!("V{number}"));
    for (options, text) in [
        (
            WriteOptions {
                quoted: false,
                ..plain
            },
            "_A=[A b,c,$VAR(27)]",
        ),
        (
            WriteOptions {
                ignore_ops: true,
                ..plain
            },
            r#"=(_A,['A b',"c",'$VAR'(27)])"#,
        ),
        (
            WriteOptions {
                numbervars: true,
                ..plain
            },
            r#"_A=['A b',"c",B1]"#,
        ),
        (
            WriteOptions {
                priority: 699,
                ..plain
            },
            r#"(_A=['A b',"c",'$VAR'(27)])"#,
        ),
        (
            WriteOptions {
                variable_name: Some(&name),
                ..plain
            },
            r#"V0=['A b',"c",'$VAR'(27)]"#,
        ),
    ] {
        assert_eq!(written(&symbols, term.symbols(), &options), text);
    }
    assert_eq!(
        written(&symbols, &[Symbol::CONS, Symbol::variable(27)], &plain),
        "[_B1|<invalid>]"
    );
}
