//! Table spaces.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use retrotab::TableSpace;

use crate::boundary::{self, Growing, boxed, cleared, read_sized, require};
use crate::status::{RawStatus, guard, retrotab_status, returned};
use crate::table::retrotab_table;

/// The tables of a program, with the symbol table and the memory budget that they share.
pub struct retrotab_space(pub(crate) TableSpace);

/// The settings of a space.
#[repr(C)]
pub struct retrotab_space_options {
    /// The sizeof this struct.
    pub size: usize,
    /// The most bytes for all tables. Past it, storing gives RETROTAB_ERROR_OVER_BUDGET. 0 is no limit.
    pub budget: usize,
    /// The most bytes for shared terms, which store each long ground term once. 0 shares none.
    pub shared_bytes: usize,
}

// SAFETY: it is three words.
unsafe impl Growing for retrotab_space_options {}

/// Is shown a table, which is borrowed until it returns. It may call the library. An error ends the visit,
/// and is its result.
pub type retrotab_table_visitor =
    Option<unsafe extern "C" fn(data: *mut c_void, table: *const retrotab_table) -> RawStatus>;

/// The limit for an option whose zero means none.
pub(crate) fn limit(bytes: usize) -> usize {
    if bytes == 0 { usize::MAX } else { bytes }
}

/// Makes an empty space, which is yours to free. `options` is optional.
///
/// Ownership: `*space` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_space_new(
    options: *const retrotab_space_options,
    space: Option<&mut MaybeUninit<*mut retrotab_space>>,
) -> retrotab_status {
    guard(|| {
        let space = cleared(space);
        require!(space);
        // SAFETY: the caller's struct.
        let options = unsafe { read_sized(options, "options") }?;
        *space = boxed(retrotab_space(match options.shared_bytes {
            0 => TableSpace::with_budget(limit(options.budget)),
            bytes => TableSpace::with_shared_terms(limit(options.budget), bytes),
        }));
        Ok(())
    })
}

/// Frees the handle. The space's other handles go on working, and its memory goes with the last of them.
///
/// Ownership: consumes `space`. Threads: any, one at a time for `space`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_space_free(space: Option<Box<retrotab_space>>) -> retrotab_status {
    boundary::free(space)
}

/// Visits all tables, in no particular order, on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_space_tables(
    space: Option<&retrotab_space>,
    visit: retrotab_table_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(space, visit);
        let mut tables = space.0.tables().into_iter().map(retrotab_table);
        // SAFETY: the caller gave the two together.
        tables.try_for_each(|table| returned(unsafe { visit(data, &table) }))
    })
}

/// As retrotab_table_abolish, for all tables at one instant.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_space_abolish(space: Option<&retrotab_space>) -> retrotab_status {
    guard(|| {
        require!(space);
        space.0.abolish_all();
        Ok(())
    })
}
