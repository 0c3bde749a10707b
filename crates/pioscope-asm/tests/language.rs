//! The corners of pioasm's language. Expected words are pioasm 2.2's.

use pioscope_asm::{
    Diagnostic, FifoJoin, IrqBlock, PioVersion, Program, Settings, SideSet, Source, Status,
    assemble_instruction,
};

fn parse(text: &str) -> Source {
    Source::parse_pio("t.pio", text, PioVersion::V0).unwrap_or_else(|error| panic!("{error}"))
}

fn program(text: &str) -> Program {
    parse(text).assemble(0, &[]).unwrap_or_else(|error| panic!("{error}"))
}

fn value(expression: &str) -> i32 {
    program(&format!(".program t\n.define public V {expression}")).public[0].1
}

fn pairs(pairs: &[(&str, i32)]) -> Vec<(String, i32)> {
    pairs.iter().map(|&(name, value)| (name.to_owned(), value)).collect()
}

#[test]
fn unary_minus_binds_like_subtraction() {
    assert_eq!(value("-1 & 3"), -1);
    assert_eq!(value("-1 + 3"), 2);
    assert_eq!(value("12 / -2 * 3"), -2);
}

#[test]
fn reverse_takes_everything_to_its_right() {
    assert_eq!(value("::1 << 30"), 2);
    assert_eq!(value("3 * ::1 << 30"), 6);
}

#[test]
fn arithmetic_wraps_at_32_bits() {
    assert_eq!(value("0x7fffffff + 1"), i32::MIN);
    assert_eq!(value("1 << 33"), 2);
    assert_eq!(value("-8 >> 1"), -4);
}

#[test]
fn reserved_encodings_that_pioasm_spells_are_assembled() {
    let text = ".pio_version 1\n.fifo putget\nin status, 3\nmov rxfifo[7], isr\nmov osr, ~rxfifo[4]";
    assert_eq!(program(text).words, [0x40a3, 0x801f, 0x809c]);
}

#[test]
fn side_0_without_side_set_adds_16_cycles_of_delay() {
    assert_eq!(program(".program t\nnop side 0 [1]").words, [0xb142]);
}

#[test]
fn an_unused_define_may_be_wrong() {
    let source = parse(".define A (1 / 0)\n.program t\n.define B missing\n.define C 2\nl: nop");
    assert_eq!(source.assemble(0, &[]).unwrap().words, [0xa042]);
    assert_eq!(source.defines(0), pairs(&[("C", 2)]));
}

#[test]
fn a_global_define_takes_its_value_in_each_program() {
    let source =
        parse(".define G N + 1\n.program a\n.define N 1\nset x, G\n.program b\n.define N 4\nset x, G");
    let words: Vec<_> = source.assemble_all(&[]).unwrap().into_iter().map(|it| it.words).collect();
    assert_eq!(words, [[0xe022], [0xe025]]);
    assert_eq!(source.program_names(), ["a", "b"]);
}

#[test]
fn an_override_reaches_the_defines_that_use_it() {
    let source = parse(".program t\n.define A 1\n.define public B A * 2\nset x, B");
    let program = source.assemble(0, &pairs(&[("A", 5)])).unwrap();
    assert_eq!((program.words, program.public), (vec![0xe02a], pairs(&[("B", 10)])));
    assert_eq!(source.defines(0), pairs(&[("A", 1), ("B", 2)]));
}

#[test]
fn an_override_must_be_seen_by_a_program_that_is_assembled() {
    let source = parse(".program a\n.define N 1\nset x, N\n.program b\nN: jmp N");
    let overrides = pairs(&[("N", 7)]);
    let words: Vec<_> = source.assemble_all(&overrides).unwrap().into_iter().map(|it| it.words).collect();
    assert_eq!(words, [[0xe027], [0x0000]]);
    assert!(source.assemble(1, &overrides).unwrap_err().message.contains("`N` is a label"));
}

