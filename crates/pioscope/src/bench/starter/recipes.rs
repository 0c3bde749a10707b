//! The usual ways to set a program up for each protocol, with a board and checks that suit them.

/// Those that [`recipes`] knows, and `led`, which needs none.
pub(super) const PROTOCOLS: [&str; 11] =
    ["led", "pulse", "timing", "rx", "uart", "spi", "i2c", "i2s", "onewire", "dshot", "dmx"];

/// What a program does.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// Whether it takes words, and whether it reads pins into a register.
    pub sends: bool,
    pub listens: bool,
    /// Whether it has a PUSH, a PULL, and a SET to pins.
    pub pushes: bool,
    pub pulls: bool,
    pub sets: bool,
    /// How many side-set pins it has.
    pub side_sets: u8,
}

/// The first GPIO of each group.
#[derive(Clone, Default)]
pub(super) struct Pins {
    pub out: u8,
    pub set: u8,
    pub side_set: u8,
    pub input: u8,
    pub outputs: Vec<u8>,
}

#[derive(Clone, Default)]
pub(super) struct Recipe {
    /// None leaves them as they are.
    pub pins: Option<Pins>,
    /// Whether its one output is raised before the start.
    pub rests_high: bool,
    /// Bits a second, if the divider is to be looked for.
    pub rate: Option<u64>,
    /// Whether it shifts left, and the bits of a word.
    pub shift: Option<(bool, u8)>,
    pub words: Vec<u32>,
    /// What follows `[[sm]]`.
    pub tables: String,
}

fn table(name: &str, keys: &str) -> String {
    format!("\n[[{name}]]\n{}\n", keys.replace("; ", "\n"))
}

fn check(protocol: &str, keys: &str) -> String {
    table("check", &format!("protocol = \"{protocol}\"; {keys}"))
}

fn device(kind: &str, keys: &str) -> String {
    table("device", &format!("kind = \"{kind}\"; {keys}"))
}

fn pull_up(gpio: u8, more: &str) -> String {
    table("pin", &format!("gpio = {gpio}; pull = \"up\"{more}"))
}

/// One output on GP0, with any input on GP1.
fn one_output(rate: u64, left: bool, bits: u8, words: &[u32], tables: String) -> Recipe {
    let pins = Some(Pins { input: 1, outputs: vec![0], ..Pins::default() });
    Recipe {
        pins,
        rate: Some(rate),
        shift: Some((left, bits)),
        words: words.to_vec(),
        tables,
        ..Recipe::default()
    }
}

fn uart(traits: Traits) -> Vec<Recipe> {
    let keys = |pin| format!("pin = {pin}; baud = 115200; bytes = [0x48, 0x69, 0x21]");
    let recipe = |tables| one_output(115_200, false, 8, &[0x48, 0x69, 0x21], tables);
    if !traits.listens {
        return vec![Recipe { rests_high: true, ..recipe(check("uart", &keys(0))) }];
    }
    let receiver = |words| Recipe {
        pins: Some(Pins { input: 1, ..Pins::default() }),
        ..recipe(device("uart", &keys(1)) + &check("rx", &format!("words = {words}")))
    };
    ["[0x48000000, 0x69000000, 0x21000000]", "[0x48, 0x69, 0x21]"].map(receiver).into()
}

fn spi(traits: Traits) -> Vec<Recipe> {
    let cs = if traits.side_sets > 1 { "; cs = 3" } else { "" };
    let recipe = |mode: u8| {
        let keys = |data| format!("clock = 2; data = {data}{cs}; mode = {mode}");
        let mut tables = check("spi", &format!("{}; bytes = [0x9f, 0x35]", keys(0)));
        if traits.listens {
            tables = device("spi", &format!("{}; bytes = [0xc2, 0x17]", keys(1))) + &tables;
            tables += &check("rx", "words = [0xc2, 0x17]");
        }
        let outputs = [0].into_iter().chain(2..2 + traits.side_sets.max(1)).collect();
        let pins = Some(Pins { out: 0, input: 1, set: 2, side_set: 2, outputs });
        Recipe { pins, ..one_output(1_000_000, true, 8, &[0x9f00_0000, 0x3500_0000], tables) }
    };
    vec![recipe(0), recipe(1)]
}

