//! Refuses, before anything large is allocated, work that cannot fit in the memory that this process may use.

#[cfg(target_os = "linux")]
mod linux;
mod room;

use std::cell::Cell;
use std::fmt::Display;
use std::sync::{Mutex, PoisonError};

use crate::Result;
#[cfg(target_os = "linux")]
use linux::{address_space, kernel_scratch, physical};
use room::{Room, least};

/// Smaller requests skip the look at the machine, which would cost more than they do.
const UNCHECKED_BYTES: f64 = 4e6;

/// `work` names what needs the memory, as in "the SDP at N = 150".
pub(crate) fn require(bytes: f64, work: impl Display) -> Result<()> {
    if bytes <= UNCHECKED_BYTES {
        return Ok(());
    }
    require_within(least(address_space().into_iter().chain(physical())), bytes, work)
}

/// As [`require`], for work that multiplies matrices on this thread and those of the current pool.
///
/// On its first product each thread reserves address space that it mostly never touches. Only a
/// limit on address space notices, and under one the reservation is made here, where it can be refused.
pub(crate) fn require_with_kernels(bytes: f64, work: impl Display + Sync) -> Result<()> {
    thread_local!(static HAS_SCRATCH: Cell<bool> = const { Cell::new(false) });
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let reserve = || {
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        if !HAS_SCRATCH.get() {
            require_within(address_space(), bytes + kernel_scratch(), &work)?;
            let square = faer::Mat::zeros(64, 64);
            crate::linalg::serial_product(square.as_ref(), square.as_ref());
            HAS_SCRATCH.set(true);
        }
        Ok(())
    };
    if address_space().is_some() {
        // A refusal should name all that is needed, and not just the next thread's share.
        let had_scratch = (rayon::current_thread_index().is_none()).then(|| HAS_SCRATCH.get());
        let lacking = rayon::broadcast(|_| HAS_SCRATCH.get()).into_iter().chain(had_scratch).filter(|has| !has).count();
        if lacking > 0 {
            let scratch = lacking as f64 * kernel_scratch();
            let work = format!("{work}, with the {} that its threads reserve,", size(scratch, f64::ceil));
            require_within(address_space(), bytes + scratch, work)?;
        }
        rayon::broadcast(|_| reserve()).into_iter().chain([reserve()]).collect::<Result<()>>()?;
    }
    require(bytes, work)
}

fn require_within(room: Option<Room>, bytes: f64, work: impl Display) -> Result<()> {
    match room {
        Some(Room { bytes: free, limit }) if bytes > free => {
            let (needed, left) = (size(bytes, f64::ceil), size(free.max(0.0), f64::floor));
            Err(too_large!("{work} needs about {needed} of memory, and {limit} leaves {left}"))
        }
        _ => Ok(()),
    }
}

/// Rounding the need up and the room down keeps them apart.
fn size(bytes: f64, round: fn(f64) -> f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", round(bytes / 1e6)),
        ..1e13 => format!("{:.1} GB", round(bytes / 1e8) / 10.0),
        _ => format!("{:.0e} GB", bytes / 1e9),
    }
}

#[cfg(not(target_os = "linux"))]
fn physical() -> Option<Room> {
    use sysinfo::{MemoryRefreshKind, RefreshKind, System};
    let system =
        System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()));
    // Zero means that the platform does not say.
    let free = Some(system.available_memory() as f64).filter(|&free| free > 0.0);
    Some(Room { bytes: free.unwrap_or(8e9), limit: "this machine" })
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<Room> {
    None
}

#[cfg(not(target_os = "linux"))]
fn kernel_scratch() -> f64 {
    0.0
}
