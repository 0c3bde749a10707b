//! What is where on each chip: addresses, resets, interrupts and DMA requests.

use pioscope_core::Mcu;

pub(crate) const ROM_END: u32 = 0x8000;
/// The parts of the boot ROM that firmware may read: its header, and the tables that this points to.
pub(crate) const ROM_TABLES: [std::ops::Range<u32>; 2] = [0x10..0x1c, 0x400..0x800];
pub(crate) const FLASH: u32 = 0x1000_0000;
pub(crate) const FLASH_BYTES: usize = 16 << 20;
pub(crate) const RAM: u32 = 0x2000_0000;
/// The RAM of the larger chip.
pub(crate) const RAM_BYTES: usize = 520 << 10;
pub(crate) const SIO: u32 = 0xd000_0000;
const ZEROING_ALIAS: u32 = 0x4000;

/// The RP2040's value or the RP2350's.
pub(crate) fn by_chip<T>(mcu: Mcu, rp2040: T, rp2350: T) -> T {
    if mcu == Mcu::Rp2040 { rp2040 } else { rp2350 }
}

pub(crate) fn ram_bytes(mcu: Mcu) -> usize {
    by_chip(mcu, 264 << 10, RAM_BYTES)
}

/// A block of registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Block {
    Adc,
    BootLocks,
    Clocks,
    Dma,
    FlashPort,
    I2c(usize),
    Io,
    IoQspi,
    Otp,
    Pads,
    Pio(u8),
    Pll(usize),
    Power,
    Psm,
    Pwm,
    Resets,
    Rosc,
    Rtc,
    Sio,
    Spi(usize),
    Stub(Stub),
    Ticks,
    Timer(usize),
    Trng,
    Uart(usize),
    Usb,
    Watchdog,
    Xip,
    XipStream,
    Xosc,
    /// It exists, and any use of it ends the run.
    Unmodelled(&'static str),
}

/// A block that only keeps what is written to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stub {
    Access,
    BusControl,
    Glitch,
    Hstx,
    HstxFifo,
    OtpControl,
    PadsQspi,
    Regulator,
    SysConfig,
    SysInfo,
    Testbench,
}

/// The block whose registers, or their atomic aliases, include `address`.
pub(crate) fn block_at(mcu: Mcu, address: u32) -> Option<Block> {
    let base = address & !0x3fff;
    match mcu {
        Mcu::Rp2040 => rp2040_block(base),
        _ if is_zeroing_alias(mcu, address) => rp2350_block(base - ZEROING_ALIAS),
        _ => rp2350_block(base),
    }
}

/// Whether a narrow write there fills the rest of the register with zeros, not copies (RP2350 datasheet 2.1.5).
pub(crate) fn is_zeroing_alias(mcu: Mcu, address: u32) -> bool {
    mcu == Mcu::Rp2350 && matches!(address >> 28, 4 | 5) && address & ZEROING_ALIAS != 0
}

fn rp2040_block(base: u32) -> Option<Block> {
    Some(match base {
        0x1400_0000 => Block::Xip,
        0x1800_0000 => Block::FlashPort,
        0x4000_0000 => Block::Stub(Stub::SysInfo),
        0x4000_4000 => Block::Stub(Stub::SysConfig),
        0x4000_8000 => Block::Clocks,
        0x4000_c000 => Block::Resets,
        0x4001_0000 => Block::Psm,
        0x4001_4000 => Block::Io,
        0x4001_8000 => Block::IoQspi,
        0x4001_c000 => Block::Pads,
        0x4002_0000 => Block::Stub(Stub::PadsQspi),
        0x4002_4000 => Block::Xosc,
        0x4002_8000 => Block::Pll(0),
        0x4002_c000 => Block::Pll(1),
        0x4003_0000 => Block::Stub(Stub::BusControl),
        0x4003_4000 => Block::Uart(0),
        0x4003_8000 => Block::Uart(1),
        0x4003_c000 => Block::Spi(0),
        0x4004_0000 => Block::Spi(1),
        0x4004_4000 => Block::I2c(0),
        0x4004_8000 => Block::I2c(1),
        0x4004_c000 => Block::Adc,
        0x4005_0000 => Block::Pwm,
        0x4005_4000 => Block::Timer(0),
        0x4005_8000 => Block::Watchdog,
        0x4005_c000 => Block::Rtc,
        0x4006_0000 => Block::Rosc,
        0x4006_4000 => Block::Stub(Stub::Regulator),
        0x4006_c000 => Block::Stub(Stub::Testbench),
        0x5000_0000 => Block::Dma,
        0x5011_0000 => Block::Usb,
        0x5020_0000 => Block::Pio(0),
        0x5030_0000 => Block::Pio(1),
        0x5040_0000 => Block::XipStream,
        0xd000_0000 => Block::Sio,
        _ => return None,
    })
}

