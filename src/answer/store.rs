//! Putting a batch's paths into the answer trie.
//!
//! All are looked up before any is inserted. Look-ups have no atomic write between them, so the
//! processor overlaps their cache misses, and the insertions then find what they need in the cache.

use super::batch::{Batch, Candidate};
use super::{AnswerId, Feed, FrameId, TableEntry, Timestamp};
use crate::Error;
use crate::sync::{Guard, Relaxed, pin};
use crate::term::Symbol;
use crate::trie::{Node, Slot};

impl TableEntry {
    /// Stores the batch's paths, and makes a candidate of each that has no timestamp.
    #[inline]
    pub(super) fn store_paths(
        &self,
        frame: FrameId,
        feed: &Feed,
        batch: &mut Batch,
        guard: &Guard,
    ) -> Result<(), Error> {
        self.look_up_paths(frame, feed, batch, guard)?;
        let mut left = &mut batch.candidates[..];
        while let Some(&Candidate {
            index,
            leaf: reached,
            missing,
            ..
        }) = left.first()
        {
            let rest_of = |index: usize| {
                let end = batch.ends[index];
                &batch.paths[end - missing..end]
            };
            let Some((_, inner)) = rest_of(index).split_last() else {
                left = &mut left[1..];
                continue;
            };
            let above = self.answers.descend(reached, inner, guard);
            let run;
            if above.depth < inner.len() {
                (run, left) = left.split_at_mut(1);
                let rest = &rest_of(index)[above.depth..];
                run[0].leaf = self.answers.insert(above.id, rest, frame.word(), guard)?;
            } else {
                let is_sibling = |other: &&Candidate| {
                    (other.leaf, other.missing) == (reached, missing)
                        && inner.iter().zip(rest_of(other.index)).all(|(a, b)| a == b)
                };
                let siblings = left[1..].iter().take_while(is_sibling).count();
                (run, left) = left.split_at_mut(1 + siblings);
                let leaves = run.iter_mut().map(|each| (each.last, &mut each.leaf));
                self.answers
                    .insert_leaves(above.id, leaves, frame.word(), guard)?;
            }
            for candidate in run {
                let node = self.answers.node(candidate.leaf);
                candidate.stamped = self.own_node(frame, feed, (candidate.leaf, node), guard)?.0;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn look_up_paths(
        &self,
        frame: FrameId,
        feed: &Feed,
        batch: &mut Batch,
        guard: &Guard,
    ) -> Result<(), Error> {
        let Batch {
            paths,
            ends,
            trail,
            candidates,
            ..
        } = batch;
        let trie = &self.answers;
        let root = trie.root(self.shared_root.as_ref().unwrap_or(&feed.own_root))?;
        if let Some(len) = scattered_length(paths, ends).filter(|_| trie.is_large()) {
            trie.warm(root, paths, len, guard);
        }
        trail.clear();
        trail.push(root);
        let (mut previous, mut start): (&[Symbol], _) = (&[], 0);
        let of_root = trie.children(trie.node(root), guard);
        // The children of the last node of `trail`.
        let mut children = of_root;
        for (index, &end) in ends.iter().enumerate() {
            let path = &paths[start..end];
            let mut depth = 0;
            while depth + 1 < trail.len() && path[depth] == previous[depth] {
                depth += 1;
            }
            if depth + 1 < trail.len() {
                trail.truncate(depth + 1);
                children = match depth {
                    0 => of_root,
                    _ => trie.children(trie.node(trail[depth]), guard),
                };
            }
            (previous, start) = (path, end);
            let candidate = |leaf, stamped, missing| Candidate {
                index,
                last: path[path.len() - 1],
                missing,
                leaf,
                stamped,
            };
            loop {
                let Some((id, node)) = trie.find(&children, path[depth], guard) else {
                    candidates.push(candidate(trail[depth], root, path.len() - depth));
                    break;
                };
                depth += 1;
                if depth == path.len() {
                    let (stamped, node) = self.own_node(frame, feed, (id, node), guard)?;
                    if node.data.0.load(Relaxed) == 0 {
                        candidates.push(candidate(id, stamped, 0));
                    }
                    break;
                }
                trail.push(id);
                children = trie.children(node, guard);
            }
        }
        Ok(())
    }

    /// The node that holds this generator's timestamp for a leaf.
    #[inline(always)]
    fn own_node<'a>(
        &'a self,
        frame: FrameId,
        feed: &Feed,
        (leaf, node): (AnswerId, &'a Node<Timestamp>),
        guard: &Guard,
    ) -> Result<(AnswerId, &'a Node<Timestamp>), Error> {
        if node.value() == frame.word() {
            Ok((leaf, node))
        } else {
            self.claim(feed, leaf, guard)
        }
    }

    /// This generator's claim on an answer that another stored, to which it is still new.
    #[inline(never)]
    fn claim(
        &self,
        feed: &Feed,
        leaf: AnswerId,
        guard: &Guard,
    ) -> Result<(AnswerId, &Node<Timestamp>), Error> {
        let (root, key) = (self.answers.root(&feed.own_root)?, claim_key(leaf));
        if let Some(claim) = self.answers.child(self.answers.node(root), key, guard) {
            return Ok(claim);
        }
        let claim = self.answers.insert(root, &[key], 0, guard)?;
        Ok((claim, self.answers.node(claim)))
    }

    /// Whether the shared trie has this path, stamped by the generator that stored it.
    pub(crate) fn is_known(&self, path: &[Symbol]) -> bool {
        let root = self.shared_root.as_ref().and_then(Slot::get);
        let reached = root.map(|root| self.answers.descend(root, path, &pin()));
        reached.is_some_and(|end| end.depth == path.len() && end.node.data.0.load(Relaxed) != 0)
    }

    /// The timestamp that an answer has for a generator, or 0 if it has none.
    #[inline]
    pub(super) fn timestamp(
        &self,
        frame: FrameId,
        feed: &Feed,
        leaf: AnswerId,
        guard: &Guard,
    ) -> u32 {
        let node = self.answers.node(leaf);
        let stamped = if node.value() == frame.word() {
            Some(node)
        } else {
            let claim = |root| {
                self.answers
                    .child(self.answers.node(root), claim_key(leaf), guard)
            };
            feed.own_root.get().and_then(claim).map(|(_, claim)| claim)
        };
        stamped.map_or(0, |node| node.data.0.load(Relaxed))
    }
}

/// The length of the paths, if they are many, short and as long as each other on average, and if a
/// sample shows that neighbours share no prefix.
#[inline]
fn scattered_length(paths: &[Symbol], ends: &[usize]) -> Option<usize> {
    let (sample, len) = (ends.get(..8)?, ends[0]);
    let are_apart = |pair: &[usize]| paths[pair[0]] != paths[pair[1]];
    (len <= 4 && len * ends.len() == paths.len() && sample[..7].windows(2).all(are_apart))
        .then_some(len)
}

fn claim_key(leaf: AnswerId) -> Symbol {
    Symbol::from(leaf.word().cast_signed())
}
