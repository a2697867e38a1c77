//! Finding a table's subgoals without calling them.
//!
//! Nothing here adds to the table, or changes the state of a subgoal. Evicted subgoals are left out.

use super::generation::PathBuffer;
use super::turn::Home;
use super::{Subgoal, Table};
use crate::Error;
use crate::answer::{Fit, Matcher};
use crate::term::TermRef;
use crate::trie::Unifiable;

impl Table {
    /// The newest subgoal that is a variant of `goal`, in whatever [state](Subgoal::state). A more
    /// general subgoal does not count. It stores nothing, prunes nothing, and takes no lock, unless
    /// the table is being abolished or [compacted](Self::compact).
    ///
    /// ```
    /// use retrotab::{Mode, SubgoalState, TableSpace, syntax};
    ///
    /// let space = TableSpace::new();
    /// let term = |text| syntax::parse(space.symbols(), text);
    /// let path = space.table("path", 2, Mode::Subsumptive)?;
    /// let _call = path.call(&term("path(a, Y)")?)?;
    /// let found = path.find(&term("path(a, Z)")?)?.expect("a variant has been called");
    /// assert_eq!(found.state(), SubgoalState::Evaluating);
    /// assert_eq!(path.find(&term("path(a, b)")?)?, None);
    /// assert_eq!(path.subgoals(), [found]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::WrongArity`], [`Error::WrongPredicate`] or [`Error::ForeignSpace`].
    #[inline]
    pub fn find<'a>(&self, goal: impl Into<TermRef<'a>>) -> Result<Option<Subgoal>, Error> {
        let mut buffer = PathBuffer::default();
        let path = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        let newest = |home: &Home| Some(home.subgoal(home.frames_of(path).next()?));
        Ok(self.look(|homes| homes.iter().find_map(newest)))
    }

    /// The newest subgoal of each goal that unifies with `goal`, in whatever [state](Subgoal::state).
    /// It searches the subgoal trie, so the other goals cost little.
    ///
    /// # Errors
    /// As for [`find`](Self::find).
    pub fn subgoals_unifying<'a>(
        &self,
        goal: impl Into<TermRef<'a>>,
    ) -> Result<Vec<Subgoal>, Error> {
        let mut buffer = PathBuffer::default();
        let pattern = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        let (mut matcher, mut found) = (Matcher::default(), Vec::new());
        self.look(|homes| {
            for (place, home) in homes.iter().enumerate() {
                let entry = &home.generation.entry;
                let Some(root) = entry.subgoals.root.get() else {
                    continue;
                };
                (entry.subgoals.trie).search::<Unifiable>(root, pattern, |leaf, path| {
                    let fit = matcher.unify(entry.shared_terms(), pattern, path, &mut Vec::new());
                    let lacks_it = |newer: &Home| newer.frames_of(path).next().is_none();
                    if fit != Fit::No && homes[..place].iter().all(lacks_it) {
                        found.extend(home.frames_at(leaf).next().map(|at| home.subgoal(at)));
                    }
                });
            }
        });
        Ok(found)
    }

    /// All its subgoals, once each, in whatever [state](Subgoal::state): those that
    /// [`statistics`](Self::statistics) counts.
    ///
    /// A goal has several if it was called again after it was abandoned, or called alone after it
    /// was subsumed or pruned. They are listed together, newest first. Goals come in no set order.
    ///
    /// It has every subgoal whose call returned before this one began, and may have later ones. For
    /// a view of one instant, take a [`snapshot`](Self::snapshot).
    pub fn subgoals(&self) -> Vec<Subgoal> {
        let mut found = Vec::new();
        self.look(|homes| {
            for home in homes {
                let subgoals = &home.generation.entry.subgoals;
                let nodes = subgoals.trie.walk(subgoals.root.get());
                let frames = nodes.flat_map(|(node, _)| home.frames_at(node));
                found.extend(frames.map(|frame| home.subgoal(frame)));
            }
        });
        found
    }
}
