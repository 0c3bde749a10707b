//! Programs and settings read from C.

use pioscope_asm::{
    FifoJoin, FirstPin, IrqBlock, Language, NoFiles, PinBases, PioVersion, Program, Settings, SideSet,
    Source, Status,
};

fn from_c(text: &str) -> Vec<Program> {
    Source::read("t.h", text, Language::C, PioVersion::V0.into(), &NoFiles)
        .and_then(|it| it.assemble_all(&[]))
        .unwrap_or_else(|error| panic!("{error}"))
}

fn names(text: &str) -> Vec<String> {
    from_c(text).into_iter().map(|program| program.name).collect()
}

fn c_calls(pio: &str) -> Vec<Settings> {
    let source = Source::parse_pio("t.pio", pio, PioVersion::V0).unwrap();
    (0..source.program_names().len())
        .map(|index| source.driver(index, &[], None, false).unwrap().calls)
        .collect()
}

fn settings(body: &str) -> Settings {
    c_calls(&format!(".program t\nnop\n% c-sdk {{\nvoid init(void) {{\n{body}\n}}\n%}}")).remove(0)
}

#[test]
fn a_generated_header_gives_the_programs_of_its_source() {
    let source = Source::parse_pio("pair.pio", include_str!("headers/pair.pio"), PioVersion::V0).unwrap();
    let expected = source.assemble_all(&[]).unwrap();
    let found = from_c(include_str!("headers/pair.pio.h"));
    assert_eq!(found.len(), 2);
    for (found, expected) in found.into_iter().zip(expected) {
        assert_eq!(found, Program { locations: found.locations.clone(), ..expected });
    }
}

#[test]
fn a_headers_default_config_gives_its_directives() {
    let [strip, strip_rx] = &from_c(include_str!("headers/pair.pio.h"))[..] else { panic!("two programs") };
    assert_eq!((strip.directives.pull_threshold, strip_rx.directives.pull_threshold), (Some(24), None));
}

#[test]
fn a_header_cut_down_by_hand_still_states_wrap_and_side_set() {
    let program = from_c(include_str!("headers/classic.pio.h")).remove(0);
    assert_eq!((program.name.as_str(), &program.words[..]), ("strip", &[0x6221, 0x1123, 0x1400, 0xa442][..]));
    assert_eq!((program.wrap_target, program.wrap, program.side_set.count), (0, 3, 1));
    assert!(program.states_wrap && program.states_side_set);
}

#[test]
fn a_bare_array_states_only_its_words() {
    let text = "const uint16_t leds[4] PROGMEM = {\n  0x6221u, // 0x1111,\n  /* } */ (uint16_t)0X1123,\n\
                0b0001'0100'0000'0000, 42050UL };";
    let program = from_c(text).remove(0);
    assert_eq!(program.words, [0x6221, 0x1123, 0x1400, 0xa442]);
    assert_eq!(program.locations.iter().map(|it| it.line).collect::<Vec<_>>(), [2, 3, 4, 4]);
    assert_eq!((program.wrap_target, program.wrap, program.version), (0, 3, PioVersion::V0));
    assert!(!program.states_wrap && !program.states_side_set);
}

#[test]
fn arrays_are_found_however_they_are_declared() {
    for declaration in [
        "static const unsigned short w[] __attribute__((aligned(4))) = {0xe001, 0xe000};",
        "__attribute__((section(\".data\"))) uint16_t w[LEN] = {0xe001, 0xe000,};",
        "constexpr std::array<std::uint16_t, 2> w{{0xe001, 0xe000}};",
        "[[maybe_unused]] constexpr uint16_t w[]{0xe001, 0xe000};",
        "void f(int a[]) { if (a[0]) { word_t w[] = {0xe001, 0xe000}; } }",
        "const uint16_t w::program_instructions[] = {0xe001, 0xe000};",
        "uint16_t w[] = {0xe001,\n#if 0\n0xa042,\n#else\n0xe000\n#endif\n};",
    ] {
        let found: Vec<_> = from_c(declaration).into_iter().map(|it| (it.name, it.words)).collect();
        assert_eq!(found, [("w".to_owned(), vec![0xe001, 0xe000])], "{declaration}");
    }
}

#[test]
fn tables_beside_a_program_are_ignored() {
    let tables = format!(
        "uint8_t order[] = {{1, 0, 2}}; uint16_t pio_pins[] = {{2, 3}}; uint16_t ramp[] = {{{}}};\n\
         uint16_t colors[] = {{0xf800, 0x07e0}}; uint16_t bits[] = {{0x0001, 0x0002}};\n\
         const char *text[] = {{\"a\", \"}}\"}}; uint32_t wide[] = {{0x0000, 0x0001}};\n",
        "0xa042, ".repeat(40)
    );
    assert_eq!(names(&format!("{tables} uint16_t w[] = {{0x6221, 0x1000}};")), ["w"]);
}

#[test]
fn instructions_built_at_run_time_do_not_hide_a_declared_program() {
    let built = "uint16_t setup[] = {pio_encode_set(pio_x, 1)};";
    assert_eq!(names(&format!("{built} uint16_t led_program_instructions[] = {{0xe001}};")), ["led"]);
    assert_eq!(from_c(built)[0].words, [0xe021]);
}