fn rp2350_block(base: u32) -> Option<Block> {
    Some(match base {
        0x4000_0000 => Block::Stub(Stub::SysInfo),
        0x4000_8000 => Block::Stub(Stub::SysConfig),
        0x4001_0000 => Block::Clocks,
        0x4001_8000 => Block::Psm,
        0x4002_0000 => Block::Resets,
        0x4002_8000 => Block::Io,
        0x4003_0000 => Block::IoQspi,
        0x4003_8000 => Block::Pads,
        0x4004_0000 => Block::Stub(Stub::PadsQspi),
        0x4004_8000 => Block::Xosc,
        0x4005_0000 => Block::Pll(0),
        0x4005_8000 => Block::Pll(1),
        0x4006_0000 => Block::Stub(Stub::Access),
        0x4006_8000 => Block::Stub(Stub::BusControl),
        0x4007_0000 => Block::Uart(0),
        0x4007_8000 => Block::Uart(1),
        0x4008_0000 => Block::Spi(0),
        0x4008_8000 => Block::Spi(1),
        0x4009_0000 => Block::I2c(0),
        0x4009_8000 => Block::I2c(1),
        0x400a_0000 => Block::Adc,
        0x400a_8000 => Block::Pwm,
        0x400b_0000 => Block::Timer(0),
        0x400b_8000 => Block::Timer(1),
        0x400c_0000 => Block::Stub(Stub::Hstx),
        0x400c_8000 => Block::Xip,
        0x400d_0000 => Block::FlashPort,
        0x400d_8000 => Block::Watchdog,
        0x400e_0000 => Block::BootLocks,
        0x400e_8000 => Block::Rosc,
        0x400f_0000 => Block::Trng,
        0x400f_8000 => Block::Unmodelled("the SHA-256 block"),
        0x4010_0000 => Block::Power,
        0x4010_8000 => Block::Ticks,
        0x4012_0000 => Block::Stub(Stub::OtpControl),
        0x4015_8000 => Block::Stub(Stub::Glitch),
        0x4016_0000 => Block::Stub(Stub::Testbench),
        0x5000_0000 => Block::Dma,
        0x5011_0000 => Block::Usb,
        0x5020_0000 => Block::Pio(0),
        0x5030_0000 => Block::Pio(1),
        0x5040_0000 => Block::Pio(2),
        0x5050_0000 => Block::XipStream,
        0x5060_0000 => Block::Stub(Stub::HstxFifo),
        0xd000_0000 => Block::Sio,
        0x4013_0000..0x4014_0000 => Block::Otp,
        0x4014_0000..0x4015_0000 | 0x5070_0000 => Block::Unmodelled("the debug and trace hardware"),
        0xd002_0000 => Block::Unmodelled("the Non-secure SIO"),
        _ => return None,
    })
}

