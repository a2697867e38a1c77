//! Tables, and calling their goals.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use retrotab::{Call, Mode, Symbol, Table, TermRef};

use crate::boundary::{self, Names, boxed, cleared, require};
use crate::consumer::retrotab_consumer;
use crate::generator::retrotab_generator;
use crate::pool;
use crate::space::retrotab_space;
use crate::status::{Failure, Outcome, guard, retrotab_status};
use crate::subgoal::{retrotab_subgoal, retrotab_subgoal_visitor, visit_all};
use crate::symbol::retrotab_symbol;
use crate::term::{owned_text, view};

use retrotab_mode::*;

/// The subgoals and answers of one predicate.
pub struct retrotab_table(pub(crate) Table);

/// When one call consumes the answers of another.
#[repr(i32)]
pub enum retrotab_mode {
    /// When they are the same up to the names of variables.
    RETROTAB_VARIANT = 0,
    /// Also when an earlier call is more general.
    RETROTAB_SUBSUMPTIVE = 1,
    /// Also when a more general call comes later, which then prunes the one that is evaluating.
    RETROTAB_RETROACTIVE = 2,
}

pub type RawMode = i32;

pub(crate) const MODES: Names<Mode> = Names(&[
    (RETROTAB_VARIANT as i32, Mode::Variant),
    (RETROTAB_SUBSUMPTIVE as i32, Mode::Subsumptive),
    (RETROTAB_RETROACTIVE as i32, Mode::Retroactive),
]);

impl retrotab_table {
    /// # Safety
    /// As for [`boundary::array`].
    #[inline(always)]
    pub(crate) unsafe fn goal<'a>(
        &self,
        goal: *const retrotab_symbol,
        length: usize,
    ) -> Outcome<TermRef<'a>> {
        // SAFETY: the caller's promise.
        unsafe { view(self.0.symbols(), (goal, length), "goal") }
    }
}

/// Gives a handle, which is yours to free, on the table of an atom or a functor. The table is made on first
/// use, and stays in the space. It takes a lock, so keep the handle.
///
/// Ownership: `*table` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_open(
    space: Option<&retrotab_space>,
    functor: retrotab_symbol,
    mode: RawMode,
    table: Option<&mut MaybeUninit<*mut retrotab_table>>,
) -> retrotab_status {
    guard(|| {
        let table = cleared(table);
        require!(space, table);
        let (functor, mode) = (Symbol::from_bits(functor), MODES.value(mode, "mode")?);
        *table = boxed(retrotab_table(space.0.table_of(functor, mode)?));
        Ok(())
    })
}

/// Frees the handle, and leaves the table as it is.
///
/// Ownership: consumes `table`. Threads: any, one at a time for `table`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_free(table: Option<Box<retrotab_table>>) -> retrotab_status {
    boundary::free(table)
}

/// What the table was opened with. Both outputs are optional.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_describe(
    table: Option<&retrotab_table>,
    functor: Option<&mut MaybeUninit<retrotab_symbol>>,
    mode: Option<&mut MaybeUninit<RawMode>>,
) -> retrotab_status {
    guard(|| {
        require!(table);
        boundary::tell(mode, MODES.number(table.0.mode()));
        boundary::tell(functor, table.0.functor().to_bits());
        Ok(())
    })
}

/// # Safety
/// As for [`boundary::array`].
#[inline(always)]
unsafe fn call<const ALONE: bool>(
    table: Option<&retrotab_table>,
    (goal, length): (*const retrotab_symbol, usize),
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
    consumer: Option<&mut MaybeUninit<*mut retrotab_consumer>>,
) -> Outcome {
    let (generator, consumer) = (cleared(generator), cleared(consumer));
    require!(table, generator, consumer);
    // SAFETY: the caller's promise.
    let goal = unsafe { table.goal(goal, length) }?;
    let call = match ALONE {
        true => table.0.call_alone(goal),
        false => table.0.call(goal),
    };
    match call? {
        Call::Generator(given) => *generator = pool::put(retrotab_generator(given)),
        Call::Consumer(given) => *consumer = pool::put(retrotab_consumer(given)),
    }
    Ok(())
}

