#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pioscope_fuzz::exercise("rs", bytes));
