//! Making answers of a subgoal's final values.

use super::log::Improvements;
use crate::Error;
use crate::table::{Generator, Subgoal};

/// How many are added at a time.
const PUBLISHED: usize = 1024;

impl Generator {
    /// Makes its values final, and adds them as answers.
    pub(in crate::table) fn publish_values(&self) -> Result<(), Error> {
        let Subgoal { generation, frame } = self.subgoal();
        let values = generation.values_of(*frame);
        let (Some(values), Some(join)) = (values, self.join()) else {
            return Ok(());
        };
        if values.shards.len() > 1 {
            // The answers can have that memory.
            values.shards.iter().for_each(|shard| shard.lock().trim());
        }
        let mut batch = Improvements::default();
        for shard in &values.shards {
            let mut locked = shard.lock();
            locked.is_final = true;
            let first = |place| locked.key(place).first().map_or(0, |first| first.to_bits());
            let mut places = Vec::from_iter(locked.places().map(|place| (first(place), place)));
            drop(locked);
            if places.len() > PUBLISHED && values.shape.0 > 1 {
                // Siblings go into the answer trie several times as fast.
                places.sort_unstable();
            }
            for places in places.chunks(PUBLISHED) {
                let locked = shard.lock();
                // A pruner empties the shards.
                if self.has_ended() {
                    return Ok(());
                }
                for &(_, place) in places {
                    batch.push_all(join, locked.key(place), locked.value(place));
                }
                drop(locked);
                self.list_rows(&batch.rows, std::mem::take(&mut batch.count), |_| ())?;
                batch.rows.clear();
            }
        }
        Ok(())
    }
}
