//! Finds a Pico's BOOTSEL drive, and copies the firmware to it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sysinfo::{DiskRefreshKind, Disks};

const INFO_FILE: &str = "INFO_UF2.TXT";
const BOARD_ID: &str = "RPI-RP2";

const BOOTSEL_ADVICE: &str = "Unplug the Pico, hold its BOOTSEL button while you plug it in again, and wait for a \
     drive called RPI-RP2.\nIf your system does not mount it by itself, mount it and pass --drive DIR.";

/// Copies `uf2` to `drive`, or to the one mounted Pico.
pub fn flash(uf2: &[u8], drive: Option<PathBuf>) -> Result<()> {
    let drive = drive.map_or_else(|| only_pico(mount_points()), Ok)?;
    copy(uf2, &drive)?;
    println!("Copied the firmware to {}. The Pico restarts by itself.", drive.display());
    Ok(())
}

fn mount_points() -> BTreeSet<PathBuf> {
    let disks = Disks::new_with_refreshed_list_specifics(DiskRefreshKind::nothing());
    disks.iter().map(|disk| disk.mount_point().to_owned()).collect()
}

fn only_pico(mount_points: impl IntoIterator<Item = PathBuf>) -> Result<PathBuf> {
    let mut picos: Vec<_> = mount_points.into_iter().filter(|drive| ensure_pico(drive).is_ok()).collect();
    if picos.len() > 1 {
        let names: Vec<_> = picos.iter().map(|drive| drive.display().to_string()).collect();
        bail!("there are Picos at {}; choose one with --drive", names.join(" and "));
    }
    picos.pop().with_context(|| format!("no Pico in BOOTSEL mode was found.\n{BOOTSEL_ADVICE}"))
}

fn ensure_pico(drive: &Path) -> Result<()> {
    let info = match fs::read(drive.join(INFO_FILE)) {
        Ok(info) => String::from_utf8_lossy(&info).into_owned(),
        Err(error) => bail!(
            "{} is not a Pico in BOOTSEL mode: cannot read {INFO_FILE} there: {error}.\n{BOOTSEL_ADVICE}",
            drive.display()
        ),
    };
    // Many other boards have the same file, and so does the Pico 2.
    ensure!(
        info.lines().filter_map(|line| line.strip_prefix("Board-ID:")).any(|id| id.trim() == BOARD_ID),
        "{} is another kind of board: its {INFO_FILE} does not say `Board-ID: {BOARD_ID}`",
        drive.display()
    );
    Ok(())
}

fn copy(uf2: &[u8], drive: &Path) -> Result<()> {
    ensure_pico(drive)?;
    let path = drive.join("firmware.uf2");
    let failure = || format!("cannot write {}", path.display());
    let mut file = File::create(&path).with_context(failure)?;
    file.write_all(uf2).with_context(failure)?;
    // The Pico restarts as soon as it has the last block, which can be before the system has finished with it.
    if let Err(error) = file.sync_all() {
        eprintln!(
            "warning: the drive stopped answering ({error}); flash again if the Pico has not restarted"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    const PICO: &str = "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n";
    const PICO_2: &str = "UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n";

    fn drive(info: Option<&str>) -> TempDir {
        let drive = TempDir::new().unwrap();
        if let Some(info) = info {
            fs::write(drive.path().join("INFO_UF2.TXT"), info).unwrap();
        }
        drive
    }

    fn choose(drives: &[TempDir]) -> Result<PathBuf> {
        only_pico(drives.iter().map(|drive| drive.path().to_owned()))
    }

    #[test]
    fn the_pico_is_found_among_other_drives() {
        let drives = [drive(None), drive(Some(PICO)), drive(Some(PICO_2))];
        assert_eq!(choose(&drives).unwrap(), drives[1].path());
    }

    #[test]
    fn without_a_pico_the_error_says_how_to_enter_bootsel_mode() {
        let error = choose(&[drive(None), drive(Some(PICO_2))]).unwrap_err().to_string();
        assert!(error.contains("hold its BOOTSEL button"), "{error}");
    }

    #[test]
    fn of_two_picos_neither_is_chosen() {
        let error = choose(&[drive(Some(PICO)), drive(Some(PICO))]).unwrap_err().to_string();
        assert!(error.contains("choose one with --drive"), "{error}");
    }

    #[test]
    fn the_firmware_is_copied_to_a_pico() {
        let pico = drive(Some(&PICO.replace('\n', "\r\n")));
        flash(b"blocks", Some(pico.path().to_owned())).unwrap();
        assert_eq!(fs::read(pico.path().join("firmware.uf2")).unwrap(), b"blocks");
    }

    #[test]
    fn nothing_is_written_to_any_other_drive() {
        for (info, reason) in [(None, "cannot read INFO_UF2.TXT"), (Some(PICO_2), "another kind of board")] {
            let other = drive(info);
            let error = flash(b"blocks", Some(other.path().to_owned())).unwrap_err().to_string();
            assert!(error.contains(reason), "{error}");
            assert_eq!(fs::read_dir(other.path()).unwrap().count(), usize::from(info.is_some()));
        }
    }
}
