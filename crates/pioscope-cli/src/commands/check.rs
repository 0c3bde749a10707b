use std::path::{Path, PathBuf};

use anstyle::AnsiColor;
use clap::Args;
use pioscope::{Bench, Error, Report, Verdict};
use pioscope_core::text::printable;
use serde_json::{Value, json};

use crate::console::{self, Failure, Status};
use crate::flags::{StripFlags, forward};
use crate::outputs::{self, OutputFlags};
use crate::replaceable::Kind;
use crate::{parallel, watch};

/// Simulate a program, boot firmware or read a capture, and judge its timing
#[derive(Args)]
#[command(after_help = "\
Examples:
  pioscope check ws2812.pio --chip sk6812 --sys-clock 133MHz
  pioscope check parallel.pio --lanes 8 --pixels 128 --vcd wave.vcd
  pioscope check ws2812.pio --watch
  pioscope check firmware.uf2
  pioscope check capture.vcd --signal D0
  pioscope check uart.toml --capture board.csv
  pioscope check benches/*.toml --junit results.xml")]
pub struct Check {
    /// Sources (.pio, .h, .c, .cpp, .py, .rs), benches (.toml), firmware (.uf2, .elf) or captures (.vcd, .csv)
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run again whenever a file that was read is saved
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    flags: StripFlags,
    /// Apply the file's checks to this capture instead of a simulation
    #[arg(long, value_name = "FILE", help_heading = "Captures")]
    capture: Option<PathBuf>,
    /// The channel to judge, by name or number; repeat it for lanes, or for a check's pins in order
    #[arg(long, value_name = "NAME", help_heading = "Captures")]
    signal: Vec<String>,
    /// The sample rate [default: the file's, or else guessed from the edges]
    #[arg(long, value_name = "FREQUENCY", help_heading = "Captures")]
    sample_rate: Option<String>,
    #[command(flatten)]
    output: OutputFlags,
    /// Write JUnit XML
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    junit: Option<PathBuf>,
}

impl Check {
    pub fn run(self) -> Result<Status, Failure> {
        let mut options =
            self.signal.iter().fold(self.flags.options(), |options, signal| options.signal(signal));
        forward!(options, self: ; capture, sample_rate);
        if self.files.len() > 1 && self.output.paths().next().is_some() {
            return Err(Failure::Other(
                "--html, --vcd and --vcd-pins show one run: give one file".to_owned(),
            ));
        }
        let load = || parallel::map(&self.files, |file| Bench::load_with(file, &options));
        if self.watch {
            let named = self.files.iter().chain(&self.capture).cloned().collect();
            watch::forever(named, !self.output.json, load, |benches| self.judge(benches));
        }
        self.judge(load())
    }

    fn judge(&self, benches: Vec<Result<Bench, Error>>) -> Result<Status, Failure> {
        let inputs = benches.iter().flatten().flat_map(Bench::files).chain(&self.files).chain(&self.capture);
        outputs::guard(self.output.paths().chain(Kind::Junit.at(&self.junit)), inputs)?;

        let check = |bench: &Result<Bench, Error>| match bench {
            // Several bars would draw over each other, and the reports show how far it has come.
            Ok(bench) if benches.len() > 1 => bench.check(),
            Ok(bench) => console::with_progress(bench, "checking", Bench::check),
            Err(error) => Err(error.clone()),
        };
        let (mut results, mut shown) = (Vec::new(), Ok(()));
        parallel::in_order(&benches, check, |result| {
            if shown.is_ok() {
                shown = self.show(&result);
            }
            results.push(result);
        });
        shown?;
        let status = results.iter().map(status).max().unwrap_or(Status::NoVerdict);
        if results.len() > 1 {
            console::answer(
                self.output.json,
                || all_json(&self.files, &results, status),
                || summary(&self.files, &results),
            )?;
        }
        save_junit(self.junit.as_deref(), &self.files, &results)?;
        Ok(status)
    }

    /// Prints one file's result. Several files' JSON waits until all are done.
    fn show(&self, result: &Result<Report, Error>) -> Result<(), Failure> {
        match result {
            Err(error) => {
                Failure::from(error.clone()).print();
                self.output.replace_stale_page(error);
            }
            Ok(report) if self.files.len() == 1 => present(report, &self.output)?,
            Ok(report) if !self.output.json => console::print(&format!("{}\n", report.render(true)))?,
            Ok(_) => {}
        }
        Ok(())
    }
}

pub fn status(result: &Result<Report, Error>) -> Status {
    result.as_ref().map_or(Status::NoVerdict, |report| report.verdict().into())
}

/// Prints a report, and writes the files that show its run.
pub fn present(report: &Report, output: &OutputFlags) -> Result<(), Failure> {
    console::answer(output.json, || report.to_json(), || report.render(true))?;
    // With JSON, whoever reads only stderr would see an exit status of 2 and no cause.
    if let Some(reason) = report.undecided().filter(|_| output.json) {
        console::tell(&format!("no verdict: {reason}"));
    }
    outputs::save(output.html.as_deref(), |out| report.write_html(out))?;
    outputs::save(output.vcd.as_deref(), |out| report.write_vcd(out))?;
    outputs::save(output.vcd_pins.as_deref(), |out| report.write_vcd_pins(out))
}

pub fn save_junit(
    path: Option<&Path>,
    files: &[PathBuf],
    results: &[Result<Report, Error>],
) -> Result<(), Failure> {
    let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
    let named = names.iter().map(String::as_str).zip(results.iter().map(Result::as_ref));
    outputs::save(path, |out| out.write_all(pioscope::junit(named).as_bytes()))
}

fn summary(files: &[PathBuf], results: &[Result<Report, Error>]) -> String {
    let line = |(file, result): (&PathBuf, &Result<Report, Error>)| {
        let word =
            result.as_ref().map_or("ERROR".to_owned(), |report| report.verdict().to_string().to_uppercase());
        let style = [AnsiColor::Green, AnsiColor::Red, AnsiColor::Yellow][status(result) as usize]
            .on_default()
            .bold();
        format!("{style}{word:7}{style:#}  {}\n", printable(&file.to_string_lossy()))
    };
    let [passed, failed, other] = [Status::Pass, Status::Violation, Status::NoVerdict]
        .map(|kind| results.iter().filter(|result| status(result) == kind).count());
    let lines: String = files.iter().zip(results).map(line).collect();
    format!("{lines}{} files: {passed} passed, {failed} failed, {other} with no verdict\n", files.len())
}

fn all_json(files: &[PathBuf], results: &[Result<Report, Error>], status: Status) -> String {
    let entry = |(file, result): (&PathBuf, &Result<Report, Error>)| match result {
        Ok(report) => serde_json::from_str(&report.to_json()).unwrap_or_default(),
        Err(error) => {
            json!({ "verdict": Verdict::Unknown.to_string(), "file": file.display().to_string(), "error": error.to_string() })
        }
    };
    let verdict = [Verdict::Pass, Verdict::Fail, Verdict::Unknown][status as usize].to_string();
    json!({ "schema": 1, "verdict": verdict, "files": files.iter().zip(results).map(entry).collect::<Value>() }).to_string()
}
