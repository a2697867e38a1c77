//! Memory for generators and consumers, which each thread reuses so that a call allocates nothing.
//!
//! Every slot is a box of its own. So one may be freed by another thread than the one that made it.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ptr;

use retrotab::{Consumer, Generator};

/// The most that a thread keeps, which is about 64 KB.
const KEPT: usize = 1024;

const WORDS: usize = match size_of::<Consumer>() > size_of::<Generator>() {
    true => size_of::<Consumer>().div_ceil(8),
    false => size_of::<Generator>().div_ceil(8),
};

/// Room for a handle, or while it is spare for a [`List`] of the other spare ones.
type Slot = MaybeUninit<[u64; WORDS]>;

#[derive(Clone, Copy)]
struct List {
    first: *mut Slot,
    length: usize,
}

struct Spare(Cell<List>);

thread_local! {
    static SPARE: Spare = const { Spare(Cell::new(List { first: ptr::null_mut(), length: 0 })) };
}

impl Spare {
    #[inline(always)]
    fn pop(&self) -> Option<*mut Slot> {
        let first = self.0.get().first;
        // SAFETY: `push` has written the rest of the list into each slot.
        self.0.set(*unsafe { first.cast::<List>().as_ref() }?);
        Some(first)
    }

    /// # Safety
    /// The slot is the caller's to give.
    #[inline(always)]
    unsafe fn push(&self, first: *mut Slot) -> bool {
        const { assert!(size_of::<List>() <= size_of::<Slot>()) };
        let rest = self.0.get();
        if rest.length < KEPT {
            // SAFETY: the caller's promise.
            unsafe { first.cast::<List>().write(rest) };
            let length = rest.length + 1;
            self.0.set(List { first, length });
        }
        rest.length < KEPT
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        while let Some(slot) = self.pop() {
            // SAFETY: `put` made it as a box, and the list owned it.
            drop(unsafe { Box::from_raw(slot) });
        }
    }
}

/// Moves a handle to where C can point at it.
#[inline(always)]
pub(crate) fn put<T>(handle: T) -> *mut T {
    const { assert!(size_of::<T>() <= size_of::<Slot>() && align_of::<T>() <= align_of::<Slot>()) };
    let spare = SPARE.try_with(Spare::pop).ok().flatten();
    let slot = (spare.unwrap_or_else(|| Box::into_raw(Box::new(Slot::uninit())))).cast::<T>();
    // SAFETY: the slot is ours, and fits.
    unsafe { slot.write(handle) };
    slot
}

/// Takes back a slot whose handle has been moved out.
///
/// # Safety
/// It is from [`put`], and is used no more.
#[inline(always)]
pub(crate) unsafe fn recycle<T>(slot: *mut T) {
    let slot = slot.cast::<Slot>();
    // SAFETY: the caller's promise.
    if SPARE.try_with(|spare| unsafe { spare.push(slot) }) != Ok(true) {
        // SAFETY: `put` made it as a box, and the list has not taken it.
        drop(unsafe { Box::from_raw(slot) });
    }
}

/// The inverse of [`put`], or `None` for null.
///
/// # Safety
/// It is null, or is from `put` and is used no more.
#[inline(always)]
pub(crate) unsafe fn take<T>(slot: *mut T) -> Option<T> {
    (!slot.is_null()).then(|| {
        // SAFETY: the caller's promise.
        let handle = unsafe { slot.read() };
        // SAFETY: the same, and the handle is out.
        unsafe { recycle(slot) };
        handle
    })
}
