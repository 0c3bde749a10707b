//! A computer at the other end of the USB cable, as far as firmware that waits for one needs it: it enumerates the
//! device, opens its serial port, and takes whatever the device sends.

/// The standard requests, and the two of a serial port (USB 2.0 9.4, CDC PSTN 6.3).
const GET_DESCRIPTOR: [u8; 2] = [0x80, 6];
const SET_ADDRESS: [u8; 2] = [0, 5];
const SET_CONFIGURATION: [u8; 2] = [0, 9];
const SET_LINE_CODING: [u8; 2] = [0x21, 0x20];
const SET_CONTROL_LINES: [u8; 2] = [0x21, 0x22];
/// 115200 baud, 8N1.
const LINE_CODING: &[u8] = &[0x00, 0xc2, 0x01, 0x00, 0, 0, 8];
const DEVICE_BYTES: u16 = 18;
const CONFIGURATION_HEADER_BYTES: u16 = 9;

/// A control transfer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub setup: [u8; 8],
    /// What the host sends after the setup packet.
    pub data: &'static [u8],
}

impl Request {
    fn new(kind: [u8; 2], value: u16, index: u16, length: u16) -> Self {
        let [value, index, length] = [value, index, length].map(u16::to_le_bytes);
        let setup = std::array::from_fn(|at| [kind, value, index, length][at / 2][at % 2]);
        Self { setup, data: if kind == SET_LINE_CODING { LINE_CODING } else { &[] } }
    }

    /// How many bytes the host asks for.
    pub fn wanted(&self) -> usize {
        if self.setup[0] & 0x80 == 0 { 0 } else { u16::from_le_bytes([self.setup[6], self.setup[7]]).into() }
    }
}

#[derive(Debug, Default)]
pub(super) struct Host {
    requests: u32,
    /// The interface that controls the first serial port, and the endpoint on which that port sends.
    serial_interface: Option<u16>,
    pub serial_endpoint: Option<u32>,
    /// The largest packet on endpoint 0, once the device has said.
    pub packet_bytes: Option<usize>,
}

impl Host {
    /// The request that follows the one that got this answer.
    pub fn next(&mut self, answer: &[u8]) -> Option<Request> {
        self.requests = self.requests.saturating_add(1);
        Some(match self.requests {
            1 => Request::new(SET_ADDRESS, 1, 0, 0),
            2 => Request::new(GET_DESCRIPTOR, 0x100, 0, 8),
            3 => {
                self.packet_bytes = answer.get(7).map(|&bytes| bytes.into());
                Request::new(GET_DESCRIPTOR, 0x100, 0, DEVICE_BYTES)
            }
            4 => Request::new(GET_DESCRIPTOR, 0x200, 0, CONFIGURATION_HEADER_BYTES),
            5 => {
                Request::new(GET_DESCRIPTOR, 0x200, 0, u16::from_le_bytes([*answer.get(2)?, *answer.get(3)?]))
            }
            6 => {
                self.find_serial_port(answer);
                Request::new(SET_CONFIGURATION, 1, 0, 0)
            }
            7 => Request::new(SET_LINE_CODING, 0, self.serial_interface?, LINE_CODING.len() as u16),
            // DTR and RTS.
            8 => Request::new(SET_CONTROL_LINES, 3, self.serial_interface?, 0),
            _ => return None,
        })
    }

    fn find_serial_port(&mut self, mut descriptors: &[u8]) {
        let mut is_data_interface = false;
        while let Some((descriptor, rest)) =
            descriptors.first().and_then(|&length| descriptors.split_at_checked(length.max(1).into()))
        {
            match *descriptor {
                [_, 4, number, _, _, class, subclass, ..] => {
                    is_data_interface = class == 0x0a;
                    self.serial_interface =
                        self.serial_interface.or(([class, subclass] == [2, 2]).then_some(number.into()));
                }
                [_, 5, address @ 0x81..0x90, ..] if is_data_interface => {
                    self.serial_endpoint = self.serial_endpoint.or(Some((address & 0xf).into()));
                }
                _ => {}
            }
            descriptors = rest;
        }
    }
}
