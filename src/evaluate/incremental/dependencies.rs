//! Who has read what.
//!
//! Each goal and each call of facts has a list of its readers. A reader that starts over begins a new
//! *round*, which ends its edges without a visit to them.
//!
//! A valid subgoal has read only valid ones. A marked one is among the doubts of each suspect that has
//! read it.

use std::cell::RefCell;
use std::num::NonZeroU32;

use hashbrown::HashMap;

use super::calls::{Calls, NONE, Place, append_pattern, fill, stem};
use super::editions::Edition;
use crate::evaluate::statistics::WorkerId;
use crate::{Subgoal, Symbol, SymbolTable, Table, Term, TermRef};

/// A goal of an incremental table. Work that outlives its goal may have the number of another, and
/// then makes that depend on too much, which does no harm.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::evaluate) struct NodeId(NonZeroU32);

impl NodeId {
    pub(super) fn new(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub(super) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::evaluate) enum Reader {
    Subgoal(NodeId),
    Query(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::evaluate) enum Status {
    Valid,
    /// Something that it has read may come out differently.
    Suspect,
    Stale,
}

/// How many changes there have been.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Revision(pub(super) u64);

/// What a reader has read since it last started over.
#[derive(Clone, Copy, Default)]
pub(super) struct Round {
    number: u32,
    edges: u32,
}

pub(super) struct Node {
    /// `None` while its number is free.
    pub(super) place: Option<Place>,
    pub(super) readers: u32,
    pub(super) round: Round,
    pub(super) status: Status,
    /// Some suspect will ask whether it has come out the same.
    pub(super) is_doubted: bool,
    /// When its answers were last known to be right, and since when they may be what they are.
    pub(super) verified_at: Revision,
    pub(super) changed_at: Revision,
    pub(super) marks: Option<Box<Marks>>,
}

#[derive(Default)]
pub(super) struct Marks {
    /// The marked subgoals that it has read, each with the order of that edge.
    pub(super) doubts: Vec<(u32, NodeId)>,
    /// What its present answers have yet to be compared with.
    pub(super) previous: Option<Edition>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) reader: Reader,
    round: u32,
    /// How many edges its reader had before. What one read has led to comes after it.
    pub(super) order: u32,
    pub(super) next: u32,
}

pub(in crate::evaluate) struct Dependencies {
    pub(super) symbols: SymbolTable,
    pub(super) tables: HashMap<Symbol, Table>,
    last_table: Option<Symbol>,
    /// Room for one path.
    buffer: RefCell<Vec<Symbol>>,
    /// A goal's entry is the index of its node, and that of a call of facts is its first edge.
    pub(super) calls: Calls,
    pub(super) nodes: Vec<Node>,
    pub(super) free: Vec<NodeId>,
    pub(super) edges: Vec<Edge>,
    /// By worker.
    queries: Vec<Round>,
    pub(super) revision: Revision,
    /// About how many edges and calls are of no more use, and how many there were after the last
    /// compaction.
    pub(super) dead: usize,
    pub(super) kept: usize,
    pub(super) compactions: u64,
}

/// An incremental subgoal, and what it has read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dependent {
    /// Its goal, in [compact form](crate::SymbolTable::share).
    pub goal: Term,
    /// Whether its answers are known to be those of the present facts.
    pub is_valid: bool,
    /// The incremental goals that it has called, and its calls of facts. Those may be more general than
    /// they were declared, and are left out once a change has matched them.
    pub reads: Vec<Term>,
}

/// The calls of facts that a run has yet to enter.
#[derive(Default)]
pub(in crate::evaluate) struct Reads {
    /// Each with the end of its path.
    readers: Vec<(NodeId, usize)>,
    paths: Vec<Symbol>,
    /// Whether the run has read anything, and so keeps changes out until it ends.
    pub(super) has_entered: bool,
}

impl Reads {
    #[inline]
    pub(in crate::evaluate) fn push(&mut self, reader: NodeId, call: &[Symbol]) {
        append_pattern(call, &mut self.paths);
        self.readers.push((reader, self.paths.len()));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Reader, &[Symbol])> {
        let mut start = 0;
        self.readers.iter().map(move |&(reader, end)| {
            let path = &self.paths[std::mem::replace(&mut start, end)..end];
            (Reader::Subgoal(reader), path)
        })
    }

