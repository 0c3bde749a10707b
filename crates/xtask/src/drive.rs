//! Finds a board's BOOTSEL drive, and copies the firmware to it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use sysinfo::{DiskRefreshKind, Disks};

use crate::board::Board;

const INFO_FILE: &str = "INFO_UF2.TXT";

/// Copies `uf2`, which is for `board`, to `drive` or to the one such board that is mounted.
pub fn flash(uf2: &[u8], board: &Board, drive: Option<PathBuf>) -> Result<()> {
    let drive = drive.map_or_else(|| only_drive(board, mount_points()), Ok)?;
    copy(uf2, board, &drive)?;
    println!("Copied the firmware to {}. The {} restarts by itself.", drive.display(), board.name);
    Ok(())
}

fn mount_points() -> BTreeSet<PathBuf> {
    let disks = Disks::new_with_refreshed_list_specifics(DiskRefreshKind::nothing());
    disks.iter().map(|disk| disk.mount_point().to_owned()).collect()
}

fn only_drive(board: &Board, mount_points: impl IntoIterator<Item = PathBuf>) -> Result<PathBuf> {
    let boards = mount_points.into_iter().filter_map(|drive| Some((identify(&drive).ok()??, drive)));
    let (fitting, others): (Vec<_>, Vec<_>) = boards.partition(|(found, _)| *found == board);
    match (&fitting[..], &others[..]) {
        ([(_, drive)], _) => Ok(drive.clone()),
        ([], []) => bail!("no {} in BOOTSEL mode was found.\n{}", board.name, bootsel_advice(board)),
        ([], [(found, drive), ..]) => bail!(other_chip(drive, found, board)),
        _ => {
            let names: Vec<_> = fitting.iter().map(|(_, drive)| drive.display().to_string()).collect();
            bail!("there is a {} at each of {}; choose one with --drive", board.name, names.join(" and "))
        }
    }
}

/// Which of our boards `drive` is, if either. Many other boards have the same file.
fn identify(drive: &Path) -> io::Result<Option<&'static Board>> {
    let info = fs::read(drive.join(INFO_FILE))?;
    let info = String::from_utf8_lossy(&info);
    let id = info.lines().find_map(|line| line.strip_prefix("Board-ID:")).map(str::trim);
    Ok(Board::ALL.into_iter().find(|board| id == Some(board.drive)))
}

fn bootsel_advice(Board { name, drive, .. }: &Board) -> String {
    format!(
        "Unplug the {name}, hold its BOOTSEL button while you plug it in again, and wait for a drive called \
         {drive}.\nIf your system does not mount it by itself, mount it and pass --drive DIR."
    )
}

fn other_chip(drive: &Path, found: &Board, meant: &Board) -> String {
    format!(
        "{} is a {}, and this firmware is for the {}, so nothing was written.\nFor that board, give a bench \
         with `mcu = \"{}\"`, such as fixtures/firmware/{}.toml.",
        drive.display(),
        found.name,
        meant.name,
        found.mcu,
        found.bench
    )
}

fn copy(uf2: &[u8], board: &Board, drive: &Path) -> Result<()> {
    match identify(drive) {
        Ok(Some(found)) => ensure!(found == board, other_chip(drive, found, board)),
        Ok(None) => bail!(
            "{} is another kind of board: its {INFO_FILE} does not say `Board-ID: {}`",
            drive.display(),
            board.drive
        ),
        Err(error) => bail!(
            "{} is not a {} in BOOTSEL mode: cannot read {INFO_FILE} there: {error}.\n{}",
            drive.display(),
            board.name,
            bootsel_advice(board)
        ),
    }
    let path = drive.join("firmware.uf2");
    let failure = || format!("cannot write {}", path.display());
    let mut file = File::create(&path).with_context(failure)?;
    file.write_all(uf2).with_context(failure)?;
    // The board restarts as soon as it has the last block, which can be before the system has finished with it.
    if let Err(error) = file.sync_all() {
        eprintln!(
            "warning: the drive stopped answering ({error}); flash again if the board has not restarted"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;
    use crate::board::{PICO, PICO_2};

    const RP2040: &str = "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n";
    const RP2350: &str = "UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n";
    const OTHER: &str = "UF2 Bootloader v3.16\nBoard-ID: SAMD21G18A-Feather-v0\n";

    fn drive(info: Option<&str>) -> TempDir {
        let drive = TempDir::new().unwrap();
        if let Some(info) = info {
            fs::write(drive.path().join("INFO_UF2.TXT"), info).unwrap();
        }
        drive
    }

    fn choose(board: &Board, drives: &[TempDir]) -> Result<PathBuf> {
        only_drive(board, drives.iter().map(|drive| drive.path().to_owned()))
    }

    #[test]
    fn each_board_is_found_among_other_drives() {
        let drives = [None, Some(RP2040), Some(RP2350), Some(OTHER)].map(drive);
        assert_eq!(choose(&PICO, &drives).unwrap(), drives[1].path());
        assert_eq!(choose(&PICO_2, &drives).unwrap(), drives[2].path());
    }

    #[test]
    fn without_a_board_the_error_says_how_to_enter_bootsel_mode() {
        let error = choose(&PICO_2, &[None, Some(OTHER)].map(drive)).unwrap_err().to_string();
        assert!(error.contains("hold its BOOTSEL button") && error.contains("called RP2350"), "{error}");
    }

    #[test]
    fn the_other_chips_drive_is_named_for_what_it_is() {
        let error = choose(&PICO, &[drive(Some(RP2350))]).unwrap_err().to_string();
        assert!(error.contains("is a Pico 2,") && error.contains("pico2.toml"), "{error}");
    }

    #[test]
    fn of_two_picos_neither_is_chosen() {
        let error = choose(&PICO, &[Some(RP2040); 2].map(drive)).unwrap_err().to_string();
        assert!(error.contains("choose one with --drive"), "{error}");
    }

    #[test]
    fn the_firmware_is_copied_to_its_board() {
        for (board, info) in [(PICO, RP2040), (PICO_2, RP2350)] {
            let pico = drive(Some(&info.replace('\n', "\r\n")));
            flash(b"blocks", &board, Some(pico.path().to_owned())).unwrap();
            assert_eq!(fs::read(pico.path().join("firmware.uf2")).unwrap(), b"blocks");
        }
    }

    #[test]
    fn nothing_is_written_to_any_other_drive() {
        let refusals = [
            (PICO, None, "cannot read INFO_UF2.TXT"),
            (PICO, Some(OTHER), "another kind of board"),
            (PICO, Some(RP2350), "is a Pico 2, and this firmware is for the Pico,"),
            (PICO_2, Some(RP2040), "is a Pico, and this firmware is for the Pico 2,"),
        ];
        for (board, info, reason) in refusals {
            let other = drive(info);
            let error = flash(b"blocks", &board, Some(other.path().to_owned())).unwrap_err().to_string();
            assert!(error.contains(reason), "{error}");
            assert_eq!(fs::read_dir(other.path()).unwrap().count(), usize::from(info.is_some()));
        }
    }
}
