// The registers and steps that the test programs share, for either chip.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;

#define BY_CHIP(rp2040, rp2350) (RP2350 ? (rp2350) : (rp2040))
#define AT(address) (*(volatile u32 *)(address))
#define SET(reg) AT((u32)&(reg) + 0x2000)
#define CLEAR(reg) AT((u32)&(reg) + 0x3000)
#define NAMED __attribute__((noipa)) static

#define CLOCKS(offset) AT(BY_CHIP(0x40008000, 0x40010000) + (offset))
#define RESETS(offset) AT(BY_CHIP(0x4000c000, 0x40020000) + (offset))
#define FORCE_OFF AT(BY_CHIP(0x40010004, 0x40018004))
#define IO(offset) AT(BY_CHIP(0x40014000, 0x40028000) + (offset))
#define PAD(gpio) AT(BY_CHIP(0x4001c004, 0x40038004) + 4 * (gpio))
#define XOSC(offset) AT(BY_CHIP(0x40024000, 0x40048000) + (offset))
#define PLL(offset) AT(BY_CHIP(0x40028000, 0x40050000) + (offset))
#define UART(offset) AT(BY_CHIP(0x40034000, 0x40070000) + (offset))
#define PWM(offset) AT(BY_CHIP(0x40050000, 0x400a8000) + (offset))
#define TIMER(offset) AT(BY_CHIP(0x40054000, 0x400b0000) + (offset))
#define WATCHDOG(offset) AT(BY_CHIP(0x40058000, 0x400d8000) + (offset))
#define DMA(offset) AT(0x50000000 + (offset))
#define PIO(block, offset) AT(0x50200000 + 0x100000 * (block) + (offset))
#define SIO(offset) AT(0xd0000000 + (offset))
#define SYSTEM(offset) AT(0xe000e000 + (offset))

#define MICROS TIMER(0x28)
#define TIMER_INTR TIMER(BY_CHIP(0x34, 0x3c))
#define TIMER_INTE TIMER(BY_CHIP(0x38, 0x40))
#define GPIO_CTRL(gpio) IO(4 + 8 * (gpio))
#define SIO_OUT_XOR SIO(BY_CHIP(0x1c, 0x28))
#define SIO_OE_SET SIO(BY_CHIP(0x24, 0x38))
#define NVIC_ENABLE SYSTEM(0x100)

// Interrupts, by the handler that start.c gives them.
enum { ALARM_0, ALARM_1, DMA_LINE = BY_CHIP(11, 10), PIO_LINE = BY_CHIP(7, 15), IO_LINE = BY_CHIP(13, 21) };

// Tells the test a number: it sees each word that is written to the last FIFO of PIO1.
#define REPORTS PIO(1, 0x1c)
static inline void report(u32 word) { REPORTS = word; }

static inline void wait_us(u32 us) {
    for (u32 start = MICROS; MICROS - start < us;) {}
}

// Selects a function, and on an RP2350 lifts the pad's isolation and enables its input.
static inline void connect(u32 gpio, u32 function) {
    GPIO_CTRL(gpio) = function;
    PAD(gpio) = 0x56;
}

// Loads a WS2812B program of 3, 3 and 4 cycles into a block, and starts its SM0 at 8 MHz.
static inline void start_strip(u32 block, u32 pin) {
    static const u16 words[] = {0x6321, 0x1223, 0x1200, 0xa242};
    for (u32 i = 0; i < 4; i++) PIO(block, 0x48 + 4 * i) = words[i];
    PIO(block, 0xdc) = 1 << 26 | pin << 5;
    PIO(block, 0xd8) = 0xe081; // set pindirs, 1
    PIO(block, 0xc8) = 15 << 16 | 160 << 8;
    PIO(block, 0xcc) = 3 << 12;
    PIO(block, 0xd0) = 24 << 25 | 1 << 17;
    PIO(block, 0xdc) = 1 << 29 | pin << 10;
    SET(PIO(block, 0)) = 1;
}

void launch_core1(void (*entry)(void));
