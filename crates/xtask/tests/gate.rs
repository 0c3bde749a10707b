//! A bench that does not pass yields no UF2. None of this gets as far as needing the Pico's toolchain.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

fn benches() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/firmware")
}

/// Runs an xtask that must fail and leave no firmware, not even an earlier build's. Returns its errors.
fn failure(arguments: &[&str]) -> String {
    let target = TempDir::new().unwrap();
    for stale in ["firmware.uf2", "firmware.elf"] {
        fs::write(target.path().join(stale), "an earlier build").unwrap();
    }
    let output = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .args(arguments)
        .current_dir(benches())
        .env("CARGO_TARGET_DIR", target.path())
        .env("PIOSCOPE_TOOLCHAIN", "none")
        .output()
        .unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{errors}");
    assert_eq!(fs::read_dir(target.path()).unwrap().count(), 0, "{errors}");
    errors
}

#[test]
fn the_classic_program_yields_no_uf2_and_the_message_names_t0h() {
    let errors = failure(&["uf2", "classic.toml"]);
    assert!(errors.contains("T0H") && errors.contains("248"), "{errors}");
}

#[test]
fn the_classic_program_is_not_flashed() {
    let drive = TempDir::new().unwrap();
    fs::write(drive.path().join("INFO_UF2.TXT"), "Board-ID: RPI-RP2\n").unwrap();
    let errors = failure(&["flash", "classic.toml", "--drive", drive.path().to_str().unwrap()]);
    assert!(errors.contains("T0H"), "{errors}");
    assert_eq!(fs::read_dir(drive.path()).unwrap().count(), 1);
}

#[test]
fn a_missing_bench_is_named() {
    let errors = failure(&["uf2", "absent.toml"]);
    assert!(errors.contains("absent.toml"), "{errors}");
}

#[test]
fn the_default_bench_passes_and_only_then_is_a_toolchain_sought() {
    let errors = failure(&["uf2"]);
    assert!(errors.contains("PIOSCOPE_TOOLCHAIN is `none`"), "{errors}");
}
