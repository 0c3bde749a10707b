// Sends a pixel after each change to the way from PIO to the pad, and reports the step's number before it.
#include "board.h"

// The RP2350 uses its third block, and a pin that only GPIOBASE reaches.
enum { BLOCK = BY_CHIP(0, 2), GPIO = BY_CHIP(6, 40), FUNCTION = 6 + BLOCK };

NAMED void set_up(void) { start_strip(BLOCK, BY_CHIP(GPIO, GPIO - 16)); }

NAMED void send(u32 step) {
    wait_us(10);
    report(step);
    PIO(BLOCK, 0x10) = 0xff000000;
    wait_us(100);
    report(0);
}

int main(void) {
    if (RP2350) PIO(BLOCK, 0x168) = 16;
    set_up();
    send(1);
    GPIO_CTRL(GPIO) = FUNCTION;
    send(2);
    connect(GPIO, FUNCTION);
    send(3);
    SET(PAD(GPIO)) = 1 << 7;
    send(4);
    connect(GPIO, FUNCTION | 2 << BY_CHIP(12, 14));
    send(5);
    connect(GPIO, FUNCTION | 3 << BY_CHIP(8, 12));
    send(6);
    connect(GPIO, 7);
    send(7);
    connect(GPIO, FUNCTION);
    SET(RESETS(0)) = 1 << BY_CHIP(10, 13);
    send(8);

    connect(7, 5);
    SIO_OE_SET = 1 << 7;
    SIO_OUT_XOR = 1 << 7;
    wait_us(1000);
    SIO_OUT_XOR = 1 << 7;

    // A line at 115200 baud, which outlasts the FIFO.
    UART(0x24) = 67;
    UART(0x28) = 52;
    UART(0x2c) = 0x70;
    report(9);
    for (const char *c = "forty characters, ten bits each, 3.47 ms"; *c; c++) {
        while (UART(0x18) & 1 << 5) {}
        UART(0) = *c;
    }
    while (UART(0x18) & 1 << 3) {}
    report(10);
    return 0;
}
