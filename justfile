# Short names for cargo commands. Nothing needs `just`.

# Simulate and judge a source, a bench or a capture
check file="fixtures/ws2812.pio" *flags:
    cargo run --release -- check {{ quote(file) }} {{ flags }}

# Judge for all data
prove file="fixtures/ws2812.pio" *flags:
    cargo run --release -- prove {{ quote(file) }} {{ flags }}

# Open the waveform in GTKWave, whether or not it passes
wave file="fixtures/ws2812.pio" *flags:
    cargo run --release -- check {{ quote(file) }} {{ flags }} --vcd target/wave.vcd || test $? -eq 1
    gtkwave target/wave.vcd fixtures/ws2812.gtkw

# Verify, build and copy the firmware to a Pico in BOOTSEL mode
flash *args:
    cargo xtask flash {{ args }}

test:
    cargo test

bench:
    cargo bench --bench speed

# Everything that CI runs
ci:
    .ci/run
