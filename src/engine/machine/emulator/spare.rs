//! Pushing into the room that a vector already has.
//!
//! The standard pushes may grow the vector, and the compiler leaves some of them as calls. On `tak`
//! those calls take 2 of the emulator's 26 million instructions, before the registers that they spill.

/// Appends the items, or returns false if they do not all fit.
#[inline(always)]
pub(super) fn push_within_capacity<T: Copy, const N: usize>(
    stack: &mut Vec<T>,
    items: [T; N],
) -> bool {
    let length = stack.len();
    let Some(room) = stack.spare_capacity_mut().first_chunk_mut::<N>() else {
        return false;
    };
    for (place, item) in room.iter_mut().zip(&items) {
        place.write(*item);
    }
    // SAFETY: the `N` items after the first `length` are within the capacity, and have just been written.
    unsafe { stack.set_len(length + N) };
    true
}
