//! What the tests of all protocols share.

use toml::de::ValueDeserializer;

use crate::Registration;

/// Asserts that each of these inline tables, once read, writes keys that read back to the same table.
pub(crate) fn assert_round_trips(protocol: &Registration, tables: &[&str]) {
    let read = |text: &str| (protocol.read)(ValueDeserializer::parse(text).unwrap()).unwrap();
    for text in tables {
        let table = read(text);
        let written = toml::Value::Table(table.keys().unwrap()).to_string();
        assert_eq!(format!("{:?}", read(&written)), format!("{table:?}"), "{written}");
    }
}
