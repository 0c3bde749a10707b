// Waits of every kind, with a report after each. Skipping must change neither the reports nor their times.
#include "board.h"

static unsigned long long total;
static u32 last;

// Adds up the time as mbed does, so that it would take a step back for a wrap of the timer.
NAMED unsigned long long accumulated(void) {
    u32 now = MICROS;
    total += now - last;
    last = now;
    return total;
}

int main(void) {
    report(0);
    wait_us(20000);
    report(1);

    // Nothing but the start of the next wait comes between two of these.
    for (u32 i = 0; i < 40; i++) wait_us(279);
    report(2);

    // True for one millisecond only.
    while ((MICROS >> 10) != 50) {}
    report(3);

    for (unsigned long long end = accumulated() + 20000; accumulated() < end;) {}
    report(4);
    for (u32 i = 0; i < 2000; i++) {
        for (unsigned long long end = accumulated() + 3; accumulated() < end;) {}
    }
    report(5);

    u32 laps = 500000;
    __asm volatile(".syntax unified\n 1: subs %0, #1\n bne 1b" : "+l"(laps) : : "cc");
    report(6 + laps);

    SYSTEM(0x14) = 125000 * 10 - 1;
    SYSTEM(0x18) = 0;
    SYSTEM(0x10) = 5;
    while (!(SYSTEM(0x10) >> 16)) {}
    report(7);

    // A loop that counts its laps does more than wait.
    for (u32 start = MICROS; MICROS - start < 1000;) laps++;
    report(laps > 5000 ? 8 : 0);
    return 0;
}
