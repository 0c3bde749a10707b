// Does one thing that the datasheets warn of, chosen by the levels of GP8 to GP12.
#include "board.h"

enum { ENABLE = 1, WORDS = 2 << 2, NEXT_READ = 1 << 4 };
#define FIELD(value, rp2040_bit) ((value) << ((rp2040_bit) + BY_CHIP(0, 2)))
#define CHAIN(channel) FIELD(channel, 11)
#define PACE(request) FIELD(request, 15)
#define CHANNEL(number, offset) DMA(0x40 * (number) + (offset))
#define ABORT DMA(BY_CHIP(0x444, 0x464))
#define HALF(address) (u32)(*(volatile u16 *)(address))

typedef u32 (*Function)(u32, u32, u32, u32);

static const u32 numbers[4] = {1, 2, 3, 4};
static volatile u32 sink;

NAMED void prepare(u32 channel, const void *from, volatile u32 *to, u32 count, u32 control) {
    CHANNEL(channel, 0) = (u32)from;
    CHANNEL(channel, 4) = (u32)to;
    CHANNEL(channel, 8) = count;
    CHANNEL(channel, 0x10) = control | WORDS | ENABLE;
}

NAMED void start(u32 channels) {
    DMA(BY_CHIP(0x430, 0x450)) = channels;
    wait_us(10);
}

NAMED Function look_up(const char *name) {
    u32 letters = name[0] | name[1] << 8;
    if (RP2350) return (Function)((Function)HALF(0x16))(letters, 4, 0, 0);
    return (Function)((Function)HALF(0x18))(HALF(0x14), letters, 0, 0);
}

// Calls two functions from RAM: push {r1, lr}; blx r0; ldr r0, [sp]; blx r0; pop {r1, pc}.
NAMED void call_from_ram(Function first, Function second) {
    static volatile u16 code[5];
    static const u16 words[] = {0xb502, 0x4780, 0x9800, 0x4780, 0xbd02};
    for (u32 i = 0; i < 5; i++) code[i] = words[i];
    ((Function)((u32)code | 1))((u32)first, (u32)second, 0, 0);
}

NAMED void spin(void) {
    for (;;) {}
}

NAMED void work_then_send(void) {
    for (u32 i = 0; i < 10000; i++) sink = i;
    SIO(0x54) = 1;
    spin();
}

NAMED void read_lines(u32 count) {
    for (u32 line = 0; line < count; line++) sink = AT(0x10010000 + 8 * line);
    report(0);
}

// Reports 100 / 7, read so many clocks after the write that starts the division.
#define DIVIDE(clocks) do { \
        u32 quotient = 7; \
        SIO(0x60) = 100; \
        __asm volatile("str %0, [%1, #0x64]\n .rept " #clocks "\n nop\n .endr\n ldr %0, [%1, #0x70]" \
                       : "+l"(quotient) : "l"(0xd0000000)); \
        report(quotient); \
    } while (0)

int main(void) {
    for (u32 gpio = 8; gpio < 13; gpio++) connect(gpio, 5);
    switch (SIO(4) >> 8 & 31) {
    case 0: // Paced by a FIFO that it does not fill.
        prepare(0, numbers, &sink, 10, PACE(0));
        start(1);
        report(CHANNEL(0, 8));
        break;
    case 1:
        prepare(0, numbers, &REPORTS, 10, PACE(0));
        start(1);
        break;
    case 2:
        prepare(0, numbers, &PIO(0, 0x10), 10, PACE(0));
        prepare(1, numbers, &PIO(0, 0x10), 10, PACE(0) | CHAIN(1));
        start(3);
        report(CHANNEL(0, 8));
        report(CHANNEL(1, 8));
        break;
    case 3:
        prepare(0, (const u8 *)numbers + 1, &REPORTS, 1, PACE(63));
        start(1);
        break;
    case 4: // A chain from a transfer of no words.
        prepare(0, numbers, &sink, 0, PACE(63) | CHAIN(1));
        prepare(1, numbers, &REPORTS, 1, PACE(63) | CHAIN(1));
        start(1);
        break;
    case 5: // An abort of a channel that chains.
        prepare(0, numbers, &PIO(0, 0x10), 10, PACE(0) | CHAIN(1));
        prepare(1, numbers, &REPORTS, 1, PACE(63) | CHAIN(1));
        start(1);
        ABORT = 1;
        break;
    case 6: // Endless, with a count of 0.
        prepare(0, numbers, &REPORTS, 0xf0000000, PACE(63));
        start(1);
        break;
    case 7:
        *(volatile u8 *)((u32)&REPORTS + 1) = 0xa5;
        *(volatile u8 *)((u32)&REPORTS + 0x4001) = 0xa5;
        break;
    case 8:
        CLOCKS(0x30) = 0;
        start_strip(0, 2);
        wait_us(10);
        break;
    case 9: // 1500 MHz / 5.
        PLL(0xc) = 5 << 16 | 1 << 12;
        break;
    case 10:
        look_up("EX")(0, 0, 0, 0);
        break;
    case 11:
        call_from_ram(look_up("EX"), look_up("CX"));
        break;
    case 12:
        launch_core1(spin);
        wait_us(100);
        look_up("RE")(0x80000, 4096, 4096, 0x20);
        break;
    case 13: // The SSI off, or the QMI in direct mode.
        AT(BY_CHIP(0x18000008, 0x400d0000)) = BY_CHIP(0, 1);
        break;
    case 14:
        DIVIDE(8);
        DIVIDE(7);
        break;
    case 15:
        report(0);
        read_lines(1000);
        read_lines(1000);
        read_lines(8192);
        read_lines(8192);
        break;
    case 16:
        launch_core1(work_then_send);
        report(0);
        while (!(SIO(0x50) & 1)) {}
        report(0);
        break;
    case 17:
        report(0);
        for (u32 i = 0; i < 10000; i++) sink += SIO(4);
        report(0);
        break;
    case 18: // GP2 is pulled up, and GP3 down as after reset.
        PAD(2) = 0x5a;
        report(SIO(4) >> 2 & 1);
        break;
    }
    return 0;
}
