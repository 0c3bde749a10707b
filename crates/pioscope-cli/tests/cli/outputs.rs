//! Output files are written whole or not at all, and never over an input.

use std::fs;
use std::process::Stdio;

use tempfile::TempDir;

use crate::{Outcome, command, fixtures};

/// A folder with copies of some fixtures.
fn project() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["classic.pio", "ws2812.pio", "first_bit.toml"] {
        fs::copy(fixtures().join(name), folder.path().join(name)).unwrap();
    }
    fs::create_dir(folder.path().join("out")).unwrap();
    folder
}

fn run(folder: &TempDir, args: &str) -> Outcome {
    Outcome::of(command(args).current_dir(folder))
}

fn names(folder: &TempDir) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(folder.path().join("out"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_failing_check_still_writes_every_file_and_nothing_else() {
    let folder = project();
    run(
        &folder,
        "check classic.pio --vcd out/a.vcd --vcd-pins out/b.vcd --html out/c.html --junit out/d.xml",
    )
    .exits(1);
    assert_eq!(names(&folder), ["a.vcd", "b.vcd", "c.html", "d.xml"]);
    run(&folder, "check out/b.vcd").exits(1).prints("T0H is 2 ns too short");
}

#[test]
fn a_counterexample_works_from_another_folder_and_tests_the_mended_source() {
    let folder = project();
    run(&folder, "prove classic.pio --counterexample out/wrong.toml").exits(1);
    run(&folder, "check out/wrong.toml").exits(1).prints("classic.pio:12");
    fs::copy(folder.path().join("ws2812.pio"), folder.path().join("classic.pio")).unwrap();
    run(&folder, "check out/wrong.toml").exits(0);
    run(&folder, "prove ws2812.pio --counterexample out/none.toml").exits(0);
    assert_eq!(names(&folder), ["wrong.toml"]);
}

#[test]
fn an_input_is_never_replaced() {
    let folder = project();
    run(&folder, "check first_bit.toml --html out/../first_bit.toml").complains("it is an input");
    run(&folder, "run first_bit.toml --vcd ws2812.pio").complains("it is an input");
    run(&folder, "prove first_bit.toml --counterexample first_bit.toml").complains("it is an input");
    run(&folder, "check --vcd classic.pio ws2812.pio").complains("not an earlier output");
    run(&folder, "check ws2812.pio --vcd out/a --html out/a").complains("two outputs");
    run(&folder, "check ws2812.pio --vcd nowhere/a.vcd").complains("cannot write nowhere/a.vcd");
    for name in ["classic.pio", "ws2812.pio", "first_bit.toml"] {
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), fs::read(fixtures().join(name)).unwrap());
    }
}

#[test]
fn a_file_that_a_broken_bench_names_is_not_replaced_either() {
    let folder = project();
    fs::write(folder.path().join("words.h"), "precious").unwrap();
    fs::write(folder.path().join("broken.toml"), "[[sm]]\nsource = 'words.h'").unwrap();
    run(&folder, "check broken.toml --junit words.h").exits(2);
    assert_eq!(fs::read_to_string(folder.path().join("words.h")).unwrap(), "precious");
}

#[cfg(unix)]
#[test]
fn a_link_to_an_input_is_an_input() {
    let folder = project();
    std::os::unix::fs::symlink("first_bit.toml", folder.path().join("link.vcd")).unwrap();
    run(&folder, "check first_bit.toml --vcd link.vcd").complains("it is an input");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_the_old_file() {
    let folder = project();
    fs::write(folder.path().join("out/a.vcd"), "old").unwrap();
    // A limit on file size stands in for a full disk.
    let script = r#"trap '' XFSZ; ulimit -f 8; exec "$0" check ws2812.pio --vcd out/a.vcd"#;
    let mut shell = std::process::Command::new("sh");
    Outcome::of(shell.current_dir(&folder).args(["-c", script, env!("CARGO_BIN_EXE_pioscope")]))
        .complains("cannot write out/a.vcd");
    assert_eq!(
        (names(&folder), fs::read_to_string(folder.path().join("out/a.vcd")).unwrap()),
        (vec!["a.vcd".to_owned()], "old".to_owned())
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_stdout_is_an_error_and_no_panic() {
    for args in ["check ws2812.pio", "chips --json", "completions bash"] {
        Outcome::of(command(args).stdout(fs::File::create("/dev/full").unwrap()))
            .complains("cannot write to stdout");
    }
}

#[test]
fn a_closed_pipe_keeps_the_verdict() {
    for (args, status) in [("check classic.pio", 1), ("run ws2812.pio --trace", 0), ("completions zsh", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Outcome::of(command(args).stdout(writer).stdin(Stdio::null())).exits(status).stderr, "");
    }
}

#[test]
fn a_file_that_this_run_does_not_read_is_kept_whatever_its_name() {
    let folder = project();
    let contents = |name: &str| fs::read(fixtures().join(name)).unwrap();
    let kept = [
        ("--junit", "a.toml", contents("uart.toml")),
        ("--junit", "bench.xml", contents("uart.toml")),
        ("--vcd", "board.vcd", contents("cases/field/capture_good.vcd")),
        ("--vcd-pins", "board.csv", contents("cases/field/capture_good.csv")),
        ("--html", "driver.txt", b"out pins, 1".to_vec()),
        ("--html", "image.html", b"UF2\nWQ]\x9e".to_vec()),
    ];
    for (flag, name, bytes) in kept {
        fs::write(folder.path().join(name), &bytes).unwrap();
        run(&folder, &format!("check {flag} {name} ws2812.pio")).exits(2).complains("not an earlier output");
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), bytes);
    }
    run(&folder, "prove --counterexample a.toml classic.pio").complains("not an earlier output");
}

#[test]
fn an_earlier_output_is_replaced_whatever_its_name() {
    let folder = project();
    for _ in 0..2 {
        run(&folder, "prove classic.pio --vcd out/a --vcd-pins out/b --html out/c --junit out/d --counterexample out/e").exits(1);
    }
    let junit = fs::read_to_string(folder.path().join("out/d")).unwrap();
    assert!(junit.contains(r#"<testsuites name="pioscope" tests="1" failures="1" errors="0">"#), "{junit}");
}

#[test]
fn an_error_takes_the_place_of_the_last_page() {
    let folder = project();
    fs::write(folder.path().join("broken.pio"), ".program a\n<b>\n").unwrap();
    let page = || fs::read_to_string(folder.path().join("out/a.html")).unwrap();
    for command in ["check", "prove", "run"] {
        run(&folder, &format!("{command} ws2812.pio --html out/a.html")).exits(0);
        run(&folder, &format!("{command} broken.pio --html out/a.html")).complains("broken.pio:2");
        assert!(page().contains("&lt;b>") && !page().contains("ws2812"), "{}", page());
    }
    fs::write(folder.path().join("out/a.html"), "another page").unwrap();
    run(&folder, "check broken.pio --html out/a.html").exits(2);
    assert_eq!(page(), "another page");
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;

    use nix::sys::signal::{Signal, kill};

    let folder = project();
    fs::write(folder.path().join("out/a.vcd"), "old").unwrap();
    let mut command = command("check ws2812.pio --pixels 20000 --vcd out/a.vcd");
    let mut child = command.current_dir(&folder).stdout(Stdio::piped()).spawn().unwrap();
    // The file is begun as soon as the report has been printed.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(50));
    kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    assert_eq!(names(&folder), ["a.vcd"]);
}
