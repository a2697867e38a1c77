//! Finding a table's subgoals without calling them.
//!
//! Nothing here adds to the table, or changes the state of a subgoal.

use super::{Subgoal, Table};
use crate::Error;
use crate::answer::{Fit, Matcher};
use crate::term::TermRef;
use crate::trie::Unifiable;

impl Table {
    /// The newest subgoal that is a variant of `goal`, in whatever [state](Subgoal::state). A more
    /// general subgoal does not count. It stores nothing, prunes nothing, and takes no lock, unless
    /// it has to wait for an abolishment that is under way.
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
        let (current, signature) = self.parts();
        let mut buffer = Vec::new();
        let path = signature.stored_path(goal.into(), &mut buffer)?;
        let generation = current.lease();
        let frame = generation.entry.subgoals.find(path);
        let frame = frame.filter(|&frame| generation.entry.subgoals.is_live(frame));
        Ok(frame.map(|frame| Subgoal { generation, frame }))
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
        let (generation, mut buffer) = (self.lease(), Vec::new());
        let pattern = self.parts().1.stored_path(goal.into(), &mut buffer)?;
        let (entry, mut matcher, mut found) = (&generation.entry, Matcher::default(), Vec::new());
        if let Some(root) = entry.subgoals.root.get() {
            (entry.subgoals.trie).search::<Unifiable>(root, pattern, |leaf, path| {
                if matcher.unify(entry.shared_terms(), pattern, path, &mut Vec::new()) != Fit::No {
                    found.extend(
                        entry
                            .subgoals
                            .live_frames_at(leaf)
                            .next()
                            .map(|frame| Subgoal {
                                generation: generation.clone(),
                                frame,
                            }),
                    );
                }
            });
        }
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
        let generation = self.lease();
        let subgoals = &generation.entry.subgoals;
        (subgoals.trie.walk(subgoals.root.get()))
            .flat_map(|(node, _)| subgoals.live_frames_at(node))
            .map(|frame| Subgoal {
                generation: generation.clone(),
                frame,
            })
            .collect()
    }
}
