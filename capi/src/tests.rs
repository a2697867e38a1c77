//! What no C program can bring about. `capi/tests` has the rest.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::Arc;
use std::task::{Wake, Waker};

use retrotab::{Call, Mode, Next, TableSpace, syntax};

use crate::generator::{retrotab_generator, retrotab_generator_complete};
use crate::pool;
use crate::status::{retrotab_message, retrotab_status};

struct Panics;

impl Wake for Panics {
    fn wake(self: Arc<Self>) {
        panic!("in a waker");
    }
}

#[test]
fn a_panic_inside_the_store_becomes_a_status_with_its_message() {
    let space = TableSpace::new();
    let table = space.table("p", 0, Mode::Variant).unwrap();
    let goal = syntax::parse(space.symbols(), "p").unwrap();
    let Ok(Call::Generator(generator)) = table.call(&goal) else {
        panic!("the goal is new");
    };
    let (mut consumer, waker) = (generator.consumer(), Waker::from(Arc::new(Panics)));
    assert_eq!(consumer.register(&waker), Ok(Next::Pending));

    let handle = pool::put(retrotab_generator(generator));
    // SAFETY: the handle is ours.
    let status = unsafe { retrotab_generator_complete(handle, Some(&mut MaybeUninit::uninit())) };
    assert_eq!(status, retrotab_status::RETROTAB_ERROR_PANIC);
    // SAFETY: it is a C string until this thread's next error.
    let message = unsafe { CStr::from_ptr(retrotab_message()) };
    assert_eq!(message, c"panicked: in a waker");
    assert_eq!(consumer.peek(), Ok(Next::Complete));
}

#[test]
fn a_slot_is_reused_by_the_thread_that_freed_it() {
    let first = pool::put(1_u64).expose_provenance();
    let other = std::thread::spawn(move || {
        // SAFETY: it is from `put`, and this is its last use.
        let taken = unsafe { pool::take(ptr::with_exposed_provenance_mut::<u64>(first)) };
        // The allocator would give the same memory, if the pool had not kept it.
        let _same_size = Box::<retrotab::Consumer>::new_uninit();
        let second = pool::put(2_u64);
        // SAFETY: likewise.
        (taken, second.addr(), unsafe { pool::take(second) })
    });
    assert_eq!(other.join().unwrap(), (Some(1), first, Some(2)));
}
