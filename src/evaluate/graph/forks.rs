//! Giving the alternatives of a strand's level 0 to other strands.

use super::Graph;
use super::queue::Work;
use crate::evaluate::Machine;
use crate::evaluate::strand::{Agenda, CompletionStack, Rank, Root, State, Strand};
use crate::sync::Arc;

impl<M: Machine> Graph<M> {
    /// Takes the later half of the work of a strand's level 0, with the later half of its ranks.
    pub(super) fn fork(
        &mut self,
        strand: &mut Strand<M>,
        context: &M::Context,
    ) -> Option<(Rank, Work<M>)> {
        let state = &mut strand.state;
        state.stack.frames[0]
            .policy
            .allows_reordering()
            .then_some(())?;
        if let Agenda::Jobs(jobs) = &mut state.agenda
            && let Some(later) = jobs.current.split_continuations()
        {
            return Some((state.piece().1, Work::Jobs(vec![later])));
        }
        self.branch_off(state, strand.machine.fork(context)?)
    }

    /// Makes tasks of all the work of a strand's level 0 that need not wait for its present call.
    pub(super) fn shed(&mut self, strand: &mut Strand<M>, context: &M::Context) {
        let (key, rank) = strand.state.piece();
        if let Agenda::Jobs(jobs) = &mut strand.state.agenda
            && !jobs.current.pending.is_empty()
        {
            self.push_task(key, rank, Work::Jobs(vec![jobs.current.clone()]));
            jobs.current.pending = 0..0;
        }
        while let Some(machine) = strand.machine.shed(context)
            && let Some((rank, work)) = self.branch_off(&mut strand.state, machine)
        {
            self.push_task(key, rank, work);
        }
    }

    /// A strand for a machine that has the last alternatives of another's level 0.
    fn branch_off(&mut self, state: &mut State<M>, machine: M) -> Option<(Rank, Work<M>)> {
        let (policy, first) = (state.stack.frames[0].policy, state.stack.levels[0].rank);
        let (root, mut other) = (
            state.root.as_mut()?,
            Strand::new(machine, CompletionStack::new(), 0),
        );
        let (last, evaluation) = (root.last_rank, Arc::clone(&root.evaluation));
        root.last_rank = Rank(first.0 + (last.0 - first.0) / 2);
        let rank = Rank(root.last_rank.0.saturating_add(1)).min(last);
        let root = Root::new(root.node, evaluation, last);
        other.state.assign(root, (policy, rank), Agenda::Nothing);
        other.state.sheds = state.sheds;
        Some((rank, Work::Strand(self.store(other))))
    }
}
