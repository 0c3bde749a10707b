// Starts a frame, and then ends in the way that the test chooses with the pulls on GP8 to GP11.
#include "board.h"

NAMED void go_wrong(u32 way) {
    switch (way) {
    case 1: (void)AT(0x30000000); break;
    case 2: ((void (*)(void))0x60000001)(); break;
    case 3: __asm volatile("udf #0"); break;
    case 4:
        WATCHDOG(4) = 2000;
        WATCHDOG(0) = 1 << 30;
        for (;;) {}
    case 5:
        DMA(0) = 0x30000000;
        DMA(8) = 1;
        DMA(0xc) = 63 << BY_CHIP(15, 17) | 1;
        wait_us(10);
        break;
    case 6: PLL(4) = 0x2d; break;
    case 7: CLOCKS(0x3c) = 4 << 5 | 1; break;
    case 8: SYSTEM(0xd0c) = 0x05fa0004; break;
    case 11:
        CLOCKS(BY_CHIP(0xa8, 0xb4)) = 0;
        __asm volatile("wfi");
        break;
    case 9:
        while (!(PIO(0, 0x30) & 1)) {}
        break;
    }
}

int main(void) {
    for (u32 gpio = 8; gpio < 12; gpio++) connect(gpio, 5);
    u32 way = SIO(4) >> 8 & 15;
    connect(2, 6);
    start_strip(0, 2);
    for (u32 i = 0; i < 4; i++) PIO(0, 0x10) = 0xf0f0f000;
    if (way == 10) return 1;
    go_wrong(way);
    return 0;
}
