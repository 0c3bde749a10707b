//! The PIO assembler inside pioscope.
