//! The usual ways to set a program up for a protocol, with a board and checks that suit them.

/// What a program does.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// Whether it takes words.
    pub sends: bool,
    /// Whether it reads pins into a register.
    pub listens: bool,
    /// Whether it has a PUSH.
    pub pushes: bool,
    /// Whether it has a PULL.
    pub pulls: bool,
    /// Whether it has a SET to pins.
    pub sets: bool,
    /// How many side-set pins it has.
    pub side_sets: u8,
}

/// The GPIOs that a recipe gives a program.
#[derive(Clone, Debug, Default)]
pub struct RecipePins {
    /// The first for OUT.
    pub out: u8,
    /// The first for SET.
    pub set: u8,
    /// The first for side-set.
    pub side_set: u8,
    /// The first for IN.
    pub input: u8,
    /// Those that start as outputs.
    pub outputs: Vec<u8>,
}

/// One way to set a program up.
#[derive(Clone, Debug, Default)]
pub struct Recipe {
    /// None leaves them as they are.
    pub pins: Option<RecipePins>,
    /// Whether its one output is raised before the start.
    pub rests_high: bool,
    /// Bits a second, if the divider is to be looked for.
    pub rate: Option<u64>,
    /// Whether it shifts left, and the bits of a word.
    pub shift: Option<(bool, u8)>,
    /// The words that it is given.
    pub words: Vec<u32>,
    /// What follows `[[sm]]`.
    pub tables: String,
}

/// Which way the OSR shifts, and the bits of a word.
#[derive(Clone, Copy)]
pub(crate) enum Shift {
    Left(u8),
    Right(u8),
}

impl Recipe {
    /// One that leaves the program's settings as they are.
    pub(crate) fn only_tables(tables: String) -> Self {
        Self { tables, ..Self::default() }
    }

    /// One output on GP0, with any input on GP1.
    pub(crate) fn one_output(rate: u64, shift: Shift, words: &[u32], tables: String) -> Self {
        Self {
            pins: Some(RecipePins { input: 1, outputs: vec![0], ..RecipePins::default() }),
            rests_high: false,
            rate: Some(rate),
            shift: Some(match shift {
                Shift::Left(bits) => (true, bits),
                Shift::Right(bits) => (false, bits),
            }),
            words: words.to_vec(),
            tables,
        }
    }
}

/// A table of a bench. Each `; ` in `keys` starts a new line.
fn table(name: &str, keys: &str) -> String {
    format!("\n[[{name}]]\n{}\n", keys.replace("; ", "\n"))
}

pub(crate) fn check(protocol: &str, keys: &str) -> String {
    table("check", &format!("protocol = \"{protocol}\"; {keys}"))
}

pub(crate) fn device(kind: &str, keys: &str) -> String {
    table("device", &format!("kind = \"{kind}\"; {keys}"))
}

pub(crate) fn pull_up(gpio: u8, more: &str) -> String {
    table("pin", &format!("gpio = {gpio}; pull = \"up\"{more}"))
}
