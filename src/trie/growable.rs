//! An array that one writer replaces by a larger one while others read it without a lock.
//!
//! It starts inline. Its [`Reclaim`] says how long a replaced heap array lives, and reading takes
//! one as proof.

use std::ptr::{self, NonNull};

use super::block::{ALIGN, Block};
use super::{Account, Need};
use crate::Error;
use crate::sync::{AcqRel, Acquire, AtomicPtr, Guard, Mutex};

/// A retired array of this many bytes is handed to the collector at once, not with the next 63.
const FLUSH_BYTES: usize = 1 << 12;

/// When replaced arrays are freed. It is sealed, since `load` is sound only if `retire` keeps each
/// for as long as a reader that borrows a `Self` and the array's owner can be in it.
pub(crate) trait Reclaim: sealed::Retire {}

/// Replaced arrays are freed when no thread is left in their epoch.
impl Reclaim for Guard {}

/// Replaced arrays stay until their owner is dropped. That can double the memory, but a reader
/// need not announce itself.
pub(crate) struct Kept;

impl Reclaim for Kept {}

mod sealed {
    use super::{Account, FLUSH_BYTES, Guard, Kept, Mutex};

    pub(crate) trait Retire {
        /// Part of each array.
        type Retired: Default + Send + Sync;

        fn retire(
            &self,
            block: impl Send + 'static,
            bytes: usize,
            retired: &Self::Retired,
            account: &Account,
        );
    }

    impl Retire for Guard {
        type Retired = ();

        fn retire(&self, block: impl Send + 'static, bytes: usize, (): &(), account: &Account) {
            account.refund(bytes);
            self.defer(move || drop(block));
            if bytes >= FLUSH_BYTES {
                self.flush();
            }
        }
    }

    impl Retire for Kept {
        type Retired = Mutex<Option<Box<dyn Send>>>;

        fn retire(
            &self,
            block: impl Send + 'static,
            _: usize,
            retired: &Self::Retired,
            _: &Account,
        ) {
            let mut retired = retired.lock();
            *retired = Some(Box::new((block, retired.take())));
        }
    }
}

/// `A` is the inline array of `T`. It comes last, for the sake of a hash table's layout.
#[repr(C)]
pub(crate) struct Growable<T, R: Reclaim, A> {
    /// Null, or a block's start with the logarithm of its length in the low bits, so that one load
    /// gives both.
    heap: AtomicPtr<T>,
    retired: R::Retired,
    inline: A,
}

impl<T, R: Reclaim, A: Default> Default for Growable<T, R, A> {
    fn default() -> Self {
        Self {
            heap: AtomicPtr::new(ptr::null_mut()),
            inline: A::default(),
            retired: R::Retired::default(),
        }
    }
}

#[inline]
fn untag<T>(tagged: *mut T) -> Option<(NonNull<T>, usize)> {
    let start = NonNull::new(tagged.map_addr(|address| address & !(ALIGN - 1)))?;
    Some((start, 1 << (tagged.addr() & (ALIGN - 1))))
}

impl<T: Default + Send + 'static, R: Reclaim, A: AsRef<[T]>> Growable<T, R, A> {
    /// The current array.
    #[inline]
    pub(crate) fn load<'a>(&'a self, _guard: &'a R) -> &'a [T] {
        // Acquire: pairs with the swap in `replace`, for what `grow` put in the array.
        match untag(self.heap.load(Acquire)) {
            // SAFETY: these are a block's start and length. It is freed only with `self`, or after
            // every epoch guard that was pinned while it was current. The crate gets guards only from
            // `sync::pin`, so they all belong to one collector.
            Some((start, len)) => unsafe { std::slice::from_raw_parts(start.as_ptr(), len) },
            None => self.inline.as_ref(),
        }
    }

    /// Replaces the array by one of at least `len` values, which `fill` sets up unseen. Callers
    /// take turns, or one's values are lost.
    pub(crate) fn grow(
        &self,
        len: usize,
        account: &Account,
        need: Need,
        guard: &R,
        fill: impl FnOnce(&[T]),
    ) -> Result<(), Error> {
        let len = len.next_power_of_two();
        let block = Block::new(len, T::default, account, need)?;
        fill(block.values());
        let tagged = block
            .start()
            .map_addr(|address| address | len.ilog2() as usize);
        std::mem::forget(block);
        self.replace(tagged, account, guard);
        Ok(())
    }

    /// Goes back to the inline array, as it was when it was outgrown.
    pub(crate) fn release(&self, account: &Account, guard: &R) {
        self.replace(ptr::null_mut(), account, guard);
    }

    fn replace(&self, tagged: *mut T, account: &Account, guard: &R) {
        // AcqRel: pairs with the Acquire in `load`, and with the swap that put the old block here.
        if let Some((start, len)) = untag(self.heap.swap(tagged, AcqRel)) {
            // SAFETY: `grow` forgot this block, and the swap gave it to this thread alone.
            let block = unsafe { Block::from_raw(start, len) };
            guard.retire(block, len * size_of::<T>(), &self.retired, account);
        }
    }
}

impl<T, R: Reclaim, A> Drop for Growable<T, R, A> {
    fn drop(&mut self) {
        if let Some((start, len)) = untag(*self.heap.get_mut()) {
            // SAFETY: `grow` forgot this block, and every borrow of it has ended with `self`.
            drop(unsafe { Block::from_raw(start, len) });
        }
    }
}
