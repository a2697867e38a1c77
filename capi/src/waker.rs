//! A C callback as a `Waker`.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::task::{Wake, Waker};

use crate::boundary::{self, UserData, boxed, cleared, require, retrotab_release};
use crate::status::{guard, retrotab_status};

/// A callback that consumers can wait with, any number of them and of times.
pub struct retrotab_waker(pub(crate) Waker);

/// Tells that a consumer may have something new. It runs inside the call that made the change, on that
/// thread, with no lock held, and on several threads at once. It may call the library, but not with a handle
/// that the outer call or another thread has to itself. It should only note the work: to block there, or to
/// add answers that wake others in turn, holds up the producer and deepens its stack.
pub type retrotab_wake = Option<unsafe extern "C" fn(data: *mut c_void)>;

struct Callback {
    wake: unsafe extern "C" fn(data: *mut c_void),
    user: UserData,
}

impl Wake for Callback {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        // SAFETY: the caller gave the two together, and the data has not been released.
        unsafe { (self.wake)(self.user.data) }
    }
}

/// Makes a waker, which is yours to free. `wake` may run even after you have freed it and its consumers, so
/// keep `data` until it is released. `release` is optional, and is not called after an error.
///
/// Ownership: keeps `data` until `release`, and `*waker` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_waker_new(
    wake: retrotab_wake,
    release: retrotab_release,
    data: *mut c_void,
    waker: Option<&mut MaybeUninit<*mut retrotab_waker>>,
) -> retrotab_status {
    guard(|| {
        let waker = cleared(waker);
        require!(wake, waker);
        let user = UserData { data, release };
        *waker = boxed(retrotab_waker(Arc::new(Callback { wake, user }).into()));
        Ok(())
    })
}

/// Frees the handle. The consumers that it is registered with are still woken.
///
/// Ownership: consumes `waker`. Threads: any, one at a time for `waker`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_waker_free(waker: Option<Box<retrotab_waker>>) -> retrotab_status {
    boundary::free(waker)
}
