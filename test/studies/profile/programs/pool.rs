// Has its own allocator, which hands out a global.
use std::alloc::{GlobalAlloc, Layout};

static mut ARENA: [u64; 1 << 17] = [0; 1 << 17];
static mut USED: usize = 0;

struct Pool;

unsafe impl GlobalAlloc for Pool {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = USED;
        USED += (layout.size() + 7) / 8 * 8;
        (std::ptr::addr_of_mut!(ARENA) as *mut u8).add(start)
    }
    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static POOL: Pool = Pool;

fn main() {
    let block = vec![1u8; 100 * 4096]; // new
    std::process::exit(block[5000] as i32 - 1);
}
