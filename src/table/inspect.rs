//! Looking at a table from outside: statistics, a drawing, and a check of its counters.

use std::fmt::Write;

use super::generation::Generation;
use super::turn::Home;
use super::{SubgoalState, Table};
use crate::syntax;
use crate::term::Symbol;
use crate::trie::Below;

/// What a table or a space holds. While threads work, the figures are not of one instant.
///
/// Evicted subgoals and their answers are left out, but their nodes and bytes count until the table is
/// [compacted](Table::compact).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Subgoals in the state [`SubgoalState::Evaluating`].
    pub evaluating: usize,
    /// Subgoals in the state [`SubgoalState::Complete`].
    pub complete: usize,
    /// Subgoals in the state [`SubgoalState::Abandoned`].
    pub abandoned: usize,
    /// Subgoals in the state [`SubgoalState::Pruned`].
    pub pruned: usize,
    /// Subgoals in the state [`SubgoalState::Subsumed`].
    pub subsumed: usize,
    /// Answers of subgoals that are neither pruned nor subsumed.
    pub answers: usize,
    /// Nodes of subgoal tries, with their roots.
    pub subgoal_nodes: usize,
    /// Nodes of subgoal tries whose children are in a hash table.
    pub hash_tables: usize,
    /// Nodes of answer tries: one for each root, and for each symbol that is stored. An answer that
    /// [`Generator::complete_with`](super::Generator::complete_with) keeps inline has none.
    pub answer_nodes: usize,
    /// Instance retrievals, by calls and on snapshots. A call whose table cannot have an instance
    /// of it makes none.
    pub retrievals: usize,
    /// The nodes that those retrievals visited.
    pub nodes_visited: usize,
    /// Bytes that count against the budget.
    pub bytes: usize,
}

/// A counter or an evaluation index that disagrees with the subgoals below it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("at the trie path [{path}]: {fault}")]
pub struct Inconsistency {
    path: String,
    fault: String,
}

impl Table {
    /// Counts what the table holds, by walking its subgoal trie.
    pub fn statistics(&self) -> Statistics {
        let mut statistics = Statistics::default();
        self.add_statistics(&mut statistics);
        statistics
    }

    pub(super) fn add_statistics(&self, total: &mut Statistics) {
        self.look(|homes| {
            let (retrievals, visited) = homes[0].generation.entry.subgoals.retrieval_totals();
            total.retrievals += retrievals;
            total.nodes_visited += visited;
            homes.iter().for_each(|home| Self::add_home(*home, total));
        });
    }

    fn add_home(home: Home, total: &mut Statistics) {
        let (entry, subgoals) = (&home.generation.entry, &home.generation.entry.subgoals);
        for (id, node) in subgoals.trie.walk(subgoals.root.get()) {
            total.subgoal_nodes += 1;
            total.hash_tables += usize::from(matches!(node.below(), Below::Hashed(_)));
            for frame in home.frames_at(id) {
                let state = subgoals.state(frame);
                let (count, generates) = match SubgoalState::of(state) {
                    SubgoalState::Evaluating => (&mut total.evaluating, true),
                    SubgoalState::Complete => (&mut total.complete, true),
                    SubgoalState::Abandoned => (&mut total.abandoned, true),
                    SubgoalState::Pruned => (&mut total.pruned, false),
                    SubgoalState::Subsumed => (&mut total.subsumed, false),
                };
                *count += 1;
                if generates {
                    total.answers += entry.answer_count(frame, state);
                }
            }
        }
        total.answer_nodes += entry.answer_nodes();
        total.bytes += entry.account().used();
    }

    /// Checks that each node's `in_eval` equals the number of evaluating subgoals below it, and
    /// that each evaluation index lists exactly its hash table's non-zero nodes.
    ///
    /// # Errors
    /// The first node that is wrong. With no operation under way and no snapshot open, that is a
    /// fault in this crate. At other times it means nothing.
    pub fn audit(&self) -> Result<(), Inconsistency> {
        let generation = self.lease();
        let subgoals = &generation.entry.subgoals;
        subgoals.audit().map_err(|(node, fault)| {
            let mut path = Vec::new();
            subgoals.trie.append_path(node, &mut path);
            let labels: Vec<_> = path
                .into_iter()
                .map(|symbol| generation.label(symbol))
                .collect();
            Inconsistency {
                path: labels.join(", "),
                fault,
            }
        })
    }

    /// The subgoal trie in Graphviz's language. Each node shows its symbol and its `in_eval`, and a
    /// leaf its subgoal's state. Nodes with evaluating subgoals below are filled, and those whose
    /// children are hashed have a double border.
    pub fn to_graphviz(&self) -> String {
        let generation = self.lease();
        let subgoals = &generation.entry.subgoals;
        let mut text =
            String::from("digraph subgoals {\n  node [shape=box, fillcolor=lightgoldenrod1];\n");
        for (id, node) in subgoals.trie.walk(subgoals.root.get()) {
            let symbol = node.parent().map_or(self.functor(), |_| node.symbol());
            let name = generation
                .label(symbol)
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;");
            let count = subgoals.in_eval(node);
            let state = (subgoals.frames_at(id).next())
                .filter(|&frame| subgoals.is_live(frame))
                .map(|frame| format!("\\n{:?}", SubgoalState::of(subgoals.state(frame))));
            let state = state.unwrap_or_default().to_lowercase();
            let fill = if count > 0 { ", style=filled" } else { "" };
            let border = if matches!(node.below(), Below::Hashed(_)) {
                ", peripheries=2"
            } else {
                ""
            };
            let id = id.word();
            // Writing to a `String` cannot fail.
            let _ = writeln!(
                text,
                "  n{id} [label=\"{name}\\nin_eval = {count}{state}\"{fill}{border}];"
            );
            if let Some(parent) = node.parent() {
                let _ = writeln!(text, "  n{} -> n{id};", parent.word());
            }
        }
        text + "}\n"
    }
}

impl Generation {
    /// One symbol as quoted text, which has no control characters. A long one loses its middle, since
    /// Graphviz refuses a label of more than 16,384 bytes.
    fn label(&self, symbol: Symbol) -> String {
        /// The characters that are kept at each end.
        const KEPT: usize = 30;
        if let Some(number) = symbol.as_variable() {
            return format!("VAR{number}");
        }
        let symbols = &self.signature.symbols;
        if let Some(term) = symbols.open(symbol) {
            return format!("{} of {} symbols", self.label(term.functor()), term.size());
        }
        let constant = [symbol.with_arity(0).unwrap_or(symbol)];
        let text = symbols
            .view(&constant)
            .and_then(|term| Ok(syntax::display(symbols, term)?.to_string()));
        let mut text = text.unwrap_or_else(|_| format!("{symbol:?}"));
        let mut places = text.char_indices().map(|(at, _)| at);
        if let (Some(start), Some(end)) = (places.nth(KEPT), places.nth_back(KEPT - 1)) {
            text.replace_range(start..end, "…");
        }
        match symbol.arity() {
            0 => text,
            arity => format!("{text}/{arity}"),
        }
    }
}
