//! Drivers in C, MicroPython, CircuitPython and Rust, judged at the settings that they ship with.
//!
//! Every driver here takes ten cycles a bit, so at 125 MHz a bit lasts 80 ns for each unit of the divider.

use pioscope::{Assembly, Bench, Error, Options, Report, Verdict};
use pioscope_tests::*;

const PIO: &str = ".program strip\n.side_set 1\n.define public BIT 10\ntop:\nout x, 1 side 0 [3]\n\
                   jmp !x low side 1 [2]\njmp top side 1 [2]\nlow:\nnop side 0 [2]\n";
const INFERRED: &str = "only at this divider, which was inferred";

/// The first of `files` is checked, with `strip.pio` beside it.
fn check(files: &[(&str, &str)], options: Options) -> Result<Report, Error> {
    let options =
        files.iter().fold(options.file("strip.pio", PIO), |all, (name, text)| all.file(name, *text));
    Bench::load_with(files[0].0, &options)?.check()
}

/// C whose function `start` takes `parameters`, and has `before` and `after` around `pio_sm_init`.
fn c(top: &str, parameters: &str, before: &str, after: &str) -> String {
    format!(
        "#include \"strip.pio.h\"\n{top}\nvoid start({parameters}) {{
            pio_sm_config c = strip_program_get_default_config(offset);
            sm_config_set_sideset_pins(&c, 4);
            sm_config_set_out_shift(&c, false, true, 24);\n{before}
            pio_sm_set_consecutive_pindirs(pio0, 0, 4, 1, true);
            pio_sm_init(pio0, 0, offset, &c);\n{after}
            pio_sm_set_enabled(pio0, 0, true);
        }}\n"
    )
}

fn micropython(rest: &str) -> String {
    format!(
        "import rp2, machine\n@rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, autopull=True, pull_thresh=24)
def strip():\n    T = 2\n    label('top')\n    out(x, 1).side(0)[3]\n    jmp(not_x, 'low').side(1)[T]
    jmp('top').side(1)[2]\n    label('low')\n    nop().side(0)[2]\n{rest}\n"
    )
}

fn verdict_line(report: &Report) -> String {
    report.to_string().lines().next().unwrap().to_owned()
}

#[track_caller]
fn assert_divider(file: (&str, &str), options: Options, divider: f64) {
    let report = check(&[file], options.strict(true)).unwrap_or_else(|error| panic!("{error}\n{}", file.1));
    assert_ne!(report.verdict(), Verdict::Unknown, "{report}\n{}", file.1);
    assert_eq!(range(&report, "period"), (80.0 * divider, 80.0 * divider), "{}", file.1);
}

#[track_caller]
fn assert_guessed(file: (&str, &str), caveat: &str) {
    let report = check(&[file], Options::new()).unwrap();
    assert!(verdict_line(&report).contains(caveat), "{report}\n{}", file.1);
    assert_eq!(check(&[file], Options::new().strict(true)).unwrap().verdict(), Verdict::Unknown);
}

#[test]
fn a_divider_in_c_is_worked_out_as_a_compiler_would() {
    let set = "sm_config_set_clkdiv(&c, div);";
    for (top, before, divider) in [
        ("", "float div = clock_get_hz(clk_sys) / (800000 * strip_BIT);", 15.0),
        ("typedef uint8_t small; enum { A = 8, B };", "small div = 256 + 2 * B;", 18.0),
        ("static float half(int n) { return n / 2; }", "float div = half(29);", 14.0),
        (
            "struct led { int hz; }; static const struct led one = { .hz = 7000000 };",
            "int div = F_CPU / one.hz;",
            17.0,
        ),
        (
            "#ifndef DIV\n#define DIV 12\n#endif\n#if DIV > 10\n#undef DIV\n#define DIV 13\n#endif",
            "int div = DIV;",
            13.0,
        ),
        (
            "",
            "int div = 9; { int div = 3; } switch (2) { case 1: div = 1; case 2: div += 2; default: div++; }",
            12.0,
        ),
        ("", "dma_channel_config d = dma_channel_get_default_config(0); tweak(&d); int div = 16;", 16.0),
        (
            "class Led { Led(int a); static constexpr int DIV = 11; };",
            "auto div = static_cast<float>(Led::DIV);",
            11.0,
        ),
    ] {
        assert_divider(("a.cpp", &c(top, "", &format!("{before}{set}"), "")), Options::new(), divider);
    }
}

#[test]
fn the_last_divider_that_reaches_the_hardware_counts() {
    let (config, direct) = ("sm_config_set_clkdiv(&c, 15);", "pio_sm_set_clkdiv(pio0, 0, 20);");
    assert_divider(("a.c", &c("", "", config, direct)), Options::new(), 20.0);
    assert_divider(("a.c", &c("", "", &format!("{direct}{config}"), "")), Options::new(), 15.0);
    assert_divider(("a.c", &c("", "", config, "sm_config_set_clkdiv(&c, 20);")), Options::new(), 15.0);
}

