//! The rest of a rule, as a copy of C's bytes.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::{Arc, OnceLock};

use crate::boundary::{self, UserData};
use crate::status::Outcome;

/// C's structs have padding, so nothing here is read as a number.
type Word = MaybeUninit<u64>;

/// The most words that need no allocation.
const INLINE: usize = 6;

/// The engine's `release_rest`.
pub(super) type Release = unsafe extern "C" fn(*mut c_void, *const c_void, usize);

/// What is needed to call the engine's `release_rest`, even after the evaluator has gone.
#[derive(Clone)]
pub(super) struct Releaser(pub(super) Release, pub(super) Arc<OnceLock<UserData>>);

#[derive(Clone)]
pub(super) enum Continuation {
    Inline([Word; INLINE], u8),
    Shared(Arc<Shared>),
}

pub(super) struct Shared {
    words: Box<[Word]>,
    size: usize,
    releaser: Option<Releaser>,
}

impl Continuation {
    /// # Safety
    /// As for [`boundary::array`].
    #[inline]
    pub(super) unsafe fn copy(
        (rest, size): (*const c_void, usize),
        releaser: Option<&Releaser>,
    ) -> Outcome<Self> {
        // SAFETY: the caller's promise.
        let bytes = unsafe { boundary::array(rest.cast::<MaybeUninit<u8>>(), size, "rest") }?;
        // SAFETY: both callers below give at least `size` bytes.
        let fill = |words: &mut [Word]| unsafe {
            (bytes.as_ptr()).copy_to_nonoverlapping(words.as_mut_ptr().cast(), size)
        };
        let length = size.div_ceil(size_of::<Word>());
        if length <= INLINE && releaser.is_none() {
            let mut words = [Word::uninit(); INLINE];
            fill(&mut words);
            return Ok(Self::Inline(words, size as u8));
        }
        let mut words = Box::new_uninit_slice(length);
        fill(&mut words);
        Ok(Self::Shared(Arc::new(Shared {
            words,
            size,
            releaser: releaser.cloned(),
        })))
    }

    #[inline]
    pub(super) fn bytes(&self) -> (*const c_void, usize) {
        match self {
            Self::Inline(words, size) => (words.as_ptr().cast(), usize::from(*size)),
            Self::Shared(shared) => (shared.words.as_ptr().cast(), shared.size),
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if let Some(Releaser(release, owner)) = &self.releaser
            && let Some(user) = owner.get()
        {
            // SAFETY: the engine gave it with this data, which `owner` keeps from being released.
            unsafe { release(user.data, self.words.as_ptr().cast(), self.size) }
        }
    }
}
