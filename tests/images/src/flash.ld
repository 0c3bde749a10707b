ENTRY(reset)
SECTIONS {
    . = 0x10000000;
    .text : { KEEP(*(.second_stage)) KEEP(*(.vectors)) KEEP(*(.metadata)) *(.text* .rodata*) }
    /* The model starts with RAM cleared, and these programs keep no other first values there. */
    .bss 0x20000000 (NOLOAD) : { *(.bss*) }
    .data : { *(.data*) }
    ASSERT(SIZEOF(.data) == 0, "nothing copies .data")
    /DISCARD/ : { *(.comment .ARM.*) }
}
