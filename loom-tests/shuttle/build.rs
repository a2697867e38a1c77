//! Turns on `cfg(shuttle)` and the engine for this package alone.

fn main() {
    println!("cargo::rustc-cfg=shuttle");
    println!("cargo::rustc-cfg=feature=\"shuttle\"");
    println!("cargo::rustc-cfg=feature=\"evaluate\"");
    println!("cargo::rustc-cfg=feature=\"engine\"");
    println!("cargo::rerun-if-changed=build.rs");
}
