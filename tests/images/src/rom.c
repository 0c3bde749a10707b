// Calls the boot ROM as the Pico SDK does, and reports the answers.
#include "board.h"

typedef u32 (*Function)(u32, u32, u32, u32);
#define HALF(address) (u32)(*(volatile u16 *)(address))

static u32 page[64];
static u16 code[2];

static u32 look_up(const char *name, u32 is_data) {
    u32 letters = name[0] | name[1] << 8;
    if (RP2350) return ((Function)HALF(0x16))(letters, is_data ? 0x40 : 4, 0, 0);
    return ((Function)HALF(0x18))(HALF(is_data ? 0x16 : 0x14), letters, 0, 0);
}

#define CALL(name, a, b, c) ((Function)look_up(name, 0))((u32)(a), (u32)(b), (u32)(c), 0)

static volatile u32 flush;

// A handler that ends in a tail call to the ROM.
__attribute__((naked)) void on_pendsv(void) { __asm volatile("bx %0" : : "r"(flush)); }

int main(void) {
    flush = look_up("FC", 0);
    SYSTEM(0xd04) = 1 << 28;
    __asm volatile("isb" ::: "memory");
    report(look_up("??", 0));

    // Programming only clears bits, until the sector is erased.
    page[0] = 0x12345678;
    CALL("RP", 0x80000, page, 256);
    page[0] = 0xffff0000;
    CALL("RP", 0x80000, page, 256);
    report(AT(0x10080000));
    CALL("RE", 0x80000, 4096, 4096);
    report(AT(0x10080000));

    // Code in RAM that is replaced after it has run: movs r0, #n and bx lr.
    for (u32 n = 1; n <= 2; n++) {
        code[0] = 0x2000 | n;
        code[1] = 0x4770;
        report(((Function)((u32)code | 1))(0, 0, 0, 0));
    }

    if (RP2350) {
        report(CALL("GS", page, 4, 1));
        report(CALL("GS", page, 3, 1));
    } else {
        CALL("MS", page, 0xab, 8);
        CALL("MC", page, "hi", 2);
        report(page[0]);
        report(CALL("L3", 0x1000, 0, 0));
        const Function *floats = (const Function *)look_up("SF", 1);
        u32 quotient = floats[0x0c / 4](floats[0x34 / 4](125000000, 0, 0, 0), floats[0x34 / 4](8000000, 0, 0, 0), 0, 0);
        report(floats[0x28 / 4](quotient, 8, 0, 0));
    }
    return 0;
}
