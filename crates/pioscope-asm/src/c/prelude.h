// Read before every C source. A source's own definition of any of these names takes its place.

#define PICO_ON_DEVICE 1
#define PICO_NO_HARDWARE 0
#define ARDUINO_ARCH_RP2040 1
#define PICO_SDK_VERSION_MAJOR 2
#define NUM_BANK0_GPIOS 30
#define NUM_PIO_STATE_MACHINES 4

// Where things are placed in memory has no bearing on their values.
#define PROGMEM
#define noexcept
#define __attribute__(...)
#define __aligned(...)
#define __in_flash(...)
#define __not_in_flash(...)
#define __scratch_x(...)
#define __scratch_y(...)
#define alignas(...)
#define __not_in_flash_func(name) name
#define __no_inline_not_in_flash_func(name) name
#define __time_critical_func(name) name
#define _u(number) number##u
#define count_of(array) (sizeof(array) / sizeof((array)[0]))
#define ARRAY_SIZE(array) count_of(array)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define DIV_ROUND_UP(a, b) (((a) + (b) - 1) / (b))
#define CEILING(a, b) DIV_ROUND_UP(a, b)

typedef struct pio_program {
    const uint16_t *instructions;
    uint8_t length;
    int8_t origin;
    uint8_t pio_version;
} pio_program_t;

enum { KHZ = 1000, MHZ = 1000000 };
enum { PIO_SM0_CLKDIV_FRAC_LSB = 8, PIO_SM0_CLKDIV_INT_LSB = 16 };
enum { PIO_FIFO_JOIN_NONE, PIO_FIFO_JOIN_TX, PIO_FIFO_JOIN_RX };
enum { PIO_FIFO_JOIN_TXGET = 4, PIO_FIFO_JOIN_TXPUT = 8, PIO_FIFO_JOIN_PUTGET = 12 };
enum { STATUS_TX_LESSTHAN, STATUS_RX_LESSTHAN, STATUS_IRQ_SET };
enum { pio_pins, pio_x, pio_y, pio_null, pio_pindirs, pio_status, pio_isr, pio_osr };
enum { pio_exec_mov = 4, pio_pc = 5, pio_exec_out = 7 };

// The fields of an instruction, from table "PIO instruction encoding" of the datasheet.
#define PIOSCOPE_WORD(opcode, upper, lower) ((uint)((opcode) << 13 | ((upper) & 7) << 5 | ((lower) & 31)))
#define pio_encode_jmp(to) PIOSCOPE_WORD(0, 0, to)
#define pio_encode_jmp_not_x(to) PIOSCOPE_WORD(0, 1, to)
#define pio_encode_jmp_x_dec(to) PIOSCOPE_WORD(0, 2, to)
#define pio_encode_jmp_not_y(to) PIOSCOPE_WORD(0, 3, to)
#define pio_encode_jmp_y_dec(to) PIOSCOPE_WORD(0, 4, to)
#define pio_encode_jmp_x_ne_y(to) PIOSCOPE_WORD(0, 5, to)
#define pio_encode_jmp_pin(to) PIOSCOPE_WORD(0, 6, to)
#define pio_encode_jmp_not_osre(to) PIOSCOPE_WORD(0, 7, to)
#define pio_encode_wait_gpio(level, gpio) PIOSCOPE_WORD(1, 4 * !!(level), gpio)
#define pio_encode_wait_pin(level, pin) PIOSCOPE_WORD(1, 4 * !!(level) + 1, pin)
#define pio_encode_wait_irq(level, rel, flag) PIOSCOPE_WORD(1, 4 * !!(level) + 2, 16 * !!(rel) | (flag))
#define pio_encode_in(from, bits) PIOSCOPE_WORD(2, from, bits)
#define pio_encode_out(to, bits) PIOSCOPE_WORD(3, to, bits)
#define pio_encode_push(if_full, block) PIOSCOPE_WORD(4, 2 * !!(if_full) + !!(block), 0)
#define pio_encode_pull(if_empty, block) PIOSCOPE_WORD(4, 4 + 2 * !!(if_empty) + !!(block), 0)
#define pio_encode_mov(to, from) PIOSCOPE_WORD(5, to, (from) & 7)
#define pio_encode_mov_not(to, from) PIOSCOPE_WORD(5, to, 8 + ((from) & 7))
#define pio_encode_mov_reverse(to, from) PIOSCOPE_WORD(5, to, 16 + ((from) & 7))
#define pio_encode_nop() pio_encode_mov(pio_y, pio_y)
#define pio_encode_irq_set(rel, flag) PIOSCOPE_WORD(6, 0, 16 * !!(rel) | (flag))
#define pio_encode_irq_wait(rel, flag) PIOSCOPE_WORD(6, 1, 16 * !!(rel) | (flag))
#define pio_encode_irq_clear(rel, flag) PIOSCOPE_WORD(6, 2, 16 * !!(rel) | (flag))
#define pio_encode_set(to, value) PIOSCOPE_WORD(7, to, value)
#define pio_encode_delay(cycles) ((uint)(cycles) << 8)
#define pio_encode_sideset(pins, value) ((uint)(value) << (13 - (pins)))
#define pio_encode_sideset_opt(pins, value) (1u << 12 | (uint)(value) << (12 - (pins)))
