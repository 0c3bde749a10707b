#!/bin/sh
# Rebuilds built/ from src/, each program for both chips. Needs arm-none-eabi-gcc.
# The results are committed, so that `cargo test` needs only Rust.
set -eu
cd "$(dirname "$0")/src"

for source in *.c; do
    [ "$source" = start.c ] && continue
    for chip in rp2040 rp2350; do
        case $chip in
            rp2040) flags="-mcpu=cortex-m0plus -DRP2350=0" ;;
            rp2350) flags="-mcpu=cortex-m33 -mfloat-abi=soft -DRP2350=1" ;;
        esac
        built="../built/${source%.c}-$chip.elf"
        # shellcheck disable=SC2086
        arm-none-eabi-gcc $flags -mthumb -Os -Wall -Wextra -Werror -Wno-array-bounds -fno-jump-tables -ffreestanding -nostdlib \
            -T flash.ld -Wl,-n,--no-warn-rwx-segments start.c "$source" -o "$built"
        arm-none-eabi-strip --wildcard --strip-symbol='$*' --strip-symbol='*.c' "$built"
        chmod -x "$built"
    done
done