#[test]
fn a_callers_arguments_and_the_users_defines_fill_parameters() {
    let driver = c("", "float freq", "sm_config_set_clkdiv(&c, 12.5e6 / freq);", "");
    assert_divider(("a.c", &(driver.clone() + "int main() { start(500000); }")), Options::new(), 25.0);
    assert_divider(("a.c", &driver), Options::new().define("freq", 625_000), 20.0);
    assert_says!(verdict_line(&check(&[("a.c", &driver)], Options::new()).unwrap()), "if `freq` is 800 kHz");
    assert_says!(
        check(&[("a.c", &driver)], Options::new().define("frek", 1)).unwrap_err(),
        "no define named `frek`"
    );
}

#[test]
fn a_divider_that_may_have_another_value_is_never_taken_for_a_fact() {
    let set = "sm_config_set_clkdiv(&c, div);";
    for (top, parameters, before, after) in [
        ("", "bool slow", "int div = 15; if (slow) div = 30;", ""),
        ("", "", "int div = 15; while (busy()) div++;", ""),
        ("", "", "int div = 15; adjust(&div);", ""),
        ("int div = 15; void slow(void) { div = 30; }", "", "", ""),
        ("", "", "speed_t div = 15.5;", ""),
        ("", "bool slow", "int div = 15;", "if (slow) pio_sm_set_clkdiv(pio0, 0, 30);"),
        ("", "bool fast", "int div = 30;", "if (fast) return; pio_sm_set_clkdiv(pio0, 0, 15);"),
        ("void slow(void) { pio_sm_set_clkdiv(pio0, 0, 30); }", "", "int div = 15;", ""),
        ("", "", "int div = 15;", "pio0->sm[0].clkdiv = 30 << 16;"),
        ("", "float freq", "float div = F_CPU / freq;", ""),
    ] {
        assert_guessed(("a.c", &c(top, parameters, &format!("{before}{set}"), after)), INFERRED);
    }
    assert_guessed(("a.c", &c("", "", "sm_config_set_clkdiv(&c, 15); tweak(&c);", "")), INFERRED);
    let by_build = "#ifdef SLOW\n#define DIV 30\n#else\n#define DIV 15\n#endif";
    let driver = c(by_build, "", "sm_config_set_clkdiv(&c, DIV);", "");
    assert_guessed(("a.c", &driver), "with SLOW not defined");
    assert_divider(("a.c", &driver), Options::new().define("SLOW", 1), 30.0);
}

#[test]
fn a_system_clock_that_the_source_sets_is_used() {
    let driver = c("", "", "set_sys_clock_khz(250000, true); sm_config_set_clkdiv(&c, 16);", "");
    assert_divider(("a.c", &driver), Options::new(), 8.0);
    assert_divider(("a.c", &driver), Options::new().sys_clock("125MHz"), 16.0);
}

#[test]
fn c_that_runs_other_words_than_it_shows_gets_no_verdict() {
    let patched = c("", "", "sm_config_set_clkdiv(&c, 15);", "pio0->instr_mem[1] = 0x1023;");
    assert_says!(check(&[("a.c", &patched)], Options::new()).unwrap_err(), "changed at run time");
    let unwrapped =
        c("", "", "", "").replace("strip_program_get_default_config(offset)", "pio_get_default_sm_config()");
    assert_says!(check(&[("a.c", &unwrapped)], Options::new()).unwrap_err(), "no wrap is set");
}

#[test]
fn a_pio_file_points_to_the_file_that_sets_its_divider() {
    let main = c("", "", "sm_config_set_clkdiv(&c, 30);", "");
    let report = check(&[("strip.pio", PIO), ("main.c", &main)], Options::new()).unwrap();
    assert_says!(report, INFERRED, "pioscope check main.c");
}

#[test]
fn micropython_is_followed_through_functions_and_classes() {
    let class = "class Strip:\n    def __init__(self, pin, hz=5_000_000):\n        self.hz = hz\n        \
                 self.sm = rp2.StateMachine(0, strip, freq=self.hz, sideset_base=machine.Pin(pin))\n";
    assert_divider(("a.py", &micropython(class)), Options::new(), 25.0);
    assert_divider(
        ("a.py", &micropython(&format!("{class}Strip(3, hz=25_000_000 // 4)"))),
        Options::new(),
        20.0,
    );
    let either = format!("{class}Strip(3, 8_000_000 if machine.Pin(0).value() else 4_000_000)");
    assert_guessed(("a.py", &micropython(&either)), INFERRED);
}

#[test]
fn micropython_that_would_raise_or_drive_nothing_does_not_pass() {
    let start = "rp2.StateMachine(0, strip, freq=8_000_000, sideset_base=machine.Pin(3))";
    let run = |text: String| check(&[("a.py", &text)], Options::new());
    run(micropython(start)).unwrap().assert_pass();
    assert_says!(run(micropython(&start.replace("8_000_000", "8e6"))).unwrap_err(), "float", "a.py:11");
    assert_says!(
        run("T = 2\n".to_owned() + &micropython(start).replace("    T = 2\n", "")).unwrap_err(),
        "const(",
        "a.py:7"
    );
    assert_eq!(run(micropython(start).replace("OUT_LOW", "IN_LOW")).unwrap().verdict(), Verdict::Fail);
    assert_eq!(
        run(micropython(&start.replace("sideset_base", "out_base"))).unwrap().verdict(),
        Verdict::Fail
    );
}

