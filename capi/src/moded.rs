//! Mode-directed tables, and joins that are C callbacks.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::{Arc, OnceLock};

use retrotab::{Join, Symbol, Version};

use crate::boundary::{
    self, Growing, UserData, boxed, cleared, read_sized, require, retrotab_release, tell,
};
use crate::buffer::retrotab_buffer;
use crate::consumer::retrotab_consumer;
use crate::generator::{retrotab_added, retrotab_generator};
use crate::space::retrotab_space;
use crate::status::{Failure, Outcome, RawStatus, guard, retrotab_status, returned};
use crate::symbol::retrotab_symbol;
use crate::table::{MODES, RawMode, retrotab_table};

use retrotab_join_kind::*;

/// What a mode-directed table keeps for each key.
#[repr(i32)]
pub enum retrotab_join_kind {
    /// The least value in the standard order of terms.
    RETROTAB_JOIN_MIN = 0,
    /// The greatest.
    RETROTAB_JOIN_MAX = 1,
    /// The one that is added first.
    RETROTAB_JOIN_FIRST = 2,
    /// The one that is added last.
    RETROTAB_JOIN_LAST = 3,
    /// The sum of all numbers that are added, repeats included.
    RETROTAB_JOIN_SUM = 4,
    /// What the callback `lattice` makes of the old value and the new.
    RETROTAB_JOIN_LATTICE = 5,
    /// Every value that no other beats, by the callback `beats`.
    RETROTAB_JOIN_PARTIAL_ORDER = 6,
    /// What you give to retrotab_generator_replace_value.
    RETROTAB_JOIN_EXTERNAL = 7,
}

pub type RawJoinKind = i32;

/// The join of a mode-directed table. An answer's value is its last arguments, and its key is the rest. The
/// callbacks run on any thread, several at once, with no lock held, and again if they lost a race. They
/// borrow values whose variables are numbered on from the key's. Their error is RETROTAB_ERROR_JOIN.
#[repr(C)]
pub struct retrotab_join {
    /// The sizeof this struct.
    pub size: usize,
    /// Which join it is.
    pub kind: RawJoinKind,
    /// How many arguments the value has. 0 is taken as 1.
    pub arguments: u32,
    /// The first argument of the callbacks.
    pub data: *mut c_void,
    /// Optional. It is called when the space and its handles are gone, or at once if the table already had
    /// its join or needs no callback. It is not called after an error.
    pub release: retrotab_release,
    /// Gives the key's next value to retrotab_buffer_append, with `joined`.
    pub lattice: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            old_value: *const retrotab_symbol,
            old_length: usize,
            new_value: *const retrotab_symbol,
            new_length: usize,
            joined: *mut retrotab_buffer,
        ) -> RawStatus,
    >,
    /// Tells whether the first of two different values beats the second.
    pub beats: Option<
        unsafe extern "C" fn(
            data: *mut c_void,
            first: *const retrotab_symbol,
            first_length: usize,
            second: *const retrotab_symbol,
            second_length: usize,
            beats: *mut bool,
        ) -> RawStatus,
    >,
}

// SAFETY: it is numbers and pointers that may be null, and ends with one.
unsafe impl Growing for retrotab_join {}

impl retrotab_join {
    /// `owner` is kept for as long as the callbacks can run.
    fn to_join(&self, owner: Arc<OnceLock<UserData>>) -> Outcome<Join> {
        let is = |kind: retrotab_join_kind| self.kind == kind as RawJoinKind;
        let Self { lattice, beats, .. } = *self;
        let (data, release) = (self.data, None);
        let kept = (UserData { data, release }, owner);
        let join = if is(RETROTAB_JOIN_LATTICE) {
            require!(lattice);
            Join::lattice(move |old, new| {
                let ((user, _), mut joined) = (&kept, retrotab_buffer::EMPTY);
                let (a, b) = (old.as_ptr().cast(), new.as_ptr().cast());
                // SAFETY: the caller gave it with this data, which has not been released.
                let status = unsafe { lattice(user.data, a, old.len(), b, new.len(), &mut joined) };
                let joined = joined.take();
                (returned(status).map(|()| joined)).map_err(Failure::into_message)
            })
        } else if is(RETROTAB_JOIN_PARTIAL_ORDER) {
            require!(beats);
            Join::partial_order(move |one, other| {
                let ((user, _), mut wins) = (&kept, false);
                let (a, b) = (one.as_ptr().cast(), other.as_ptr().cast());
                // SAFETY: the caller gave it with this data, which has not been released.
                let status = unsafe { beats(user.data, a, one.len(), b, other.len(), &mut wins) };
                (returned(status).map(|()| wins)).map_err(Failure::into_message)
            })
        } else {
            let plain = [
                (RETROTAB_JOIN_MIN, Join::min()),
                (RETROTAB_JOIN_MAX, Join::max()),
                (RETROTAB_JOIN_FIRST, Join::first()),
                (RETROTAB_JOIN_LAST, Join::last()),
                (RETROTAB_JOIN_SUM, Join::sum()),
                (RETROTAB_JOIN_EXTERNAL, Join::external()),
            ];
            let found = (plain.into_iter()).find_map(|(kind, join)| is(kind).then_some(join));
            found.ok_or_else(|| Failure::unknown("join->kind", self.kind))?
        };
        Ok(join.over(self.arguments as usize))
    }
}

