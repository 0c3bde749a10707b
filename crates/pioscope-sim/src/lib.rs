//! The PIO hardware model inside pioscope.
