//! Turns on `cfg(probe)` for this package alone, so that the store's internals stay private.

fn main() {
    println!("cargo::rustc-cfg=probe");
    println!("cargo::rerun-if-changed=build.rs");
}
