//! The command's allocator.
//!
//! Evaluation makes many small allocations, at which mimalloc is fast, and tables gain from its huge
//! pages. But it keeps megabytes for each size of large block that has been used, and copies a stack
//! that grows where the system would remap it. So large blocks are the system's, which is asked for
//! huge pages for the largest.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

/// Under `ulimit -v`, reserving address space would use it up. mimalloc reserves by the gigabyte, so
/// it is not used then, and glibc by 64 MiB for each thread, so threads then share one heap.
static LARGEST_SMALL: LazyLock<usize> = LazyLock::new(|| {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: 0,
        };
        // SAFETY: it writes one `rlimit`, to a place that is valid for that.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
        if limit.rlim_cur != libc::RLIM_INFINITY {
            // SAFETY: it only sets an option, and the first allocation comes before any thread.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
            return 0;
        }
    }
    16 << 10
});

#[inline(always)]
fn is_small(size: usize) -> bool {
    size <= *LARGEST_SMALL
}

#[inline(always)]
fn owner(size: usize) -> &'static dyn GlobalAlloc {
    if is_small(size) { &MiMalloc } else { &System }
}

/// What its owner is asked for. mimalloc aligns every block to a word, and whole pages to a page.
/// Asked for anything else it adds room, and so moves an arena's chunk to a larger size class.
#[inline(always)]
fn request(layout: Layout) -> Layout {
    const PAGE: usize = 4096;
    let align = match layout.align() {
        _ if !is_small(layout.size()) => return layout,
        align if align <= align_of::<usize>() => 1,
        align if layout.size().is_multiple_of(PAGE) => align.max(PAGE),
        align => align,
    };
    Layout::from_size_align(layout.size(), align).unwrap_or(layout)
}

/// Asks for huge pages behind a block that can hold one. If there are none, nothing changes.
///
/// # Safety
/// `block` is null, or has just come from `owner(size)` for that size.
#[inline(always)]
unsafe fn advised(block: *mut u8, size: usize) -> *mut u8 {
    const HUGE_PAGE: usize = 2 << 20;
    if size >= HUGE_PAGE && !block.is_null() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            // SAFETY: it only reads a setting.
            let before = block.addr() % unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
            // Advice for only a part of a mapping would split it, and it could not be remapped.
            // SAFETY: a block of this size is the system's, so it comes from `malloc`.
            let len = before + unsafe { libc::malloc_usable_size(block.cast()) };
            // SAFETY: these are the block's pages, and the advice leaves their contents and rights.
            unsafe { libc::madvise(block.wrapping_sub(before).cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
    block
}

// SAFETY: a block is freed or resized with the size that it has, so by the allocator that made it.
// Finding the threshold allocates nothing, and it never changes. A `request` has the same size,
// and gets a block that is aligned as the caller asked. mimalloc frees by the address alone.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        let block = unsafe { owner(layout.size()).alloc(request(layout)) };
        // SAFETY: that owner has just made it, with this size.
        unsafe { advised(block, layout.size()) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the same.
        let block = unsafe { owner(layout.size()).alloc_zeroed(request(layout)) };
        // SAFETY: that owner has just made it, with this size.
        unsafe { advised(block, layout.size()) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same, and this owner made the block.
        unsafe { owner(layout.size()).dealloc(block, request(layout)) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if is_small(layout.size()) == is_small(size) {
            // SAFETY: the caller's contract is the same, and this owner made the block.
            let block = unsafe { owner(size).realloc(block, request(layout), size) };
            // SAFETY: that owner has just given it this size.
            return unsafe { advised(block, size) };
        }
        let Ok(new_layout) = Layout::from_size_align(size, layout.align()) else {
            return std::ptr::null_mut();
        };
        // SAFETY: the caller promises that `size` is not zero.
        let new = unsafe { self.alloc(new_layout) };
        if !new.is_null() {
            // SAFETY: both blocks have that many bytes, and they are different blocks.
            unsafe { new.copy_from_nonoverlapping(block, size.min(layout.size())) };
            // SAFETY: the caller gives the block up, and it has this layout.
            unsafe { self.dealloc(block, layout) };
        }
        new
    }
}
