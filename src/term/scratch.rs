//! Per-thread buffers, so that operations allocate nothing once they are warm.

/// Gives a `Default` type the function `with`, which lends the calling thread's value of it. A
/// nested call gets a fresh one.
macro_rules! scratch {
    ($name:ident) => {
        impl $name {
            #[inline]
            pub(crate) fn with<R>(work: impl FnOnce(&mut Self) -> R) -> R {
                $crate::sync::per_thread! {
                    static KEPT: std::cell::Cell<Option<Box<$name>>> = const { std::cell::Cell::new(None) };
                }
                let mut value = KEPT.try_with(|kept| kept.take()).ok().flatten().unwrap_or_default();
                let result = work(&mut value);
                // A thread that is ending has nowhere to keep it.
                let _ = KEPT.try_with(|kept| kept.set(Some(value)));
                result
            }
        }
    };
}

pub(crate) use scratch;
