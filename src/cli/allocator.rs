//! The process's allocator: mimalloc for small blocks, and the system's for tables.
//!
//! mimalloc would copy a growing table and keep its old pages. The system remaps it instead, and gives it huge pages
//! when asked. Against glibc's allocator on one thread, mimalloc takes 18% off the benchmark `paper`, and huge pages
//! take 19% off `linear-cone`. Small blocks get no huge pages, which a virtual machine can be slow to supply.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

fn is_table(size: usize) -> bool {
    size > 4 << 20
}

// SAFETY: every call goes to one of two sound allocators with the caller's own arguments. The size alone picks which,
// and a block is freed with the size that it was last given, so it returns to the allocator that made it.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match is_table(layout.size()) {
            true => with_huge_pages(unsafe { System.alloc(layout) }, layout.size()),
            false => unsafe { MiMalloc.alloc(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match is_table(layout.size()) {
            true => with_huge_pages(unsafe { System.alloc_zeroed(layout) }, layout.size()),
            false => unsafe { MiMalloc.alloc_zeroed(layout) },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match is_table(layout.size()) {
            true => unsafe { System.dealloc(block, layout) },
            false => unsafe { MiMalloc.dealloc(block, layout) },
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (is_table(layout.size()), is_table(size)) {
            (false, false) => unsafe { MiMalloc.realloc(block, layout, size) },
            (true, true) => with_huge_pages(unsafe { System.realloc(block, layout, size) }, size),
            // SAFETY: the caller promises that `size` makes a layout. The blocks are distinct, and both hold the
            // bytes that are copied.
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

/// The advice covers whole pages around the block, since a mapping that is advised in part can no longer be remapped.
#[cfg(target_os = "linux")]
fn with_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    if !block.is_null() {
        // SAFETY: this advice changes no contents and no protection, and a refusal does no harm.
        unsafe {
            let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(before).cast(), before + size + 1, libc::MADV_HUGEPAGE);
        }
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn with_huge_pages(block: *mut u8, _: usize) -> *mut u8 {
    block
}

/// Both allocators keep freed pages for later, which count as the process's until they are given back.
pub(crate) fn release_freed_memory() {
    unsafe extern "C" {
        fn mi_collect(force: bool);
    }
    // SAFETY: mimalloc is linked in, and neither call has a precondition.
    unsafe {
        mi_collect(true);
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        libc::malloc_trim(0);
    }
}

/// Ends the process before mimalloc hands its pages back one by one, which is slower than leaving them to the system.
/// On other systems than Linux it returns.
pub(crate) fn exit_without_cleaning(status: u8) {
    let _ = std::io::Write::flush(&mut std::io::stdout());
    #[cfg(target_os = "linux")]
    // SAFETY: `_exit` has no precondition.
    unsafe {
        libc::_exit(status.into());
    }
}

#[test]
fn a_vector_keeps_its_contents_between_the_allocators() {
    let mut numbers = Vec::new();
    (0..5_000_000u32).for_each(|number| numbers.push(number));
    assert!(is_table(size_of_val(&numbers[..])) && numbers.iter().copied().eq(0..5_000_000));
    numbers.truncate(1000);
    numbers.shrink_to_fit();
    assert!(numbers.into_iter().eq(0..1000));
    assert!(vec![0u8; 9 << 20].iter().all(|&byte| byte == 0));
}