/// Calls a goal, and gives you either a generator or a consumer. The other is NULL. Of threads that call
/// variants of a goal together, at most one gets its generator. The call runs the wakers of what it prunes.
///
/// Ownership: `*generator` or `*consumer` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_call(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
    consumer: Option<&mut MaybeUninit<*mut retrotab_consumer>>,
) -> retrotab_status {
    // SAFETY: the caller's array.
    guard(|| unsafe { call::<false>(table, (goal, length), generator, consumer) })
}

/// As retrotab_table_call in variant mode: the goal consumes from no more general one, prunes nothing and is
/// never pruned. Use it when negation needs a complete table, and the only subsumer waits on the caller.
///
/// Ownership: `*generator` or `*consumer` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_call_alone(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    generator: Option<&mut MaybeUninit<*mut retrotab_generator>>,
    consumer: Option<&mut MaybeUninit<*mut retrotab_consumer>>,
) -> retrotab_status {
    // SAFETY: the caller's array.
    guard(|| unsafe { call::<true>(table, (goal, length), generator, consumer) })
}

/// Whether some generator is known to have derived a variant of the goal. It stores nothing and takes no
/// lock. False proves nothing, and is always the result in variant mode.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_is_known(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    is_known: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(table, is_known);
        // SAFETY: the caller's array.
        is_known.write(table.0.is_known(unsafe { table.goal(goal, length) }?)?);
        Ok(())
    })
}

/// Gives you the newest subgoal that is a variant of the goal, in whatever state, or NULL. It stores nothing.
///
/// Ownership: `*subgoal` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_find(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    subgoal: Option<&mut MaybeUninit<*mut retrotab_subgoal>>,
) -> retrotab_status {
    guard(|| {
        let subgoal = cleared(subgoal);
        require!(table, subgoal);
        // SAFETY: the caller's array.
        if let Some(found) = table.0.find(unsafe { table.goal(goal, length) }?)? {
            *subgoal = boxed(retrotab_subgoal(found));
        }
        Ok(())
    })
}

/// Visits all subgoals, in whatever state, on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_subgoals(
    table: Option<&retrotab_table>,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(table);
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(table.0.subgoals(), visit, data) }
    })
}

/// Visits the newest subgoal of each goal that unifies with this one, in whatever state, on this thread.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_table_subgoals_unifying(
    table: Option<&retrotab_table>,
    goal: *const retrotab_symbol,
    length: usize,
    visit: retrotab_subgoal_visitor,
    data: *mut c_void,
) -> retrotab_status {
    guard(|| {
        require!(table);
        // SAFETY: the caller's array.
        let goal = unsafe { table.goal(goal, length) }?;
        // SAFETY: the caller gave the two together.
        unsafe { visit_all(table.0.subgoals_unifying(goal)?, visit, data) }
    })
}

/// Empties the table for later calls. Open handles go on with the old contents, which are freed with the last.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_abolish(table: Option<&retrotab_table>) -> retrotab_status {
    guard(|| {
        require!(table);
        table.0.abolish();
        Ok(())
    })
}

/// Checks the counters and indexes of the subgoal trie, and gives RETROTAB_ERROR_OTHER if one is wrong. No
/// other thread may be using the table, and no snapshot may be open.
///
/// Ownership: unchanged. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_audit(table: Option<&retrotab_table>) -> retrotab_status {
    guard(|| {
        require!(table);
        let failure = |fault| Failure::new(retrotab_status::RETROTAB_ERROR_OTHER, fault);
        table.0.audit().map_err(failure)
    })
}

/// Draws the subgoal trie in Graphviz's language, as a C string that is yours to give to retrotab_text_free.
///
/// Ownership: `*text` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_table_draw(
    table: Option<&retrotab_table>,
    text: Option<&mut MaybeUninit<*mut c_char>>,
) -> retrotab_status {
    guard(|| {
        let text = cleared(text);
        require!(table, text);
        *text = owned_text(table.0.to_graphviz())?;
        Ok(())
    })
}
