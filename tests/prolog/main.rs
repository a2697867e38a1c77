//! The Prolog language, through the engine's public API.
#![cfg(feature = "engine")]

mod api;
mod arithmetic;
mod compiled;
mod control;
mod database;
mod indexing;
mod limits;
mod loading;
mod modules;
mod rules;
mod terms;
mod text;
mod warnings;

use retrotab::engine::{Engine, Error};
use retrotab::syntax;

fn engine(program: &str) -> Engine {
    let engine = Engine::builder().threads(1).build().unwrap();
    engine.load(program).unwrap();
    engine
}

/// The solutions joined by ` ; `, or `false`. An ISO error shows as `raises` and its first argument.
fn outcome(engine: &Engine, goal: &str) -> String {
    let show = |item: Result<_, Error>| match item {
        Ok(solution) => format!("{solution}"),
        Err(Error::Exception(exception)) => {
            let symbols = engine.space().symbols();
            let formal = exception
                .term()
                .arguments()
                .next()
                .unwrap_or(exception.term().symbols());
            format!(
                "raises {}",
                syntax::display(symbols, &symbols.term(formal).unwrap()).unwrap()
            )
        }
        Err(error) => panic!("{goal}: {error}"),
    };
    let solutions: Vec<_> = engine.query(goal).unwrap().map(show).collect();
    if solutions.is_empty() {
        "false".into()
    } else {
        solutions.join(" ; ")
    }
}

/// Runs each goal in turn, and compares its outcome with the text beside it.
#[track_caller]
fn check_on(engine: &Engine, table: &[(&str, &str)]) {
    for &(goal, expected) in table {
        assert_eq!(outcome(engine, goal), expected, "?- {goal}");
    }
}

#[track_caller]
fn check(table: &[(&str, &str)]) {
    check_on(&engine(include_str!("sample.pl")), table);
}
