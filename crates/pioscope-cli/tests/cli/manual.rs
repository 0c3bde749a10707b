//! Runs every `pioscope` command in the README and the manual.

use std::fs;
use std::path::Path;

use crate::{Outcome, command, fixtures};

/// What the text beside a command says is wrong. All others must pass.
const FAULTY: [&str; 5] =
    ["classic.pio", "early_latch.toml", "rare_pixel.toml", "wrong.toml", "150MHz --clkdiv"];

/// The arguments of each command that names a file, in a block of shell or within a sentence.
fn commands(page: &str) -> Vec<&str> {
    let in_blocks =
        page.split("```sh\n").skip(1).flat_map(|rest| rest.split("```").take(1).flat_map(str::lines));
    let in_sentences = page.lines().flat_map(|line| line.split('`').skip(1).step_by(2));
    in_blocks
        .chain(in_sentences)
        .filter_map(|line| line.strip_prefix("pioscope ").or(line.strip_prefix("cargo run -- ")))
        .filter_map(|args| args.split(['#', '>']).next())
        .filter(|args| args.contains('.'))
        .collect()
}

/// Makes the files that stand for the reader's own.
fn furnish(folder: &Path) {
    for (name, fixture) in [
        ("firmware.uf2", "cases/images/cpu_fed.uf2"),
        ("firmware.elf", "cases/images/dma_sleep.elf"),
        ("board.vcd", "cases/field/capture_good.vcd"),
    ] {
        fs::copy(fixtures().join(fixture), folder.join(name)).unwrap();
    }
    fs::write(folder.join("strip.toml"), "[[check]]\nprotocol = 'led'\n").unwrap();
    fs::write(folder.join("strip.h"), "const uint16_t strip[] = {0x6321, 0x1223, 0x1200, 0xa242};\n")
        .unwrap();
    // The one channel of a capture, on ten.
    let capture = fs::read_to_string(fixtures().join("cases/field/capture_good.csv")).unwrap();
    let rows = capture.lines().skip(1).filter_map(|row| row.split_once(','));
    let rows: String =
        rows.map(|(time, level)| format!("{time}{}\n", format!(",{level}").repeat(10))).collect();
    fs::write(folder.join("board.csv"), format!("Time [s],D0,D1,D2,D3,D4,D5,D6,D7,D8,D9\n{rows}")).unwrap();
}

#[test]
fn every_command_in_the_manual_does_what_it_says() {
    let (root, folder) = (fixtures().join(".."), tempfile::tempdir().unwrap());
    furnish(folder.path());
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages =
        pages.filter(|page| page.extension().is_some_and(|it| it == "md")).chain([root.join("README.md")]);
    let mut count = 0;
    for page in pages {
        for args in commands(&fs::read_to_string(page).unwrap()) {
            let placed = |arg: &str| if arg.starts_with("fixtures/") { root.join(arg) } else { arg.into() };
            println!("pioscope {args}");
            let outcome =
                Outcome::of(command("").current_dir(&folder).args(args.split_whitespace().map(placed)));
            outcome.exits(FAULTY.iter().any(|fault| args.contains(fault)).into());
            count += 1;
        }
    }
    assert!(count >= 30, "only {count} commands were found");
}

#[test]
fn the_readme_shows_what_the_classic_program_gets() {
    let root = fixtures().join("..");
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let (_, shown) = readme.split_once("$ pioscope check fixtures/classic.pio\n").unwrap();
    let lines = shown.lines().take_while(|line| *line != "```").filter(|line| line.trim() != "...");
    lines
        .fold(Outcome::of(command("check fixtures/classic.pio").current_dir(root)).exits(1), Outcome::prints);
}
