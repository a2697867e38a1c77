//! The Rust half of `capi/bench/run`. `calls.c` does the same through the C library.

use std::hint::black_box;

use retrotab::{Call, Completion, Error, Mode, Symbol, Table, TableSpace};

/// Calls `p(i / 100, i % 100, X)` for each `i`, and completes it, with an answer or with none.
#[inline(never)]
fn call_all(space: &TableSpace, table: &Table, goals: i32, answers: bool) -> Result<i32, Error> {
    let (mut completed, functor, variable) = (0, table.functor(), Symbol::variable(0));
    let numbers = Vec::from_iter((0..goals / 100 + 100).map(Symbol::from));
    for i in 0..goals as usize {
        let goal = black_box([functor, numbers[i / 100], numbers[i % 100], variable]);
        if let Call::Generator(generator) = table.call(space.symbols().view(&goal)?)? {
            let completion = match answers {
                true => (generator.complete_with(&goal[1..2])).map_err(|(_, error)| error)?,
                false => generator.complete(),
            };
            completed += i32::from(completion == Completion::Completed);
        }
    }
    Ok(completed)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = std::env::args().skip(1).map(|argument| argument.parse());
    let [mode, answers, goals, rounds] = arguments.collect::<Result<Vec<i32>, _>>()?[..] else {
        return Err("usage: calls MODE ANSWERS GOALS ROUNDS".into());
    };
    let mode = [Mode::Variant, Mode::Subsumptive, Mode::Retroactive][mode as usize];
    let space = TableSpace::new();
    let table = space.table("p", 3, mode)?;
    for _ in 0..rounds {
        assert_eq!(call_all(&space, &table, goals, answers != 0)?, goals);
        table.abolish();
    }
    Ok(())
}
