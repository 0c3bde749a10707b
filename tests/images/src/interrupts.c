// Reports 1, 2, 3 and so on, if interrupts come in the order that their priorities give.
#include "board.h"

static volatile u32 ticks;

void on_alarm_0(void) {
    TIMER_INTR = 1;
    report(2);
    SYSTEM(0xd04) = 1 << 28; // PendSV, which is the least urgent
    wait_us(200);
    report(4);
}

void on_alarm_1(void) {
    TIMER_INTR = 2;
    report(3);
}

void on_pendsv(void) { report(5); }

void on_systick(void) { ticks++; }

void on_pio(void) {
    PIO(0, 0x30) = 1;
    report(9);
}

void on_io(void) {
    IO(BY_CHIP(0xf0, 0x230)) = 8 << 4 * 3;
    report(11);
}

int main(void) {
    SYSTEM(0x400) = 0x4080;
    SYSTEM(0xd20) = 0xc0 << 16;
    TIMER_INTE = 3;
    NVIC_ENABLE = 1 << ALARM_0 | 1 << ALARM_1 | 1 << PIO_LINE | 1 << IO_LINE;
    TIMER(0x10) = MICROS + 1000;
    TIMER(0x14) = MICROS + 1100;
    __asm volatile("sev\n wfe");
    report(1);
    __asm volatile("wfe");
    report(6);

    // A hundred ticks of 1 ms, from the reference tick.
    SYSTEM(0x14) = 999;
    SYSTEM(0x18) = 0;
    SYSTEM(0x10) = 3;
    while (ticks < 100) __asm volatile("wfi");
    SYSTEM(0x10) = 0;
    report(7);

    // A masked interrupt ends a WFI, and is taken only afterwards.
    __asm volatile("cpsid i");
    PIO(0, BY_CHIP(0x12c, 0x170)) = 1 << 8;
    PIO(0, 0x48) = 0xbf42; // nop [31]
    PIO(0, 0x4c) = 0xc000; // irq 0
    PIO(0, 0x50) = 0x0002; // jmp 2
    PIO(0, 0xc8) = 1000 << 16;
    PIO(0, 0) = 1;
    __asm volatile("wfi");
    report(8);
    __asm volatile("cpsie i\n isb");

    // The test raises GP3.
    connect(3, 5);
    IO(BY_CHIP(0x100, 0x248)) = 8 << 4 * 3;
    report(10);
    __asm volatile("wfi");
    report(12);
    return 0;
}
