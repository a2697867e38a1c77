//! A heap array that is owned through a raw pointer, for the arena and for growable arrays.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::{Account, Need};
use crate::Error;

/// A block starts on a cache line, which also leaves the six low bits of its address free.
pub(super) const ALIGN: usize = 64;

/// Owns `len` values of `T`. Unlike a `Box`, it can be moved while others point into it.
pub(super) struct Block<T> {
    start: NonNull<T>,
    len: usize,
}

// SAFETY: a block owns its values as a `Box<[T]>` does.
unsafe impl<T: Send> Send for Block<T> {}

impl<T> Block<T> {
    /// Allocates and charges `len` values. Whoever drops the block before its account refunds it.
    pub(super) fn new(
        len: usize,
        mut make: impl FnMut() -> T,
        account: &Account,
        need: Need,
    ) -> Result<Self, Error> {
        let layout = Self::layout(len)
            .filter(|layout| layout.size() > 0)
            .ok_or(Error::Full("memory"))?;
        if need == Need::Refusable {
            account.check(layout.size())?;
        }
        // SAFETY: the size is not zero.
        let start = unsafe { alloc::alloc(layout) };
        let start = NonNull::new(start.cast::<T>()).ok_or(Error::Full("memory"))?;
        for index in 0..len {
            // SAFETY: the allocation is aligned for `T` and has room for `len` of them.
            unsafe { start.as_ptr().wrapping_add(index).write(make()) };
        }
        account.charge(layout.size());
        Ok(Self { start, len })
    }

    fn layout(len: usize) -> Option<Layout> {
        Layout::array::<T>(len).ok()?.align_to(ALIGN).ok()
    }

    pub(super) fn start(&self) -> *mut T {
        self.start.as_ptr()
    }

    pub(super) fn values(&self) -> &[T] {
        // SAFETY: `new` wrote `len` values, and they live until `self` is dropped.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }

    /// # Safety
    /// `start` and `len` are those of a block that was forgotten, and are used so only once.
    pub(super) unsafe fn from_raw(start: NonNull<T>, len: usize) -> Self {
        Self { start, len }
    }
}

impl<T> Drop for Block<T> {
    fn drop(&mut self) {
        // SAFETY: the block owns `len` values, which are not used again.
        unsafe { std::ptr::slice_from_raw_parts_mut(self.start(), self.len).drop_in_place() };
        if let Some(layout) = Self::layout(self.len) {
            // SAFETY: `new` allocated `start` with this layout.
            unsafe { alloc::dealloc(self.start().cast(), layout) };
        }
    }
}
