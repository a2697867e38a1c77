//! The system allocator, with counts for each thread, so that threads share nothing through it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

/// What one thread has done to the heap.
#[derive(Clone, Copy)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated, less bytes freed.
    pub bytes: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, bytes: 0 }) };
}

/// What `work` does to the heap on this thread, once the arrays that it has outgrown are freed.
pub fn usage_of<T>(work: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<(T, Usage)> {
    let collect = || (0..4096).for_each(|_| crossbeam_epoch::pin().flush());
    // Freeing what earlier benchmarks retired would otherwise count in this one's favour.
    collect();
    let before = USAGE.get();
    let result = work()?;
    let allocations = USAGE.get().allocations - before.allocations;
    collect();
    let after = USAGE.get();
    let usage = Usage {
        allocations,
        bytes: after.bytes - before.bytes,
    };
    Ok((result, usage))
}

#[inline]
fn note(allocated: usize, freed: usize) {
    let usage = USAGE.get();
    USAGE.set(Usage {
        allocations: usage.allocations.wrapping_add(usize::from(allocated > 0)),
        bytes: (usage.bytes.wrapping_add_unsigned(allocated)).wrapping_sub_unsigned(freed),
    });
}

// SAFETY: every request goes to `System` unchanged, and `note` neither allocates nor panics, since
// its thread-local has no destructor.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size(), 0);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note(layout.size(), 0);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note(size, layout.size());
        // SAFETY: the caller's contract is the same, and `System` made the block.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        note(0, layout.size());
        // SAFETY: the caller's contract is the same, and `System` made the block.
        unsafe { System.dealloc(block, layout) }
    }
}
