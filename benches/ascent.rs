//! Some of the benchmark's programs in the `ascent` crate, as a command with the allocator and the
//! output of `retrotab run --count --stats`.
//!
//! Usage: `ascent-peer FILE THREADS`. The file's name chooses the rules, and its facts are read.

#[expect(unsafe_code, reason = "a global allocator is an unsafe trait")]
#[path = "../src/bin/retrotab/allocator.rs"]
mod allocator;

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use hashbrown::HashMap;

/// Defines a module with the serial and the parallel form of one program.
macro_rules! program {
    ($module:ident: $($rules:tt)*) => {
        mod $module {
            ascent::ascent! { pub struct Serial; $($rules)* }
            ascent::ascent_par! { pub struct Parallel; $($rules)* }
        }
    };
}

program! { left:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- path(x, y), edge(y, z);
    path(x, z) <-- edge(x, z);
}

program! { right:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- edge(x, y), path(y, z);
    path(x, z) <-- edge(x, z);
}

program! { double:
    relation edge(u32, u32);
    relation path(u32, u32);
    path(x, z) <-- path(x, y), path(y, z);
    path(x, z) <-- edge(x, z);
}

ascent::ascent! {
    struct SameGeneration;
    relation parent(u32, u32);
    relation sg(u32, u32);
    sg(x, y) <-- parent(x, p), parent(y, p), if x != y;
    sg(x, y) <-- parent(x, p), sg(p, q), parent(y, q);
}

ascent::ascent! {
    struct PointsTo;
    relation new(u32, u32);
    relation assign(u32, u32);
    relation load(u32, u32, u32);
    relation store(u32, u32, u32);
    relation points_to(u32, u32);
    relation field_points_to(u32, u32, u32);
    points_to(v, o) <-- new(v, o);
    points_to(v, o) <-- assign(v, w), points_to(w, o);
    points_to(v, o) <-- load(v, base, f), points_to(base, b), field_points_to(b, f, o);
    field_points_to(b, f, o) <-- store(base, f, w), points_to(base, b), points_to(w, o);
}

/// The arguments of each predicate's facts, with the constants numbered as they come.
fn read_facts(text: &str) -> HashMap<&str, Vec<Vec<u32>>> {
    let (mut facts, mut numbers) = (HashMap::<_, Vec<_>>::new(), HashMap::new());
    let lines = text.lines().filter(|line| !line.contains(":-"));
    for (name, arguments) in lines.filter_map(|line| line.strip_suffix(").")?.split_once('(')) {
        let row = arguments.split(',').map(|constant| {
            let next = numbers.len() as u32;
            *numbers.entry(constant.trim()).or_insert(next)
        });
        facts.entry(name).or_default().push(row.collect());
    }
    facts
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [file, threads] = arguments
        .as_array()
        .context("usage: ascent-peer FILE THREADS")?;
    let (text, threads) = (std::fs::read_to_string(file)?, threads.parse()?);
    let facts = read_facts(&text);
    macro_rules! run {
        ($form:ty, $result:ident, $($relation:ident $columns:tt),*) => {{
            let mut rules = <$form>::default();
            $(rules.$relation = facts[stringify!($relation)].iter().map(tuple!$columns).collect();)*
            let start = Instant::now();
            rules.run();
            eprintln!("query time {:.6}", start.elapsed().as_secs_f64());
            println!("{}", rules.$result.len());
        }};
    }
    macro_rules! tuple {
        ($($column:literal)*) => { |row| ($(row[$column]),*) };
    }
    let name = Path::new(file).file_stem().and_then(|name| name.to_str());
    let pool = ascent::rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build()?.install(|| {
        match (name.unwrap_or_default(), threads) {
            ("left" | "closure", 1) => run!(left::Serial, path, edge(0 1)),
            ("left", _) => run!(left::Parallel, path, edge(0 1)),
            ("right", 1) => run!(right::Serial, path, edge(0 1)),
            ("right", _) => run!(right::Parallel, path, edge(0 1)),
            ("double", 1) => run!(double::Serial, path, edge(0 1)),
            ("double", _) => run!(double::Parallel, path, edge(0 1)),
            ("same-generation", 1) => run!(SameGeneration, sg, parent(0 1)),
            ("points-to", 1) => {
                run!(PointsTo, points_to, new(0 1), assign(0 1), load(0 1 2), store(0 1 2));
            }
            _ => bail!("ascent has no such program on so many threads"),
        }
        Ok(())
    })
}
