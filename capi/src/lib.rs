//! The store and the evaluator for C. cbindgen makes `include/retrotab.h` from this source, so the
//! comments of exported items are written for a C programmer, and their names are C's.
//!
//! A pointer to one object is an `Option` of a reference, which has the same ABI. The rules at the
//! top of the header are what makes that sound, and are the contract of each `unsafe` function.
//! Every function that can fail runs inside [`status::guard`].
#![expect(unsafe_code, reason = "it is the boundary with C")]
#![expect(non_camel_case_types, reason = "types have their names in C")]

mod status;

mod boundary;
mod buffer;
mod pool;

mod space;
mod symbol;
mod term;

mod table;

mod generator;

mod consumer;
mod waker;

mod subgoal;

mod snapshot;

mod attachment;
mod conditional;
mod eviction;
mod moded;
mod statistics;

mod evaluate;

#[cfg(test)]
mod tests;

/// The version of this header. It rises when something is added. A change that would break a program
/// gives the shared library another soname.
pub const RETROTAB_API_VERSION: u32 = 1;

/// The RETROTAB_API_VERSION of the library that is loaded.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_api_version() -> u32 {
    RETROTAB_API_VERSION
}

/// What the header promises of threads.
const _: () = {
    const fn is_shared<T: Send + Sync>() {}
    is_shared::<space::retrotab_space>();
    is_shared::<table::retrotab_table>();
    is_shared::<generator::retrotab_generator>();
    is_shared::<consumer::retrotab_consumer>();
    is_shared::<subgoal::retrotab_subgoal>();
    is_shared::<snapshot::retrotab_snapshot>();
    is_shared::<attachment::retrotab_attachment>();
    is_shared::<conditional::retrotab_literal>();
    is_shared::<evaluate::retrotab_evaluator>();
    is_shared::<evaluate::retrotab_query>();
    is_shared::<waker::retrotab_waker>();
};
