//! How a delay names a subgoal of another generation, and finds it after either has been copied.
//!
//! Tables name each other in cycles, so one keeps another alive only until it is complete. Once that
//! other has been freed, its table is asked for the subgoal by its id.

use std::collections::BTreeMap;

use super::{Conditions, Delay};
use crate::Error;
use crate::answer::FrameId;
use crate::table::generation::{Generation, Lease, WeakLease};
use crate::table::predicate::WeakTable;
use crate::table::{Subgoal, SubgoalId};

#[derive(Clone, Default)]
pub(super) struct Links {
    generations: Vec<Link>,
    /// The ids of the subgoals that were copies when they were named, by their link and frame.
    copies: BTreeMap<(u32, u32), SubgoalId>,
}

#[derive(Clone)]
enum Link {
    Strong(Lease),
    Weak {
        lease: WeakLease,
        serial: u64,
        table: WeakTable,
    },
}

impl Links {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.generations) + 2 * self.copies.len() * size_of::<(u64, SubgoalId)>()
    }
}

impl Conditions {
    pub(super) fn link(&mut self, own: &Generation, other: &Lease) -> u32 {
        let serial = other.entry.serial;
        if serial == own.entry.serial {
            return 0;
        }
        let links = &mut self.rare.get_or_insert_default().links.generations;
        let is_it = |link: &Link| matches!(link, Link::Strong(to) if to.entry.serial == serial);
        1 + links.iter().position(is_it).unwrap_or_else(|| {
            links.push(Link::Strong(other.clone()));
            links.len() - 1
        }) as u32
    }

    /// The subgoal that a delay of `own` names, unless it has been evicted and freed.
    pub(super) fn subgoal_of(&self, own: &Subgoal, delay: Delay) -> Option<Subgoal> {
        let (frame, Some(at)) = (delay.frame, delay.link.checked_sub(1)) else {
            return Some(own.beside(delay.frame));
        };
        let links = &self.rare.as_ref()?.links;
        let of = |generation| Subgoal { generation, frame };
        match &links.generations[at as usize] {
            Link::Strong(lease) => Some(of(lease.clone())),
            Link::Weak {
                lease,
                serial,
                table,
            } => lease.upgrade().map(of).or_else(|| {
                let id = links.copies.get(&(delay.link, frame.word())).copied();
                (table.upgrade()?).copy_of(id.unwrap_or(SubgoalId::of((*serial, frame.word()))))
            }),
        }
    }

    pub(super) fn weaken_links(&mut self) {
        let Some(links) = self.rare.as_mut().map(|rare| &mut rare.links) else {
            return;
        };
        for &Delay { link, frame, .. } in self.delays.iter().filter(|delay| delay.link > 0) {
            if let Link::Strong(lease) = &links.generations[link as usize - 1]
                && lease.id_of(frame).origin().0 != lease.entry.serial
            {
                links
                    .copies
                    .insert((link, frame.word()), lease.id_of(frame));
            }
        }
        for link in &mut links.generations {
            if let Link::Strong(lease) = link {
                *link = Link::Weak {
                    lease: lease.downgrade(),
                    serial: lease.entry.serial,
                    table: lease.table.clone(),
                };
            }
        }
    }
}

impl Generation {
    /// 0 if it has no conditional answers.
    pub(in crate::table) fn weight_of_conditions(&self, frame: FrameId) -> usize {
        (self.conditions_of(frame)).map_or(0, |own| size_of::<Conditions>() + own.lock().bytes)
    }
}

impl Lease {
    /// Gives the copy of a complete frame its conditional answers, under the same numbers.
    pub(in crate::table) fn copy_conditions(
        &self,
        frame: FrameId,
        copy: &Subgoal,
    ) -> Result<(), Error> {
        let Some(old) = self.conditions_of(frame) else {
            return Ok(());
        };
        let (old, mut new) = (old.lock(), Conditions::default());
        for answer in 0..old.answers.len() {
            (new.answers).insert(old.answers.row(answer), old.answers.get(answer))?;
        }
        (new.delays, new.rare) = (old.delays.clone(), old.rare.clone());
        drop(old);
        if new.delays.iter().any(|delay| delay.link == 0) {
            let link = new.link(&copy.generation, self);
            let own = new.delays.iter_mut().filter(|delay| delay.link == 0);
            own.for_each(|delay| delay.link = link);
        }
        new.weaken_links();
        for answer in 0..new.answers.len() {
            copy.generation.retain_shared(new.answers.row(answer))?;
        }
        let instances = new.rare.as_ref().map_or(&[][..], |rare| &rare.instances);
        copy.generation.retain_shared(instances)?;
        new.settle_account(copy.generation.entry.account());
        *copy.generation.conditions_or_new(copy.frame)?.lock() = new;
        Ok(())
    }
}
