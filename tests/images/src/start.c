// What runs before main: 125 MHz from the crystal, a tick of 1 us, and every block out of reset.
#include "board.h"

int main(void);

// As the Pico SDK has it.
__attribute__((naked, noinline)) static void leave(int status __attribute__((unused))) {
    __asm volatile("1: bkpt #0\n b 1b");
}

void reset(void) {
    XOSC(0) = 0xfabaa0;
    while (!(XOSC(4) >> 31)) {}
    CLOCKS(0x30) = 2;
    RESETS(0) = 0;
    PLL(8) = 125;
    PLL(0xc) = 6 << 16 | 2 << 12;
    PLL(4) = 4;
    while (!(PLL(0) >> 31)) {}
    CLOCKS(0x3c) = 1;
    CLOCKS(0x48) = 1 << 11;
    if (RP2350) {
        for (u32 generator = 0x40108000; generator < 0x40108048; generator += 12) {
            AT(generator + 4) = 12;
            AT(generator) = 1;
        }
    } else {
        WATCHDOG(0x2c) = 1 << 9 | 12;
    }
    leave(main());
}

void launch_core1(void (*entry)(void)) {
    const u32 words[] = {0, 0, 1, SYSTEM(0xd08), 0x20030000, (u32)entry};
    while (SIO(0x50) & 1) (void)SIO(0x58);
    for (u32 i = 0; i < 6; i = SIO(0x58) == words[i] ? i + 1 : 0) {
        SIO(0x54) = words[i];
        while (!(SIO(0x50) & 1)) __asm volatile("wfe");
    }
}

#define HANDLER(name) void name(void) __attribute__((weak))
HANDLER(on_pendsv);
HANDLER(on_systick);
HANDLER(on_alarm_0);
HANDLER(on_alarm_1);
HANDLER(on_dma);
HANDLER(on_pio);
HANDLER(on_io);

__attribute__((section(".vectors"), used)) static void (*const vectors[40])(void) = {
    (void (*)(void))0x20040000, reset, [14] = on_pendsv, on_systick, on_alarm_0, on_alarm_1,
    [16 + DMA_LINE] = on_dma, [16 + PIO_LINE] = on_pio, [16 + IO_LINE] = on_io,
};

#if RP2350
// The least metadata that the boot ROM accepts: a Secure executable for Arm (datasheet 5.9.5).
__attribute__((section(".metadata"), used)) static const u32 metadata[] = {
    0xffffded3, 0x10210142, 0x000001ff, 0, 0xab123579,
};
#else
// Enters the vector table that follows. The last word is the CRC-32/MPEG-2 of the 252 bytes before it.
__asm(".pushsection .second_stage, \"ax\"\n"
      "ldr r0, =0x10000100\n ldr r1, =0xe000ed08\n str r0, [r1]\n"
      "ldmia r0, {r0, r1}\n mov sp, r0\n bx r1\n"
      ".ltorg\n .org 252\n .word 0xe0b8afc2\n .popsection");
#endif
