/* The Raspberry Pi Pico 2: 4 MiB of flash, and the 512 KiB of RAM that are striped over eight banks. */
MEMORY {
    FLASH : ORIGIN = 0x10000000, LENGTH = 4M
    RAM   : ORIGIN = 0x20000000, LENGTH = 512K
}

/* The boot ROM wants the vector table first, and the image's definition within 4 KiB (datasheet 5.9.5). */
SECTIONS {
    .image_def : ALIGN(4) { KEEP(*(.image_def)) } > FLASH
} INSERT AFTER .vector_table;

_stext = ALIGN(ADDR(.image_def) + SIZEOF(.image_def), 8);
