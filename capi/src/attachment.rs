//! An engine's own data on a subgoal.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::Arc;

use crate::boundary::{self, UserData, boxed, cleared, require, retrotab_release};
use crate::status::{guard, retrotab_status};
use crate::subgoal::retrotab_subgoal;

/// Keeps a subgoal's attached data from being released, even if another thread evicts the subgoal.
pub struct retrotab_attachment(Arc<UserData>);

/// Attaches data of yours, until the subgoal is evicted or abolished. `release` is optional. If `is_attached` is
/// false, the subgoal has some already or is evicted, and the data is not released.
///
/// Ownership: keeps `data` until `release`. Threads: any, at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn retrotab_subgoal_attach(
    subgoal: Option<&retrotab_subgoal>,
    release: retrotab_release,
    data: *mut c_void,
    is_attached: Option<&mut MaybeUninit<bool>>,
) -> retrotab_status {
    guard(|| {
        require!(subgoal, is_attached);
        let attached = subgoal.0.attach(UserData { data, release });
        is_attached.write(attached.map_err(std::mem::forget).is_ok());
        Ok(())
    })
}

/// Gives you a hold on the data that is attached to a subgoal, or NULL if there is none.
///
/// Ownership: `*attachment` is yours. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_subgoal_attachment(
    subgoal: Option<&retrotab_subgoal>,
    attachment: Option<&mut MaybeUninit<*mut retrotab_attachment>>,
) -> retrotab_status {
    guard(|| {
        let attachment = cleared(attachment);
        require!(subgoal, attachment);
        if let Some(found) = subgoal.0.attachment() {
            *attachment = boxed(retrotab_attachment(found));
        }
        Ok(())
    })
}

/// The data, which is not released before the attachment is freed.
///
/// Ownership: `*attached` is borrowed. Threads: any, at once.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_attachment_data(
    attachment: Option<&retrotab_attachment>,
    attached: Option<&mut MaybeUninit<*mut c_void>>,
) -> retrotab_status {
    guard(|| {
        require!(attachment, attached);
        attached.write(attachment.0.data);
        Ok(())
    })
}

/// Gives up the hold. The data is released if its subgoal has gone and this was the last.
///
/// Ownership: consumes `attachment`. Threads: any, one at a time for `attachment`.
#[unsafe(no_mangle)]
pub extern "C" fn retrotab_attachment_free(
    attachment: Option<Box<retrotab_attachment>>,
) -> retrotab_status {
    boundary::free(attachment)
}
