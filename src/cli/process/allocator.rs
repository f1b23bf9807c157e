//! The last line of defence against a limit on memory.
//!
//! The library refuses the large allocations that it can foresee. If any other fails, the program
//! ends with a message and exit status 2, and not with an abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

use crate::cli::failure::Exit;

pub struct Checked;

// SAFETY: each call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Checked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
fn out_of_memory() -> ! {
    // The lock is never released, so only one thread speaks.
    let mut stderr = std::io::stderr().lock();
    _ = stderr.write_all(b"error: out of memory; raise the limit (see `ulimit -a`), or use a smaller N\n");
    super::unfinished::remove_if_free();
    // SAFETY: `_exit` runs no handler, so nothing allocates again.
    unsafe { libc::_exit(Exit::BadInput as i32) }
}

/// glibc reserves 64 MB of address space for each thread's heap. Under `ulimit -v`, threads share one,
/// and large blocks go back to the system as soon as they are freed.
pub fn fit_to_limit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls only read their arguments and fill `limit`, and no other thread runs yet.
    unsafe {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        if libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        }
    }
}