#[test]
fn circuitpython_wraps_only_as_its_keywords_say() {
    let text = |keywords| {
        format!(
            "import adafruit_pioasm, rp2pio, board\nN = 3\np = adafruit_pioasm.Program(f'''\nnop\n.wrap_target\n\
             set pins, 1 [{{N}}]\n.wrap\nnop\n''')\nrp2pio.StateMachine(p.assembled, 0, first_set_pin=board.GP1{keywords})"
        )
    };
    for (keywords, wrap) in [("", (0, 2)), (", **p.pio_kwargs", (1, 1))] {
        let assembly = Assembly::load("a.py", &Options::new().file("a.py", text(keywords))).unwrap();
        let program = &assembly.programs()[0];
        assert_eq!((program.wrap_target(), program.wrap()), wrap);
        assert_eq!((program.words()[1], program.line(1)), (0xe301, Some(6)));
    }
}

#[test]
fn what_pio_parser_would_panic_on_is_an_error_at_its_line() {
    for lines in
        [r#"".wrap_target", "nop""#, r#"".define A B", ".define B 1", "nop""#, r#""set x, (65536 * 65536)""#]
    {
        let options = Options::new().file("a.rs", format!("fn f() {{\npio_asm!({lines});\n}}"));
        assert_says!(Assembly::load("a.rs", &options).unwrap_err(), "a.rs:2");
    }
}

#[test]
fn deep_python_and_rust_are_refused_without_exhausting_the_stack() {
    for (open, close) in [("(", ")"), ("-", ""), ("2**", ""), ("lambda a,b:", ""), ("", ".a")] {
        let text = format!("x = {}y{}", open.repeat(50_000), close.repeat(50_000));
        assert_says!(Assembly::load("a.py", &Options::new().file("a.py", text)).unwrap_err(), "limit");
    }
    let text = "(".repeat(50_000) + &")".repeat(50_000);
    assert_says!(Assembly::load("a.rs", &Options::new().file("a.rs", text)).unwrap_err(), "holds no");
}

#[test]
fn the_value_that_a_rust_driver_loads_is_judged() {
    let program = pio::pio_asm!(
        ".side_set 1 opt",
        "nop [7]",
        ".wrap_target",
        "out x, 1 side 0 [3]",
        "nop side 1 [2]",
        "mov pins, x [2]",
        ".wrap",
    )
    .program;
    let report = Bench::from_program(&program, &Options::new().clkdiv(15)).unwrap().check().unwrap();
    assert_eq!((range(&report, "t0h"), range(&report, "t1l")), ((360.0, 360.0), (480.0, 480.0)));
    let options = Options::new().clkdiv(15).side_set(1).side_set_opt(true).wrap("1,3");
    let by_words = Bench::from_words(&program.code, &options).unwrap().check().unwrap();
    assert_eq!(range(&by_words, "t1l"), (480.0, 480.0));
}

#[test]
fn several_clocks_give_the_worst_verdict_and_a_default_clock_gets_a_note() {
    let driver = [("a.c", &*c("", "", "sm_config_set_clkdiv(&c, 15.625);", ""))];
    let report = check(&driver, Options::new().sys_clocks(["125MHz", "200MHz"])).unwrap();
    assert_eq!(report.verdict(), Verdict::Fail);
    assert_says!(report, "passes at 125 MHz, and fails at 200 MHz");
    assert_says!(check(&driver, Options::new()).unwrap(), "PASS", "fails at 150 MHz and 200 MHz");
}

#[test]
fn a_program_that_is_no_led_driver_gets_a_pointer_to_init() {
    for name in ["uart.pio", "spi.pio", "pwm.pio", "quadrature.pio", "cases/sources/length_word.pio"] {
        assert_says!(load(name, &Options::new()).check().unwrap_err(), "pioscope init");
    }
}

#[test]
fn a_driver_that_drops_padding_is_not_failed_for_words_that_lack_it() {
    let padded = PIO
        .replace("top:", ".out 0 left 32\npull side 0\nout null, 8 side 0\ntop:")
        .replace("jmp top", "jmp end")
        + "end:\njmp !osre top side 0\n";
    assert_says!(
        check(&[("a.pio", &padded)], Options::new()).unwrap_err(),
        "drops some bits",
        "pioscope init"
    );
}

#[test]
fn a_template_finds_its_source_from_either_folder_and_keeps_its_start() {
    let source = ".program a\nset pins, 0\npublic go:\nset pins, 1\n% c-sdk {\nvoid f(uint offset) {\n\
                  pio_sm_config c = a_program_get_default_config(offset);\npio_sm_init(pio, sm, offset + a_offset_go, &c);\n}\n%}\n";
    let options = Options::new().file("sub/a.pio", source);
    let text = Bench::template("sub/a.pio", &options).unwrap();
    assert_says!(text, "start = \"go\"");
    for bench in ["a.toml", "sub/a.toml"] {
        Bench::load_with(bench, &options.clone().file(bench, text.as_str())).unwrap();
    }
}
