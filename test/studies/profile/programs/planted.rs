// As planted.c, with Rust's names and its allocator.
const PAGE: usize = 4096;
const BYTES: usize = 3 << 20;
const SMALL: usize = 64 * PAGE;

static mut TABLE: [u8; BYTES] = [0; BYTES];

#[inline(always)]
fn bump(byte: &mut u8) {
    *byte += 1; // touch
}

#[inline(never)]
fn sweep(bytes: &mut [u8], rounds: u32) {
    for _ in 0..rounds {
        let mut at = 0;
        while at < bytes.len() {
            bump(&mut bytes[at]); // inlined
            at += PAGE;
        }
    }
}

#[inline(never)]
fn warm() -> u8 {
    let mut decoy = vec![0u8; SMALL]; // decoy
    sweep(&mut decoy, 1);
    decoy[0]
}

#[inline(never)]
fn work(is_global: bool) -> u8 {
    let mut block = vec![0u8; if is_global { 1 } else { BYTES }]; // allocation
    let bytes: &mut [u8] = if is_global { unsafe { &mut *std::ptr::addr_of_mut!(TABLE) } } else { &mut block };
    sweep(bytes, 3); // call
    bytes[0]
}

fn main() {
    let first = warm();
    let is_global = std::env::args().nth(1).map_or(false, |word| word == "global");
    std::process::exit((work(is_global) + first != 4) as i32);
}
