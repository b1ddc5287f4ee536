//! The things that the command needs of the system and that safe Rust cannot ask for.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether the parent process left this signal ignored, as `nohup` does.
#[cfg(unix)]
pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Sends what C code prints to standard error. OSQP prints its errors whatever its settings, and
/// they would land among the data. Rust writes to the descriptor, and so is not affected.
pub fn divert_c_output() {
    #[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
    {
        unsafe extern "C" {
            #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
            static mut stdout: *mut libc::FILE;
            #[cfg_attr(target_os = "macos", link_name = "__stderrp")]
            static mut stderr: *mut libc::FILE;
        }
        // SAFETY: in these C libraries both are plain variables, and no solver has started yet.
        unsafe { stdout = stderr };
    }
}

static IS_COMMAND: AtomicBool = AtomicBool::new(false);

/// From now on the process is the command's, and [`Allocator`] may end it.
pub fn exit_when_out_of_memory() {
    IS_COMMAND.store(true, Ordering::Relaxed);
}

/// The system's allocator, except that a refusal ends the command with a message and exit code 2,
/// where Rust would abort and leave temporary files.
pub struct Allocator;

// SAFETY: every request goes to `System` unchanged, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    /// Two huge pages.
    const LARGE: usize = 4 << 20;
    if !(block.is_null() || size >= LARGE) || !IS_COMMAND.load(Ordering::Relaxed) {
        return block;
    }
    if block.is_null() {
        out_of_memory()
    }
    ask_for_huge_pages(block);
    block
}

/// On a large model, faults on small pages take a quarter of the time.
fn ask_for_huge_pages(block: *mut u8) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the block came from `malloc`, and the advice changes no byte. It covers the block's whole
    // mapping, which could not grow in place if it were split.
    unsafe {
        let offset = block.addr() % libc::sysconf(libc::_SC_PAGESIZE).max(1) as usize;
        let length = offset + libc::malloc_usable_size(block.cast());
        libc::madvise(block.wrapping_sub(offset).cast(), length, libc::MADV_HUGEPAGE);
    }
    let _ = block;
}

#[cold]
fn out_of_memory() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    const MESSAGE: &str = "error: out of memory: the model needs more than this process may use\n";
    if IS_ENDING.swap(true, Ordering::SeqCst) {
        // Another thread ran out first, and is about to exit.
        std::thread::sleep(std::time::Duration::from_secs(1));
    } else {
        // SAFETY: the pointer and the length are those of one string. Rust's `stderr` takes a lock.
        #[cfg(unix)]
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len())
        };
        #[cfg(not(unix))]
        super::console::note(MESSAGE.trim_end());
        crate::format::try_discard_unfinished_files();
        crate::solve::end_outside_solvers();
    }
    // SAFETY: it has no precondition. `exit` would run the solvers' destructors under their threads.
    #[cfg(unix)]
    unsafe {
        libc::_exit(2)
    }
    #[cfg(not(unix))]
    std::process::exit(2)
}
