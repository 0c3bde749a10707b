// The least of a USB serial port. It reports each request that it gets, and greets the host that opens it.
#include "board.h"

#define USB(offset) AT(0x50110000 + (offset))
#define BUFFER_CONTROL(endpoint, is_out) AT(0x50100080 + 8 * (endpoint) + 4 * (is_out))
enum { AVAILABLE = 1 << 10, FULL = 1 << 15, SETUP = 1 << 17, BUS_RESET = 1 << 19 };

static const u8 device[18] = {18, 1, 0, 2, 0, 0, 0, 64};
static const u8 configuration[] = {
    9, 2, 34, 0, 2, 1, 0, 0x80, 50,
    9, 4, 3, 0, 0, 2, 2, 0, 0,    // interface 3 controls the port
    9, 4, 4, 0, 1, 0x0a, 0, 0, 0, // interface 4 has its data
    7, 5, 0x82, 2, 64, 0, 0,
};

static void transfer(u32 endpoint, u32 is_out, const u8 *bytes, u32 count) {
    for (u32 i = 0; !is_out && i < count; i++) ((volatile u8 *)0x50100100)[0x80 * !!endpoint + i] = bytes[i];
    BUFFER_CONTROL(endpoint, is_out) = (is_out ? 0 : FULL) | AVAILABLE | count;
    while (!USB(0x58)) {}
    USB(0x58) = 1 << (2 * endpoint + is_out);
}

int main(void) {
    AT(0x50100010) = 1u << 31 | 1 << 29 | 2 << 26 | 0x180;
    USB(0x40) = 1;
    USB(0x4c) = 1 << 29 | 1 << 16;
    while (!(USB(0x50) & BUS_RESET)) {}
    USB(0x50) = BUS_RESET;
    for (u32 request = 0; (u16)request != 0x2221;) {
        while (!(USB(0x50) & SETUP)) {}
        USB(0x50) = SETUP;
        request = AT(0x50100000);
        u32 length = AT(0x50100004) >> 16;
        report(request);
        report(AT(0x50100004));
        if (length) transfer(0, !(request & 0x80), request >> 24 == 1 ? device : configuration, length);
        transfer(0, request >> 7 & 1, 0, 0);
    }
    transfer(2, 0, (const u8 *)"hello", 5);
    return 0;
}
