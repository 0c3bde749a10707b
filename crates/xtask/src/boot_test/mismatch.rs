//! Shows that the check of a built image refuses one that is not its bench's.

use std::fs;

use anyhow::{Result, bail, ensure};

use crate::board::PICO_2;
use crate::firmware;
use crate::workspace::{self, Workspace};

/// Edits after which the Pico 2's bench still passes, and what must then be said of its old image.
const EDITS: [(&str, &str, &str); 6] = [
    ("clkdiv = 18.75", "clkdiv = 19", "CLKDIV"),
    ("150MHz", "144MHz", "system clock"),
    ("[[sm]]", "[[sm]]\ndefines = { T2 = 4, T3 = 3 }", "the instruction"),
    ("[[sm]]", "[[sm]]\nblock = 2", "PIO2 SM0 never runs"),
    ("fifo = \"tx\"", "", "SHIFTCTRL"),
    ("pixels = 8", "pixels = 9", "192 bits"),
];

pub fn ensure_noticed(workspace: &Workspace) -> Result<()> {
    let original = workspace.bench(PICO_2.bench);
    let uf2 = firmware::build(workspace, &original, &firmware::verify(&original)?)?.uf2;
    let scratch = workspace.target.join("boot-test");
    let (built, bench) = (scratch.join("mismatch.uf2"), scratch.join("benches/mismatch.toml"));
    workspace::write(&built, &uf2)?;
    workspace::write(&scratch.join("ws2812.pio"), &fs::read(workspace.root.join("fixtures/ws2812.pio"))?)?;

    let text = fs::read_to_string(&original)?;
    for (from, to, reason) in EDITS {
        workspace::write(&bench, text.replace(from, to).as_bytes())?;
        firmware::verify(&bench)?;
        let Err(error) = pioscope::firmware::confirm(&bench, &built) else {
            bail!("the image of {} is accepted with `{from}` changed to `{to}`", original.display());
        };
        ensure!(error.to_string().contains(reason), "the refusal does not say `{reason}`:\n{error}");
    }
    println!("ok  {}: its image is refused for {} benches that differ", original.display(), EDITS.len());
    Ok(())
}