#[test]
fn several_bare_programs_keep_their_order() {
    assert_eq!(
        names("uint16_t slow[] = {0xe701}; uint16_t fast_program[] = {0xe001};"),
        ["slow", "fast_program"]
    );
}

#[test]
fn a_hand_written_driver_is_read_through_its_descriptor_and_macros() {
    let text = "#define LED_WRAP (2)\n\
        static const uint16_t code[] = {0xe081, 0xa06b, 0xe000, 0x0000};\n\
        static const pio_program_t led_program = {code, 4, 8};\n\
        void start(void) {\n\
            sm_config_set_wrap(&config, offset + 1, offset + LED_WRAP);\n\
            sm_config_set_sideset(&config, 3, true, true);\n\
        }";
    let program = from_c(text).remove(0);
    assert_eq!((program.wrap_target, program.wrap, program.origin), (1, 2, Some(8)));
    assert_eq!(program.side_set, SideSet { count: 2, opt: true, pindirs: true });
    assert_eq!(program.version, PioVersion::V1, "0xa06b is `mov pindirs, ~null`");
}

#[test]
fn each_literal_argument_counts_on_its_own() {
    let expected = Settings { out_right: Some(false), autopull: Some(true), ..Settings::default() };
    assert_eq!(settings("sm_config_set_out_shift(&c, false, true, rgbw ? 32 : 24);"), expected);
}

#[test]
fn every_kind_of_call_is_read() {
    let body = "sm_config_set_out_shift(&c, /* right */ 1, 0, 0);
        sm_config_set_in_shift(&c,
            false, true, 8u);
        sm_config_set_fifo_join(&c, PIO_FIFO_JOIN_TXGET);
        sm_config_set_clkdiv(&c, 15.625f);
        sm_config_set_out_pins(&c, MIN(a, b), 8);
        sm_config_set_set_pin_count(&c, 2);
        sm_config_set_in_pin_count(&c, 4);
        sm_config_set_mov_status(&c, STATUS_IRQ_SET, 10);
        sm_config_set_out_special(&c, true, true, 17);";
    let expected = Settings {
        clkdiv_256ths: Some(4000),
        fifo: Some(FifoJoin::TxGet),
        out_count: Some(8),
        out_right: Some(true),
        autopull: Some(false),
        pull_threshold: Some(32),
        in_count: Some(4),
        in_right: Some(false),
        autopush: Some(true),
        push_threshold: Some(8),
        set_count: Some(2),
        mov_status: Some(Status::Irq(IrqBlock::Prev, 2)),
        out_sticky: Some(true),
        out_enable_bit: Some(17),
        bases: PinBases { out: Some(FirstPin::Named("MIN(a, b)".to_owned(), 0)), ..PinBases::default() },
    };
    assert_eq!(settings(body), expected);
    assert_eq!(settings("sm_config_set_clkdiv_int_frac8(&c, 2, 128);").clkdiv_256ths, Some(640));
    assert_eq!(settings("sm_config_set_clkdiv_int_frac(&c, 0, 0);").clkdiv_256ths, Some(65536 * 256));
}

#[test]
fn calls_that_are_not_compiled_do_not_count() {
    let call = "sm_config_set_fifo_join(&c, PIO_FIFO_JOIN_TX);";
    let body = format!("// {call}\n/* {call} */\nputs(\"{call}\");\n#if 0\n{call}\n#endif");
    assert_eq!(settings(&body), Settings::default());
    assert_eq!(c_calls(&format!("nop\n% python {{\n{call}\n%}}")), [Settings::default()]);
}

#[test]
fn calls_that_may_disagree_leave_a_setting_unknown() {
    let body = "if (a) sm_config_set_out_shift(&c, true, true, 24); else sm_config_set_out_shift(&c, false, true, n);";
    assert_eq!(settings(body), Settings { autopull: Some(true), ..Settings::default() });
}

#[test]
fn a_call_belongs_to_the_program_whose_config_it_changes() {
    let pio = ".program tx_a\nnop\n.program tx_b\nnop\n.program reader\nnop\n% c-sdk {
        void start(bool b) {
            pio_sm_config c = b ? tx_b_program_get_default_config(0) : tx_a_program_get_default_config(0);
            pio_sm_config other = elsewhere_program_get_default_config(0);
            sm_config_set_fifo_join(&c, PIO_FIFO_JOIN_TX);
            sm_config_set_clkdiv(&other, 9);
        }
        void tx_b_setup(pio_sm_config *c) { sm_config_set_clkdiv(c, 2); }
        void setup(pio_sm_config *c) { sm_config_set_clkdiv(c, 3); }\n%}";
    let found: Vec<_> = c_calls(pio).iter().map(|it| (it.fifo, it.clkdiv_256ths)).collect();
    assert_eq!(found, [(Some(FifoJoin::Tx), None), (Some(FifoJoin::Tx), Some(512)), (None, Some(768))]);
}
