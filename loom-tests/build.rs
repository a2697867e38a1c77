//! Turns on `cfg(loom)` and the evaluator for this package alone, so that no `RUSTFLAGS` are needed.

fn main() {
    println!("cargo::rustc-cfg=loom");
    println!("cargo::rustc-cfg=feature=\"loom\"");
    println!("cargo::rustc-cfg=feature=\"evaluate\"");
    let level = std::env::var("OPT_LEVEL").expect("cargo sets it");
    println!("cargo::rustc-env=OPT_LEVEL={level}");
    println!("cargo::rerun-if-changed=build.rs");
}
