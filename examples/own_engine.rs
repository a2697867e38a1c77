//! A multi-threaded reachability solver on the store alone. `docs/guide.md` walks through it.
//!
//! ```prolog
//! path(X, Y) :- edge(X, Y).
//! path(X, Y) :- path(X, Z), edge(Z, Y).
//! ```
//!
//! The threads share one table, and have no lock, atomic or channel of their own.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use retrotab::{Call, Consumer, Error, Generator, Mode, Next, Symbol, Table, TableSpace, Term};

const NODES: usize = 200;

/// The answers of a query, each as its two nodes.
type Paths = BTreeSet<(usize, usize)>;

struct Solver {
    successors: Vec<Vec<usize>>,
    space: TableSpace,
    path: Table,
}

impl Solver {
    fn new(successors: Vec<Vec<usize>>) -> Result<Self, Error> {
        let space = TableSpace::new();
        let path = space.table("path", 2, Mode::Retroactive)?;
        Ok(Self {
            successors,
            space,
            path,
        })
    }

    /// `path(from, to)`, with a variable for each `None`.
    fn term(&self, from: Option<usize>, to: Option<usize>) -> Result<Term, Error> {
        let symbols = self.space.symbols();
        let argument = |node: Option<usize>, variable| match node {
            Some(node) => symbols.integer(node as i64),
            None => Ok(Symbol::variable(variable)),
        };
        symbols.term(&[self.path.functor(), argument(from, 0)?, argument(to, 1)?])
    }

    /// All paths from one node, or from any.
    fn solve(&self, from: Option<usize>) -> Result<Paths, Error> {
        let consumer = match self.path.call(&self.term(from, None)?)? {
            Call::Consumer(consumer) => consumer,
            Call::Generator(generator) => {
                let consumer = generator.consumer();
                self.evaluate(generator)?;
                consumer
            }
        };
        self.collect(consumer)
    }

    /// Runs both clauses until they give nothing new. An error drops the generator, which abandons it.
    fn evaluate(&self, generator: Generator) -> Result<(), Error> {
        let goal = generator.subgoal().goal();
        for from in node(&goal, 1).map_or(0..self.successors.len(), |from| from..from + 1) {
            self.extend(&generator, from, from)?;
        }
        // The recursive call is a variant of the goal, so it reads the generator's own answers.
        let mut recursive = generator.consumer();
        while !generator.is_pruned()
            && let Next::Ready(answer) = recursive.poll()?
        {
            let (from, via) = nodes(&answer);
            self.extend(&generator, from, via)?;
        }
        // The goal depends only on itself, and has read all its answers. If it is pruned, this
        // does nothing.
        generator.complete();
        Ok(())
    }

    /// Adds `path(from, to)` for each `edge(via, to)`.
    fn extend(&self, generator: &Generator, from: usize, via: usize) -> Result<(), Error> {
        for &to in &self.successors[via] {
            generator.add_answer(&self.term(Some(from), Some(to))?)?;
        }
        Ok(())
    }

    /// Reads to the end, whichever thread supplies the answers.
    fn collect(&self, mut consumer: Consumer) -> Result<Paths, Error> {
        let mut paths = Paths::new();
        loop {
            match consumer.wait(Duration::MAX)? {
                Next::Ready(answer) => {
                    assert!(paths.insert(nodes(&answer)), "no answer comes twice")
                }
                Next::Pending => {}
                Next::Complete => return Ok(paths),
                Next::Abandoned => {
                    if let Some(generator) = consumer.take_over()? {
                        self.evaluate(generator)?;
                    }
                }
            }
        }
    }

    /// What `solve` should give, by a depth-first search with no table.
    fn search(&self, from: Option<usize>) -> Paths {
        let starts =
            (0..self.successors.len()).filter(|&start| from.is_none_or(|from| from == start));
        let mut stack: Vec<_> = starts.map(|start| (start, start)).collect();
        let mut paths = Paths::new();
        while let Some((start, via)) = stack.pop() {
            let next = self.successors[via].iter().map(|&to| (start, to));
            stack.extend(next.filter(|&path| paths.insert(path)));
        }
        paths
    }
}

/// The node at a position of a term, unless a variable is there.
fn node(term: &Term, position: usize) -> Option<usize> {
    term.symbols()[position]
        .as_integer()
        .map(|node| node as usize)
}

fn nodes(answer: &Term) -> (usize, usize) {
    node(answer, 1)
        .zip(node(answer, 2))
        .expect("every answer is ground")
}

fn main() -> Result<(), Error> {
    // Rings of ten nodes, each with an edge into the next ring.
    let successors = |node: usize| {
        let onward = (node.is_multiple_of(10) && node + 10 < NODES).then_some(node + 10);
        Vec::from_iter(
            onward
                .into_iter()
                .chain([node - node % 10 + (node + 1) % 10]),
        )
    };
    let solver = &Solver::new((0..NODES).map(successors).collect())?;

    // This thread starts on path(0, Y), and gets no further than the first clause.
    let Call::Generator(slow) = solver.path.call(&solver.term(Some(0), None)?)? else {
        unreachable!("the table is empty");
    };
    solver.extend(&slow, 0, 0)?;

    // One of these threads waits for it, and the last calls path(X, Y).
    let queries = [Some(0), Some(55), Some(120), Some(199), None];
    let results = thread::scope(|scope| {
        let workers = queries.map(|from| scope.spawn(move || solver.solve(from)));
        workers.map(|worker| worker.join().expect("no worker panics"))
    });
    for (from, paths) in queries.into_iter().zip(results) {
        let paths = paths?;
        assert_eq!(paths, solver.search(from));
        let from = from.map_or("X".into(), |from| from.to_string());
        println!(
            "path({from}, Y): {} answers, as a plain search finds",
            paths.len()
        );
    }

    assert!(slow.is_pruned());
    let own = solver.successors[0].len();
    let all = solver.collect(slow.consumer())?.len();
    println!(
        "path(0, Y) was pruned after {own} answers, and path(X, Y) gave it the other {}",
        all - own
    );
    Ok(())
}

#[test]
fn the_solver_agrees_with_a_plain_search_and_prunes() -> Result<(), Error> {
    main()
}
