//! An engine with a machine of its own, on the lower level.
//!
//! ```prolog
//! reach(X, X).
//! reach(X, Y) :- edge(X, Z), reach(Z, Y).
//! ```
//!
//! The call comes last in its rule, so the callee's rows are the caller's, and a continuation is `()`.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use retrotab::evaluate::{
    Builder, Called, Derived, Error, Exit, Guard, Host, Machine, Read, Source, Step,
};
use retrotab::{Symbol, Table, TableSpace};

use crate::{distant_deadline, settings};

struct Graph {
    reach: Table,
    successors: Vec<Vec<i32>>,
}

enum Alternative {
    Call(i32),
    Read(Source<()>),
}

struct Reach {
    /// The alternatives of each level, the next one last.
    levels: Vec<Vec<Alternative>>,
    /// The answers that the query has not taken.
    found: Vec<Symbol>,
}

fn derive(derived: &mut Derived, rows: &[Symbol]) {
    derived.rows.extend_from_slice(rows);
    derived.count += rows.len();
}

impl Reach {
    fn of(levels: Vec<Vec<Alternative>>) -> Self {
        Self {
            levels,
            found: Vec::new(),
        }
    }

    fn top(&mut self) -> &mut Vec<Alternative> {
        self.levels.last_mut().unwrap()
    }

    fn start(&mut self, graph: &Graph, host: &mut Host<Self>, node: i32) {
        derive(host.derived(), &[node.into()]);
        let successors = graph.successors[node as usize].iter().rev();
        self.top()
            .extend(successors.map(|&next| Alternative::Call(next)));
    }

    fn emit(&mut self, host: &mut Host<Self>, rows: &[Symbol]) {
        match host.evaluating() {
            Some(_) => derive(host.derived(), rows),
            None => self.found.extend_from_slice(rows),
        }
    }

    fn receive(&mut self, host: &mut Host<Self>, called: Called<()>) {
        match called {
            Called::Evaluate => unreachable!("only a call opens a level"),
            Called::Fails => {}
            Called::Once => {
                let row = host.row().to_vec();
                self.emit(host, &row);
            }
            Called::Read(source) => self.top().push(Alternative::Read(source)),
            Called::Stop => self.top().clear(),
        }
    }

    fn step(&mut self, graph: &Graph, host: &mut Host<Self>) -> Result<Option<Exit>, Error<()>> {
        match self.top().pop() {
            Some(Alternative::Call(node)) => {
                let goal = [graph.reach.functor(), node.into(), Symbol::variable(0)];
                match host.call(&graph.reach, &goal)? {
                    Called::Evaluate => {
                        self.levels.push(Vec::new());
                        self.start(graph, host, node);
                    }
                    called => self.receive(host, called),
                }
            }
            Some(Alternative::Read(mut source)) => {
                let mut rows = Vec::new();
                let read = host.read(&mut source, &mut rows, || Guard::None)?;
                self.emit(host, &rows);
                match read {
                    Read::Last(_) => {}
                    Read::Undefined(_) => unreachable!("nothing here negates"),
                    Read::Suspend => host.suspend(source, ())?,
                    Read::Rows(_) | Read::Wait => self.top().push(Alternative::Read(source)),
                }
                return Ok((read == Read::Wait).then_some(Exit::Waiting));
            }
            None => match host.next() {
                Step::Start(goal) => {
                    self.start(graph, host, goal.symbols()[1].as_integer().unwrap() as i32)
                }
                Step::Resume(resume) => derive(resume.derived, resume.rows.symbols()),
                Step::Return(called) => {
                    self.levels.pop();
                    self.receive(host, called?);
                }
                Step::Exhausted => return Ok(Some(Exit::Exhausted)),
            },
        }
        Ok(None)
    }
}

impl Machine for Reach {
    type Context = Arc<Graph>;
    type Continuation = ();
    type Error = ();

    fn new(_: &Arc<Graph>) -> Self {
        Self::of(vec![Vec::new()])
    }

    fn run(&mut self, graph: &mut Arc<Graph>, host: &mut Host<Self>) -> Exit {
        if host.is_stopped() {
            self.top().clear();
        }
        loop {
            match self.step(graph, host) {
                Ok(Some(exit)) => return exit,
                Ok(None) if !self.found.is_empty() => return Exit::Solution,
                Ok(None) if !host.spend(1) => return Exit::Yielded,
                Ok(None) => {}
                Err(error) => {
                    self.top().clear();
                    host.fail(error);
                }
            }
        }
    }

    fn split(&mut self, level: usize, source: Source<()>) -> Self {
        let upper = Self::of(self.levels.split_off(level));
        self.top().push(Alternative::Read(source));
        upper
    }

    fn has_alternatives(&self, _: &Arc<Graph>, level: usize) -> bool {
        !self.levels[level].is_empty()
    }
}

fn search(successors: &[Vec<i32>], start: i32) -> Vec<i64> {
    let (mut seen, mut stack) = (BTreeSet::new(), vec![start]);
    while let Some(node) = stack.pop() {
        if seen.insert(node.into()) {
            stack.extend(&successors[node as usize]);
        }
    }
    Vec::from_iter(seen)
}

#[test]
fn a_machine_of_ones_own_agrees_with_a_plain_search() {
    const NODES: i32 = 300;
    let rng = &mut Rng::with_seed(1);
    for (mode, threads) in settings() {
        let edges = |_| (0..rng.usize(1..4)).map(|_| rng.i32(0..NODES)).collect();
        let (space, successors) = (TableSpace::new(), (0..NODES).map(edges).collect());
        let (reach, builder) = (space.table("reach", 2, mode).unwrap(), Builder::new(&space));
        let graph = Arc::new(Graph { reach, successors });
        let context = Arc::clone(&graph);
        let scheduler = builder
            .threads(threads)
            .build_scheduler::<Reach>(move || Arc::clone(&context))
            .unwrap();
        for start in (0..NODES).step_by(10) {
            let (mut query, mut found) = (scheduler.query(), Vec::new());
            query.set_deadline(distant_deadline());
            query.machine().top().push(Alternative::Call(start));
            while query.advance().unwrap() {
                found.extend(query.machine().found.drain(..).flat_map(Symbol::as_integer));
            }
            found.sort_unstable();
            assert_eq!(found, search(&graph.successors, start), "from {start}");
        }
        assert!(
            scheduler.statistics().shared > 0,
            "the machine was never split"
        );
    }
}