    pub(super) fn clear(&mut self) {
        self.readers.clear();
        self.paths.clear();
    }
}

impl Edge {
    pub(super) fn before(self, next: u32) -> Self {
        Self { next, ..self }
    }
}

impl Reader {
    pub(in crate::evaluate) fn query(worker: WorkerId) -> Self {
        Self::Query(worker.0 as u32)
    }
}

impl Dependencies {
    pub(super) fn new(symbols: SymbolTable) -> Self {
        Self {
            symbols,
            tables: HashMap::new(),
            last_table: None,
            buffer: RefCell::default(),
            calls: Calls::new(),
            nodes: Vec::new(),
            free: Vec::new(),
            edges: Vec::new(),
            queries: Vec::new(),
            revision: Revision::default(),
            dead: 0,
            kept: 0,
            compactions: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self {
            tables: std::mem::take(&mut self.tables),
            revision: Revision(self.revision.0 + 1),
            ..Self::new(self.symbols.clone())
        };
    }

    pub(super) fn bytes(&self) -> usize {
        self.calls.bytes() + size_of_val(&*self.nodes) + size_of_val(&*self.edges)
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }

    pub(in crate::evaluate) fn status(&self, id: NodeId) -> Status {
        self.node(id).status
    }

    /// The node of a goal in compact form.
    pub(super) fn find(&self, goal: &[Symbol]) -> Option<NodeId> {
        let entry = self.calls.entry(self.calls.find(Place::GOALS, stem(goal))?);
        (entry != NONE).then(|| NodeId::new(entry as usize))
    }

    /// The same, made if need be, and whether it is new.
    #[inline]
    pub(in crate::evaluate) fn node_of(
        &mut self,
        table: &Table,
        goal: &[Symbol],
    ) -> (NodeId, bool) {
        let place = self.calls.insert(Place::GOALS, stem(goal));
        let entry = self.calls.entry_mut(place);
        if *entry != NONE {
            return (NodeId::new(*entry as usize), false);
        }
        if self.last_table.replace(table.functor()) != Some(table.functor()) {
            (self.tables.entry(table.functor())).or_insert_with(|| table.clone());
        }
        let mut node = Node {
            place: Some(place),
            readers: NONE,
            round: Round::default(),
            status: Status::Valid,
            is_doubted: false,
            verified_at: self.revision,
            changed_at: self.revision,
            marks: None,
        };
        let id = self.free.pop().unwrap_or(NodeId::new(self.nodes.len()));
        match self.nodes.get_mut(id.index()) {
            Some(free) => {
                node.round = free.round;
                *free = node;
            }
            None => self.nodes.push(node),
        }
        *entry = id.index() as u32;
        (id, true)
    }

    /// Lends a node's table and goal.
    pub(super) fn with_goal<T>(
        &self,
        id: NodeId,
        work: impl FnOnce(&Table, TermRef) -> Option<T>,
    ) -> Option<T> {
        let goal = &mut *self.buffer.borrow_mut();
        self.calls.read_path(self.node(id).place?, goal);
        fill(goal);
        work(self.tables.get(&goal[0])?, self.symbols.view(goal).ok()?)
    }

    /// The subgoal that a call of a node's goal would meet.
    pub(super) fn subgoal(&self, id: NodeId) -> Option<Subgoal> {
        self.with_goal(id, |table, goal| table.find(goal).ok()?)
    }

    /// Ends a reader's edges.
    pub(super) fn start_over(&mut self, reader: Reader) {
        let round = match reader {
            Reader::Subgoal(id) => Some(&mut self.nodes[id.index()].round),
            Reader::Query(worker) => self.queries.get_mut(worker as usize),
        };
        if let Some(round) = round {
            self.dead += std::mem::take(&mut round.edges) as usize;
            round.number = round.number.wrapping_add(1);
        }
    }

    pub(super) fn is_live(&self, edge: &Edge) -> bool {
        edge.round
            == match edge.reader {
                Reader::Subgoal(id) => self.node(id).round.number,
                Reader::Query(worker) => self.queries[worker as usize].number,
            }
    }

    /// The live edges of the list that starts at `first`.
    pub(super) fn list(&self, first: u32) -> impl Iterator<Item = Edge> {
        let edge = |index: u32| self.edges.get(index as usize).copied();
        std::iter::successors(edge(first), move |last| edge(last.next))
            .filter(|edge| self.is_live(edge))
    }

    /// Puts a reader at the head of a list, and returns the new head.
    #[inline]
    fn link(&mut self, reader: Reader, next: u32) -> u32 {
        let round = match reader {
            Reader::Subgoal(id) => match self.nodes.get_mut(id.index()) {
                Some(node) if node.status == Status::Valid => {
                    node.verified_at = self.revision;
                    &mut node.round
                }
                _ => return next,
            },
            Reader::Query(worker) => {
                let length = self.queries.len().max(worker as usize + 1);
                self.queries.resize(length, Round::default());
                &mut self.queries[worker as usize]
            }
        };
        let head = self.edges.get(next as usize);
        if head.is_some_and(|head| head.reader == reader && head.round == round.number) {
            return next;
        }
        self.edges.push(Edge {
            reader,
            round: round.number,
            order: round.edges,
            next,
        });
        round.edges = round.edges.saturating_add(1);
        self.edges.len() as u32 - 1
    }

    #[inline]
    pub(in crate::evaluate) fn read_goal(&mut self, reader: Reader, goal: NodeId) {
        self.node_mut(goal).readers = self.link(reader, self.node(goal).readers);
    }

    #[inline]
    pub(super) fn read_pattern(&mut self, reader: Reader, path: &[Symbol]) {
        let place = self.calls.insert(Place::FACTS, path);
        *self.calls.entry_mut(place) = self.link(reader, self.calls.entry(place));
    }

    pub(in crate::evaluate) fn read_facts(&mut self, reader: Reader, call: &[Symbol]) {
        let mut path = self.buffer.take();
        path.clear();
        append_pattern(call, &mut path);
        self.read_pattern(reader, &path);
        self.buffer.replace(path);
    }

    /// Appends a node's live edges, and takes the others out of its list. The edges of a goal that is
    /// marked often would otherwise be passed again and again.
    pub(super) fn collect_readers(&mut self, id: NodeId, live: &mut Vec<Edge>) {
        let (mut next, mut last) = (
            std::mem::replace(&mut self.node_mut(id).readers, NONE),
            None,
        );
        while let Some(&edge) = self.edges.get(next as usize) {
            if self.is_live(&edge) {
                live.push(edge);
                self.edges[next as usize].next = NONE;
                match last.replace(next as usize) {
                    Some(before) => self.edges[before].next = next,
                    None => self.node_mut(id).readers = next,
                }
            }
            next = edge.next;
        }
    }

    /// A call of facts, with a variable of its own wherever it is open.
    fn call_of_facts(&self, place: Place) -> Option<Term> {
        let mut call = self.calls.path(place);
        let variables = call
            .iter_mut()
            .filter(|symbol| symbol.as_variable().is_some());
        (variables.zip(0..)).for_each(|(symbol, number)| *symbol = Symbol::variable(number));
        fill(&mut call);
        self.symbols.term(&call).ok()
    }

    pub(in crate::evaluate) fn dependents(&self) -> Vec<Dependent> {
        let ids = || (0..self.nodes.len()).map(NodeId::new);
        let mut dependents = Vec::from_iter(ids().map(|id| {
            Some(Dependent {
                goal: self.subgoal(id)?.shared_goal(),
                is_valid: self.status(id) == Status::Valid,
                reads: Vec::new(),
            })
        }));
        let goals = ids().filter_map(|id| {
            self.with_goal(id, |_, goal| Some((goal.to_term(), self.node(id).readers)))
        });
        let facts = (self.calls.facts().into_iter())
            .filter_map(|place| Some((self.call_of_facts(place)?, self.calls.entry(place))));
        for (read, first) in goals.chain(facts) {
            for edge in self.list(first) {
                if let Reader::Subgoal(id) = edge.reader
                    && let Some(dependent) = &mut dependents[id.index()]
                    && dependent.reads.last() != Some(&read)
                {
                    dependent.reads.push(read.clone());
                }
            }
        }
        dependents.into_iter().flatten().collect()
    }
}
