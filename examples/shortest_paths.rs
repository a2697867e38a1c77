//! Parallel shortest paths, on a mode-directed table.
//!
//! `distance(From, To, Length)` keeps the least length for each pair of places. These are its rules:
//!
//! ```text
//! distance(From, From, 0).
//! distance(From, To, Length + Step) :- distance(From, Via, Length), road(Via, To, Step).
//! ```
//!
//! The evaluator follows up the shortest paths first, and stops once none improves.

use retrotab::evaluate::{Builder, Error, Rows, Rules, Work};
use retrotab::{Join, Mode, Symbol, Table, TableSpace, TermRef};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;
type Outcome = Result<(), Error<&'static str>>;

/// It answers goals that say where to start, and leave the rest open.
struct Map {
    distance: Table,
    /// For each place, where its roads lead and how long they are.
    roads: Vec<Vec<(i32, i64)>>,
}

impl Rules for Map {
    /// There is only one call to go on from.
    type Continuation = ();
    type Error = &'static str;

    fn start(&self, goal: TermRef, work: &mut Work<Self>) -> Outcome {
        work.answer(&[goal.symbols()[1], 0.into()]);
        work.call(&self.distance, goal, ());
        Ok(())
    }

    fn resume(&self, (): &(), improvements: Rows, work: &mut Work<Self>) -> Outcome {
        for row in improvements.iter() {
            let (via, length) = (integer(row[0]), integer(row[1]));
            for &(to, step) in &self.roads[via as usize] {
                let length = Symbol::integer(length + step).ok_or(Error::Engine("too far"))?;
                work.answer(&[to.into(), length]);
            }
        }
        Ok(())
    }
}

fn integer(symbol: Symbol) -> i64 {
    symbol.as_integer().expect("the rules derive only integers")
}

/// The places lie on a ring. Each has a road of length 2 to the next, and one of 15 to the tenth.
const PLACES: i32 = 10_000;

fn main() -> Fallible<()> {
    let space = TableSpace::new();
    let functor = space.symbols().functor("distance", 3)?;
    let distance = space.moded_table(functor, Mode::Variant, Join::min())?;
    let roads_from = |place| vec![((place + 1) % PLACES, 2), ((place + 10) % PLACES, 15)];
    let evaluator = Builder::new(&space).build(Map {
        distance: distance.clone(),
        roads: (0..PLACES).map(roads_from).collect(),
    })?;

    let goal = [functor, 0.into(), Symbol::variable(0), Symbol::variable(1)];
    let mut found = Vec::new();
    for answer in evaluator.solve(&distance, &space.symbols().term(&goal)?) {
        let answer = answer?;
        found.push((integer(answer.symbols()[2]), integer(answer.symbols()[3])));
    }
    found.sort_unstable();
    for (place, length) in found.iter().step_by(1111) {
        println!("{place} is {length} away");
    }
    let expected = (0..i64::from(PLACES)).map(|place| (place, place / 10 * 15 + place % 10 * 2));
    assert_eq!(found, Vec::from_iter(expected));
    Ok(())
}

#[test]
fn each_place_is_reached_once_by_as_many_long_roads_as_fit() -> Fallible<()> {
    main()
}
