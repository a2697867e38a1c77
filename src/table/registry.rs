//! What a table keeps by the ids of its subgoals, which stay the same when they move: the values that
//! an engine has attached to them, and where those are that a residual program may name.

use std::any::Any;

use hashbrown::HashMap;

use super::generation::{Generation, WeakLease};
use super::turn::Turn;
use super::{Subgoal, SubgoalId, Table};
use crate::answer::FrameId;
use crate::sync::{Arc, Mutex};

type Map<V> = HashMap<SubgoalId, V, foldhash::fast::FixedState>;
type Attachment = Arc<dyn Any + Send + Sync>;

/// No other lock is taken under this one, and no attachment is dropped.
#[derive(Default)]
pub(super) struct Registry(Mutex<Option<Box<Maps>>>);

#[derive(Default)]
struct Maps {
    attachments: Map<Attachment>,
    copies: Map<(WeakLease, FrameId)>,
}

impl Registry {
    fn detach(&self, id: SubgoalId) -> Option<Attachment> {
        self.0.lock().as_mut()?.attachments.remove(&id)
    }

    /// Takes the attachments of the subgoals that were called before a generation was made.
    pub(super) fn detach_before(&self, serial: u64) -> Vec<Attachment> {
        let mut maps = self.0.lock();
        let Some(Maps { attachments, .. }) = maps.as_deref_mut() else {
            return Vec::new();
        };
        let taken = attachments.extract_if(|id, _| id.origin().0 < serial);
        let taken = taken.map(|(_, attachment)| attachment).collect();
        attachments.shrink_to_fit();
        taken
    }
}

impl Subgoal {
    /// Attaches an engine's own value, which every handle of this subgoal can then
    /// [get](Self::attachment). The table drops its share when the subgoal is
    /// [evicted](Self::is_evicted), with no lock held. The budget does not count it.
    ///
    /// A handle in the value would keep its table's old memory alive. Keep an [id](Self::id) or a goal.
    ///
    /// ```
    /// use retrotab::{Call, Mode, TableSpace, syntax};
    ///
    /// let space = TableSpace::new();
    /// let (table, goal) = (space.table("p", 1, Mode::Variant)?, syntax::parse(space.symbols(), "p(X)")?);
    /// let Call::Generator(generator) = table.call(&goal)? else { unreachable!() };
    /// assert!(generator.subgoal().attach(String::from("from rules.pl")).is_ok());
    /// let found = table.find(&goal)?.unwrap();
    /// assert_eq!(*found.attachment::<String>().unwrap(), "from rules.pl");
    /// found.evict();
    /// assert_eq!(found.attachment::<String>(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The value is handed back if the subgoal has one already, or is evicted.
    pub fn attach<T: Any + Send + Sync>(&self, value: T) -> Result<Arc<T>, T> {
        let Some(table) = (self.generation.table.upgrade()).filter(|_| !self.is_evicted()) else {
            return Err(value);
        };
        let mut maps = table.registry().0.lock();
        let attachments = &mut maps.get_or_insert_default().attachments;
        if attachments.contains_key(&self.id()) {
            return Err(value);
        }
        let value = Arc::new(value);
        attachments.insert(self.id(), Arc::clone(&value) as Attachment);
        drop(maps);
        // An evicter that has come for the attachment too early has marked the subgoal by now.
        if self.is_evicted() {
            table.registry().detach(self.id());
        }
        Ok(value)
    }

    /// The value that has been [attached](Self::attach) to it, if it is a `T`. It takes a short lock.
    pub fn attachment<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let table = self.generation.table.upgrade()?;
        let find = |maps: &Maps| maps.attachments.get(&self.id()).cloned();
        let attachment = table.registry().0.lock().as_deref().and_then(find);
        attachment?.downcast().ok()
    }

    /// Lets [`Table::copy_of`] find it.
    pub(super) fn register_copy(&self) {
        if let Some(table) = self.generation.table.upgrade() {
            let place = (self.generation.downgrade(), self.frame);
            let mut maps = table.registry().0.lock();
            maps.get_or_insert_default().copies.insert(self.id(), place);
        }
    }
}

impl Table {
    /// The latest copy of a subgoal that may be undefined.
    pub(super) fn copy_of(&self, id: SubgoalId) -> Option<Subgoal> {
        let (lease, frame) = self.registry().0.lock().as_ref()?.copies.get(&id)?.clone();
        let generation = lease.upgrade()?;
        Some(Subgoal { generation, frame })
    }

    /// Forgets the copies whose generations have been freed, and gives back unused room.
    pub(super) fn tidy_registry(&self) {
        if let Some(maps) = self.registry().0.lock().as_mut() {
            maps.copies.retain(|_, (lease, _)| lease.is_alive());
            maps.copies.shrink_to_fit();
            maps.attachments.shrink_to_fit();
        }
    }
}

impl Turn<'_> {
    /// Drops a frame's attachment, when the turn is over.
    pub(super) fn detach(&mut self, generation: &Generation, frame: FrameId) {
        let id = generation.id_of(frame);
        if let Some(attachment) = self.table.and_then(|table| table.registry().detach(id)) {
            self.discarded.push(Box::new(attachment));
        }
    }
}
