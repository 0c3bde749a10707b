//! The USB serial port: a command in and a reply out, line by line.

use strip::{Command, LineReader, Show};
use usb_device::bus::UsbBusAllocator;
use usb_device::prelude::{StringDescriptors, UsbDevice, UsbDeviceBuilder, UsbVidPid};
use usbd_serial::{SerialPort, USB_CLASS_CDC};

use super::chip::Timer;
use super::chip::hal::fugit::MicrosDurationU64;
use super::chip::hal::timer::Instant;
use super::chip::hal::usb::UsbBus;

/// The pair that pid.codes keeps for private testing.
const USB_ID: UsbVidPid = UsbVidPid(0x1209, 0x0001);

/// How long a host may leave replies unread before they are dropped, so that its commands still work.
const PATIENCE: MicrosDurationU64 = MicrosDurationU64::millis(500);

/// The command port.
pub struct Serial<'a> {
    device: UsbDevice<'a, UsbBus>,
    port: SerialPort<'a, UsbBus>,
    timer: Timer,
    lines: LineReader,
    /// The parts of the last reply that the port has not taken yet.
    unsent: [&'static [u8]; 3],
    /// Since when the port has had no room.
    full_since: Option<Instant>,
}

impl<'a> Serial<'a> {
    /// Connects to the bus as a CDC-ACM device.
    pub fn new(bus: &'a UsbBusAllocator<UsbBus>, timer: Timer) -> Self {
        let port = SerialPort::new(bus);
        let device = UsbDeviceBuilder::new(bus, USB_ID)
            .strings(&[StringDescriptors::default().manufacturer("pioscope").product("LED strip")])
            .and_then(|builder| builder.max_power(500))
            .and_then(|builder| builder.max_packet_size_0(64))
            .expect("these are within the limits of USB 2.0")
            .device_class(USB_CLASS_CDC)
            .build();
        Self { device, port, timer, lines: LineReader::default(), unsent: [&[]; 3], full_since: None }
    }

    /// Answers the host's control requests, without taking any command.
    pub fn poll_bus(&mut self) {
        self.device.poll(&mut [&mut self.port]);
    }

    /// Carries out at most one command, so that a flood of them cannot hold up the frames.
    pub fn serve(&mut self, show: &mut Show) {
        self.poll_bus();
        // Leaving input unread makes the host wait, so a burst of commands loses no reply.
        if !self.send_reply() {
            return;
        }
        for _ in 0..LineReader::MAX_LINE {
            let mut byte = [0];
            let Ok(1) = self.port.read(&mut byte) else { return };
            if let Some(line) = self.lines.push(byte[0]) {
                self.unsent = match line.and_then(Command::parse).and_then(|command| show.obey(command)) {
                    Ok(()) => [b"ok", b"", b"\r\n"],
                    Err(error) => [b"error: ", error.message().as_bytes(), b"\r\n"],
                };
                return;
            }
        }
    }

    /// Hands the port what it has room for. True if the reply needs no more waiting for.
    fn send_reply(&mut self) -> bool {
        for part in &mut self.unsent {
            while !part.is_empty() {
                let Ok(count @ 1..) = self.port.write(part) else {
                    let now = self.timer.get_counter();
                    return now - *self.full_since.get_or_insert(now) > PATIENCE;
                };
                *part = &part[count..];
                self.full_since = None;
            }
        }
        true
    }
}
