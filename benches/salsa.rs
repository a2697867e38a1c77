//! `updates/sums.pl` on the `salsa` crate. It takes and prints what `updates/measure.pl` does.
#![allow(
    unexpected_cfgs,
    reason = "its macros name a system that rustc does not know"
)]

use std::time::Instant;

use salsa::{Database, DatabaseImpl, Setter};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[salsa::input]
struct Node {
    #[returns(copy)]
    value: i64,
    #[returns(copy)]
    children: Option<[Node; 4]>,
}

#[salsa::tracked(returns(copy))]
fn sum(database: &dyn Database, node: Node) -> i64 {
    match node.children(database) {
        Some(children) => children.iter().map(|&child| sum(database, child)).sum(),
        None => node.value(database),
    }
}

fn main() -> anyhow::Result<()> {
    let numbers = std::env::args().skip(1).map(|text| text.parse());
    let &[size, updates] = &numbers.collect::<Result<Vec<usize>, _>>()?[..] else {
        anyhow::bail!("usage: salsa-peer SIZE UPDATES");
    };
    let (mut database, mut nodes) = (DatabaseImpl::new(), Vec::new());
    // Children first, so node `n` is at `size - 1 - n`.
    for n in (0..size).rev() {
        let children =
            (4 * n + 4 < size).then(|| [1, 2, 3, 4].map(|k| nodes[size - 1 - (4 * n + k)]));
        nodes.push(Node::new(&database, 0, children));
    }
    nodes.reverse();
    let start = Instant::now();
    anyhow::ensure!(sum(&database, nodes[0]) == 0);
    let (first, start) = (start.elapsed().as_secs_f64(), Instant::now());
    for n in 1..=updates {
        let leaf = nodes[size / 2 + n * 7919 % (size / 4)];
        let value = leaf.value(&database);
        leaf.set_value(&mut database).to(value + 1);
        anyhow::ensure!(sum(&database, nodes[0]) == n as i64);
    }
    let each = start.elapsed().as_secs_f64() / updates.max(1) as f64;
    println!("{first:.9} {each:.9}");
    Ok(())
}