fn i2c() -> Vec<Recipe> {
    let recipe = |inverted: bool| {
        let more = if inverted {
            "; invert = [\"oe\"]             # so that a 1 in pindirs lets the line go"
        } else {
            ""
        };
        let tables = pull_up(0, more)
            + &pull_up(1, more)
            + &device("i2c-target", "sda = 0; scl = 1; address = 0x50; bytes = [0x9a]")
            + &check(
                "i2c",
                "sda = 0; scl = 1; speed = \"standard\"; transfers = [{ address = 0x50, write = [0x10] }]",
            );
        let pins = Some(Pins {
            side_set: 1,
            outputs: if inverted { vec![0, 1] } else { Vec::new() },
            ..Pins::default()
        });
        Recipe { pins, ..one_output(100_000, true, 16, &[0xa000_0000, 0x1080_0000], tables) }
    };
    vec![recipe(true), recipe(false)]
}

fn i2s(traits: Traits) -> Vec<Recipe> {
    let recipe = |(clock, ws): (u8, u8), samples: &str| {
        let tables = check(
            "i2s",
            &format!("data = 0; clock = {clock}; ws = {ws}; word_bits = 16; samples = {samples}"),
        );
        let pins = Some(Pins { set: 2, side_set: 1, outputs: vec![0, 1, 2], ..Pins::default() });
        Recipe { pins, ..one_output(48_000 * 32, true, 32, &[0x1111_2222, 0x3333_4444, 0x5555_6666], tables) }
    };
    // A program that begins with WS high has its first half word ignored.
    let samples =
        ["[[0x1111, 0x2222], [0x3333, 0x4444], [0x5555, 0x6666]]", "[[0x2222, 0x3333], [0x4444, 0x5555]]"];
    let orders = [(1, 2), (2, 1)].into_iter().take(traits.side_sets.clamp(1, 2).into());
    orders.flat_map(|pins| samples.map(|samples| recipe(pins, samples))).collect()
}

/// The ways worth trying, the likeliest first.
pub(super) fn recipes(protocol: &str, traits: Traits) -> Option<Vec<Recipe>> {
    let plain = |tables| vec![Recipe { tables, ..Recipe::default() }];
    Some(match protocol {
        "pulse" => plain(check(
            "pulse",
            "pin = 0; high = [\"400ns\", \"600ns\"]   # also `low`, `period`, `count` and `frequency`",
        )),
        "timing" => plain(check(
            "timing",
            "from = \"change 0\"; to = \"rise 1\"; min = \"1us\"                 # also `max`",
        )),
        "rx" => plain(check("rx", "words = [0x12345678]        # all that the program must push")),
        "uart" => uart(traits),
        "spi" => spi(traits),
        "i2c" => i2c(),
        "i2s" => i2s(traits),
        "onewire" => {
            let tables = pull_up(0, "")
                + &device("onewire", "pin = 0; skip = 2; bytes = [0x91]")
                + &check("onewire", "pin = 0; bytes = [0xcc, 0xbe, 0x91]");
            // Programs count in microseconds, or in a few of them.
            let recipe = |rate| Recipe {
                pins: Some(Pins::default()),
                ..one_output(rate, false, 8, &[0xcc, 0xbe, 0xff], tables.clone())
            };
            vec![recipe(125_000), recipe(25_000)]
        }
        "dshot" => {
            let recipe = |words: &[u32]| {
                one_output(
                    600_000,
                    true,
                    16,
                    words,
                    check("dshot", "pin = 0; rate = 600; values = [48, 2047]"),
                )
            };
            vec![recipe(&[0x0606_0000, 0xffee_0000]), recipe(&[0x0606, 0xffee])]
        }
        "dmx" => {
            let tables = check("dmx", "pin = 0; bytes = [0x00, 0xff, 0x40]");
            let recipe = |words: &[u32]| Recipe {
                rests_high: true,
                ..one_output(250_000, false, 8, words, tables.clone())
            };
            vec![recipe(&[0, 0xff, 0x40]), recipe(&[2, 0, 0xff, 0x40])]
        }
        _ => return None,
    })
}