/// The blocks that have a bit in RESETS and that forget something when it is set, with that bit on each chip.
const RESETS: [(Block, Option<u8>, Option<u8>); 21] = [
    (Block::Adc, Some(0), Some(0)),
    (Block::Dma, Some(2), Some(2)),
    (Block::I2c(0), Some(3), Some(4)),
    (Block::I2c(1), Some(4), Some(5)),
    (Block::Io, Some(5), Some(6)),
    (Block::Pads, Some(8), Some(9)),
    (Block::Pio(0), Some(10), Some(11)),
    (Block::Pio(1), Some(11), Some(12)),
    (Block::Pio(2), None, Some(13)),
    (Block::Pll(0), Some(12), Some(14)),
    (Block::Pll(1), Some(13), Some(15)),
    (Block::Pwm, Some(14), Some(16)),
    (Block::Rtc, Some(15), None),
    (Block::Spi(0), Some(16), Some(18)),
    (Block::Spi(1), Some(17), Some(19)),
    (Block::Timer(0), Some(21), Some(23)),
    (Block::Timer(1), None, Some(24)),
    (Block::Uart(0), Some(22), Some(26)),
    (Block::Uart(1), Some(23), Some(27)),
    (Block::Usb, Some(24), Some(28)),
    (Block::Stub(Stub::Hstx), None, Some(3)),
];

/// The blocks that these bits of RESETS hold in reset.
pub(crate) fn blocks_in_reset(mcu: Mcu, bits: u32) -> impl Iterator<Item = Block> {
    let is_held = move |bit: Option<u8>| bit.is_some_and(|bit| bits >> bit & 1 == 1);
    RESETS.iter().filter(move |entry| is_held(by_chip(mcu, entry.1, entry.2))).map(|entry| entry.0)
}

/// The first interrupt line of each kind of block. Those of its other lines and instances follow.
pub(crate) struct Lines {
    pub pwm: u8,
    pub usb: u8,
    pub pio: u8,
    pub dma: u8,
    pub io: u8,
    pub spi: u8,
    pub uart: u8,
    pub adc: u8,
    pub i2c: u8,
}

pub(crate) fn lines(mcu: Mcu) -> &'static Lines {
    by_chip(
        mcu,
        &Lines { pwm: 4, usb: 5, pio: 7, dma: 11, io: 13, spi: 18, uart: 20, adc: 22, i2c: 23 },
        &Lines { pwm: 8, usb: 14, pio: 15, dma: 10, io: 21, spi: 31, uart: 33, adc: 35, i2c: 36 },
    )
}

/// What paces a DMA channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// A state machine, numbered through all blocks.
    PioTx(u8),
    PioRx(u8),
    SpiTx(usize),
    SpiRx(usize),
    UartTx(usize),
    PwmWrap(usize),
    I2cTx,
    Adc,
    XipStream,
    Hstx,
    Timer(u32),
    Always,
    /// It waits for data from a device, and none is attached.
    Never,
    Unmodelled,
}

/// The meaning of a channel's TREQ_SEL.
pub(crate) fn request(mcu: Mcu, select: u8) -> Request {
    let serial = 8 * mcu.blocks();
    let slices = by_chip(mcu, 8, 12);
    let Some(past) = select.checked_sub(serial).map(usize::from) else {
        let machine = select / 8 * 4 + select % 4;
        return if select & 4 == 0 { Request::PioTx(machine) } else { Request::PioRx(machine) };
    };
    match (select, past, past.checked_sub(8 + slices)) {
        (63, ..) => Request::Always,
        (59..63, ..) => Request::Timer(u32::from(select) - 59),
        (_, 0 | 2, _) => Request::SpiTx(past / 2),
        (_, 1 | 3, _) => Request::SpiRx(past / 2),
        (_, 4 | 6, _) => Request::UartTx(past / 2 - 2),
        (_, 5 | 7, _) | (.., Some(1 | 3)) => Request::Never,
        (.., None) => Request::PwmWrap(past - 8),
        (.., Some(0 | 2)) => Request::I2cTx,
        (.., Some(4)) => Request::Adc,
        (.., Some(5)) => Request::XipStream,
        (.., Some(8)) if mcu == Mcu::Rp2350 => Request::Hstx,
        _ => Request::Unmodelled,
    }
}