#[test]
fn one_program_assembles_despite_a_bad_value_in_another() {
    let source = parse(".program a\nset x, 99\n.program b\nnop");
    assert_eq!(source.assemble(1, &[]).unwrap().words, [0xa042]);
    assert_eq!(source.assemble_all(&[]).unwrap_err().location.unwrap().line, 2);
}

#[test]
fn a_location_spans_the_instruction_alone() {
    let program = program("\u{feff}.program t\r\n/* a\r\nb */\r\ntop: set x, 1 [2] ; why\r\n  .word 7\r\n");
    let found: Vec<_> = program.locations.iter().map(|it| (it.line, it.text())).collect();
    assert_eq!(found, [(4, "set x, 1 [2]"), (5, ".word 7")]);
}

#[test]
fn a_snippet_is_named_after_its_file() {
    let source = Source::parse_pio("leds/blink.pio", ".side_set 1\nnop side 1", PioVersion::V0).unwrap();
    assert_eq!(source.program_names(), ["blink"]);
}

#[test]
fn the_default_version_yields_to_a_directive() {
    let text = ".program a\nmov pindirs, x\n.program b\n.pio_version 0\nnop";
    let programs = Source::parse_pio("t.pio", text, PioVersion::V1).unwrap().assemble_all(&[]).unwrap();
    assert_eq!([programs[0].version, programs[1].version], [PioVersion::V1, PioVersion::V0]);
}

#[test]
fn wait_gpio_keeps_its_whole_number_beside_the_word() {
    let program = program(".pio_version 1\nnop\nwait 1 gpio 40\nwait 0 gpio 17");
    assert_eq!(program.words[1..], [0x2088, 0x2011]);
    assert_eq!(program.wait_gpios, [(1, 40), (2, 17)]);
}

#[test]
fn directives_become_settings() {
    let text = ".pio_version 1\n.fifo tx\n.clock_div 1.999\n.out 8 left auto 24\n.in 3\n.set 2\n\
                .mov_status irq next set 5\nnop";
    let expected = Settings {
        clkdiv_256ths: Some(511),
        fifo: Some(FifoJoin::Tx),
        out_count: Some(8),
        out_right: Some(false),
        autopull: Some(true),
        pull_threshold: Some(24),
        in_count: Some(3),
        in_right: Some(true),
        autopush: Some(false),
        push_threshold: Some(32),
        set_count: Some(2),
        mov_status: Some(Status::Irq(IrqBlock::Next, 5)),
        ..Settings::default()
    };
    assert_eq!(program(text).directives, expected);
}

#[test]
fn a_forced_instruction_needs_no_side_and_may_jump_anywhere() {
    let two_pins = SideSet { count: 2, ..SideSet::default() };
    let forced = |text, side_set| assemble_instruction(text, side_set, PioVersion::V0);
    assert_eq!(forced("jmp 31", two_pins), Ok(0x001f));
    assert_eq!(forced("jmp 31", SideSet { opt: true, ..two_pins }), Ok(0x001f));
    assert_eq!(forced("set x, 1 side 3", two_pins), Ok(0xf821));
    for refused in ["jmp 32", "", "nop\nnop", "mov pindirs, x", "jmp somewhere"] {
        assert!(forced(refused, two_pins).is_err(), "{refused}");
    }
    assert!(forced("nop", SideSet { count: 255, opt: true, pindirs: false }).is_err());
}

#[test]
fn results_can_cross_threads() {
    fn clone_on_another_thread<T: Clone + Send + Sync>(value: &T) -> T {
        std::thread::scope(|scope| scope.spawn(|| value.clone()).join().unwrap())
    }
    let source = clone_on_another_thread(&parse("nop"));
    let result: Result<Program, Diagnostic> = clone_on_another_thread(&source.assemble(0, &[]));
    assert_eq!(result.unwrap().words, [0xa042]);
}
