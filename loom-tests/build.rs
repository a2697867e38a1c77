//! Turns on `cfg(loom)` and the evaluator for this package alone, so that no `RUSTFLAGS` are needed.

fn main() {
    println!("cargo::rustc-cfg=loom");
    println!("cargo::rustc-cfg=feature=\"evaluate\"");
    println!("cargo::rerun-if-changed=build.rs");
}
