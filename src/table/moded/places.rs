//! A hash table of the places of a shard's keys.
//!
//! A slot is one word: the place in its low bits, and more of the hash in the others. So a look-up
//! misses the cache once here where a general table does twice, and where it will is known from the hash
//! alone, which lets a batch overlap those misses.

#[derive(Default)]
pub(super) struct Places {
    /// A power of two of them, or none. One that is in use has its place plus one.
    slots: Box<[u32]>,
    len: usize,
    /// The bits of a slot that hold its place.
    mask: u32,
}

impl Places {
    /// An empty one, with room for more than so many keys, whose places may be a few times `end`.
    pub(super) fn with_room(keys: usize, end: usize) -> Self {
        let reach = (end as u64 + 1).next_power_of_two() << 3;
        Self {
            slots: vec![0; (keys + keys / 3 + 2).next_power_of_two().max(4)].into(),
            len: 0,
            mask: u32::try_from(reach - 1).unwrap_or(u32::MAX),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    #[inline]
    pub(super) fn has_room(&self, place: u32) -> bool {
        4 * (self.len + 1) <= 3 * self.slots.len() && place < self.mask
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        hash as usize & self.slots.len().wrapping_sub(1)
    }

    #[inline(always)]
    fn tag(&self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !self.mask
    }

    /// The first slot that a look-up reads.
    #[inline(always)]
    pub(super) fn touch(&self, hash: u64) -> u32 {
        self.slots.get(self.home(hash)).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn find(&self, hash: u64, mut is_it: impl FnMut(u32) -> bool) -> Option<u32> {
        let (mut at, tag) = (self.home(hash), self.tag(hash));
        loop {
            let slot = *self.slots.get(at).filter(|&&slot| slot != 0)?;
            if slot & !self.mask == tag && is_it((slot & self.mask) - 1) {
                return Some((slot & self.mask) - 1);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// It [has room](Self::has_room) for this.
    #[inline]
    pub(super) fn insert(&mut self, hash: u64, place: u32) {
        let mut at = self.home(hash);
        while self.slots[at] != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = self.tag(hash) | (place + 1);
        self.len += 1;
    }
}