/// As retrotab_table_open, for a mode-directed table. If it exists, it keeps its join, which must be of the
/// same kind. Call it with its value free. Consumers get the final values when a subgoal completes.
///
/// Ownership: keeps `data` until `release`, and `*table` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_open_moded(
    space: Option<&retrotab_space>,
    functor: retrotab_symbol,
    mode: RawMode,
    join: *const retrotab_join,
    table: Option<&mut MaybeUninit<*mut retrotab_table>>,
) -> retrotab_status {
    guard(|| {
        let (table, join) = (cleared(table), (!join.is_null()).then_some(join));
        require!(space, join, table);
        // SAFETY: the caller's struct.
        let join = unsafe { read_sized(join, "join") }?;
        // It gets the data only on success, so that an error releases nothing.
        let owner = Arc::new(OnceLock::new());
        let (functor, mode) = (Symbol::from_bits(functor), MODES.value(mode, "mode")?);
        let opened = (space.0).moded_table(functor, mode, join.to_join(Arc::clone(&owner))?)?;
        let retrotab_join { data, release, .. } = join;
        owner.get_or_init(|| UserData { data, release });
        *table = boxed(retrotab_table(opened));
        Ok(())
    })
}

/// Gives the goal with new variables for its value. Call that, and unify its answers with the goal.
///
/// Ownership: unchanged. Threads: any, one at a time for `result`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_with_free_value(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    result: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(table, result);
        // SAFETY: the caller's array.
        let goal = unsafe { table.goal(goal, length) }?;
        result.apart(goal.symbols())?;
        result.set(Some(table.0.with_free_value(goal)?.symbols()))
    })
}

/// Finds a join that does not converge. Of the keys of incomplete subgoals, it gives one that has changed about
/// the most often, as a goal, or a count of 0. `changes` is optional, and tells at least how often.
///
/// Ownership: unchanged. Threads: any, one at a time for `goal`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_most_improved(
    table: Option<&retrotab_table>,
    goal: Option<&mut retrotab_buffer>,
    changes: Option<&mut MaybeUninit<u32>>,
) -> retrotab_status {
    guard(|| {
        require!(table, goal);
        let found = table.0.most_improved();
        tell(changes, found.as_ref().map_or(0, |&(_, changes)| changes));
        goal.set(found.as_ref().map(|(term, _)| term.symbols()))
    })
}

/// Gives the present values of a key, back to back, and its version. A key is a row without its value. The
/// count is 0 if it has none, and else 1.
///
/// Ownership: unchanged. Threads: any, one at a time for `values`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_value_of(
    generator: Option<&retrotab_generator>,
    key: *const retrotab_symbol,
    length: usize,
    values: Option<&mut retrotab_buffer>,
    version: Option<&mut MaybeUninit<u32>>,
) -> retrotab_status {
    guard(|| {
        require!(generator, values, version);
        // SAFETY: the caller's array.
        let key = values.apart(unsafe { boundary::symbols(key, length, "key") }?)?;
        values.fill(|values| {
            version.write(generator.0.value_of(key, values)?.to_bits());
            Ok(usize::from(!values.is_empty()))
        })
    })
}

/// Gives a key one or more values in place of all that it has, if it still has this version. After
/// RETROTAB_ADDED_STALE, read its value and join again.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_generator_replace_value(
    generator: Option<&retrotab_generator>,
    key: *const retrotab_symbol,
    key_length: usize,
    version: u32,
    values: *const retrotab_symbol,
    values_length: usize,
    added: Option<&mut MaybeUninit<retrotab_added>>,
) -> retrotab_status {
    guard(|| {
        require!(generator, added);
        // SAFETY: the caller's array.
        let key = unsafe { boundary::symbols(key, key_length, "key") }?;
        // SAFETY: the caller's array.
        let values = unsafe { boundary::symbols(values, values_length, "values") }?;
        let replaced = (generator.0).replace_value(key, Version::from_bits(version), values)?;
        added.write(replaced.map_or(retrotab_added::RETROTAB_ADDED_STALE, Into::into));
        Ok(())
    })
}

/// Lets retrotab_consumer_poll_improvements give the keys that have changed since the last time, and runs
/// the consumers' wakers.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_generator_release_improvements(
    generator: Option<&retrotab_generator>,
) -> retrotab_status {
    guard(|| {
        require!(generator);
        generator.0.release_improvements();
        Ok(())
    })
}

/// Gives rows of released values that the consumer has not had, if any. They may yet be overtaken, and are for
/// the consumers in the producer's own component. To wait for more, register and then poll once again.
///
/// Ownership: unchanged. Threads: any, one at a time for `consumer` and `rows`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_consumer_poll_improvements(
    consumer: Option<&mut retrotab_consumer>,
    rows: Option<&mut retrotab_buffer>,
) -> retrotab_status {
    guard(|| {
        require!(consumer, rows);
        rows.fill(|rows| Ok(consumer.0.poll_improvements(rows)?))
    })
}
