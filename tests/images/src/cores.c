// The two cores count together under a spinlock, pass words by FIFO and by RAM, and core 1 is launched twice.
#include "board.h"

static volatile u32 count, flag;

static void add(void) {
    for (u32 i = 0; i < 1000; i++) {
        while (!SIO(0x100)) {}
        count++;
        SIO(0x100) = 1;
    }
}

static void first(void) {
    add();
    SIO(0x54) = 100 + SIO(0);
    __asm volatile("sev");
    while (!flag) {}
    report(flag);
    for (;;) {}
}

static void second(void) { report(4); }

int main(void) {
    launch_core1(first);
    add();
    while (!(SIO(0x50) & 1)) __asm volatile("wfe");
    report(SIO(0x58));
    report(count);
    wait_us(50000);
    report(2);
    flag = 3;
    wait_us(100);

    SET(FORCE_OFF) = 1 << BY_CHIP(16, 24);
    CLEAR(FORCE_OFF) = 1 << BY_CHIP(16, 24);
    launch_core1(second);
    return 0;
}
