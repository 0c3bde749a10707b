// Has DMA write its own reports.
#include "board.h"

enum { ENABLE = 1, HALVES = 1 << 2, WORDS = 2 << 2, NEXT_READ = 1 << 4, NEXT_WRITE = 1 << BY_CHIP(5, 6) };
#define FIELD(value, rp2040_bit) ((value) << ((rp2040_bit) + BY_CHIP(0, 2)))
#define RING(bits) FIELD(bits, 6)
#define RING_ON_WRITES FIELD(1, 10)
#define CHAIN(channel) FIELD(channel, 11)
#define PACE(request) FIELD(request, 15)
#define QUIET FIELD(1, 21)
#define SWAP FIELD(1, 22)
#define BUSY FIELD(1, 24)
#define CHANNEL(number, offset) DMA(0x40 * (number) + (offset))

static const u32 numbers[4] __attribute__((aligned(16))) = {0x11223344, 2, 3, 4};
static const u32 lists[] = {1, (u32)&numbers[3], 2, (u32)&numbers[1], 0, 0};

NAMED void start(u32 channel, const void *from, volatile u32 *to, u32 count, u32 control) {
    CHANNEL(channel, 0) = (u32)from;
    CHANNEL(channel, 4) = (u32)to;
    CHANNEL(channel, 8) = count;
    CHANNEL(channel, 0xc) = control | CHAIN(channel) | ENABLE;
}

static void finish(u32 channel) {
    while (CHANNEL(channel, 0xc) & BUSY) {}
}

void on_dma(void) {
    DMA(0x40c) = DMA(0x40c);
    report(0xd0e);
}

int main(void) {
    start(0, numbers, &REPORTS, 2, HALVES | NEXT_READ | SWAP | PACE(63));
    finish(0);
    start(0, &numbers[2], &REPORTS, 3, WORDS | NEXT_READ | RING(4) | PACE(63));
    finish(0);

    // Channel 1 hands channel 2 a count and an address at a time, until the zeros raise the interrupt.
    DMA(0x404) = 1 << 2;
    NVIC_ENABLE = 1 << DMA_LINE;
    CHANNEL(2, 4) = (u32)&REPORTS;
    CHANNEL(2, 0x10) = WORDS | NEXT_READ | CHAIN(1) | PACE(63) | QUIET | ENABLE;
    start(1, lists, &CHANNEL(2, 0x38), 2, WORDS | NEXT_READ | NEXT_WRITE | RING(3) | RING_ON_WRITES | PACE(63));
    wait_us(10);

    // Three words 1000 clocks apart by a pacing timer, and three 5000 apart by a PWM slice.
    DMA(BY_CHIP(0x420, 0x440)) = 1 << 16 | 1000;
    start(3, &numbers[1], &REPORTS, 3, WORDS | PACE(59));
    finish(3);
    PWM(4) = 40;
    PWM(0x10) = 1999;
    PWM(0) = 1;
    start(3, &numbers[2], &REPORTS, 3, WORDS | PACE(BY_CHIP(24, 32)));
    finish(3);

    // A stopped state machine takes four words, and the channel then waits until it is aborted.
    start(4, numbers, &PIO(0, 0x10), 10, WORDS | PACE(0));
    wait_us(10);
    report(CHANNEL(4, 8));
    DMA(BY_CHIP(0x444, 0x464)) = 1 << 4;
    finish(4);
    return 0;
}
