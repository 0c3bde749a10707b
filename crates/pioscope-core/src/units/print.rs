//! Numbers, times and counts for people to read.

/// A number with at most that many decimals, and a true minus sign. What is not zero never prints as zero.
pub fn number(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "0" && value != 0.0 && decimals < 9 {
        return number(value, decimals + 1);
    }
    format!("{}{text}", if value < 0.0 { "−" } else { "" })
}

/// The unit that suits a time: its size in nanoseconds, its name, and how many decimals to print.
pub fn time_unit(ns: f64) -> (f64, &'static str, usize) {
    match ns.abs() {
        1e9.. => (1e9, "s", 2),
        1e6.. => (1e6, "ms", 2),
        5e3.. => (1e3, "µs", 2),
        _ => (1.0, "ns", 1),
    }
}

/// A time for people to read.
pub fn time(ns: f64) -> String {
    time_range(ns, ns)
}

/// A range of times for people to read, such as `248–256 ns`.
pub fn time_range(min_ns: f64, max_ns: f64) -> String {
    fine_range(min_ns, max_ns, 0)
}

/// The same with `extra` more decimals.
pub fn fine_range(min_ns: f64, max_ns: f64, extra: usize) -> String {
    let (size, unit, decimals) = time_unit(min_ns);
    let [min, max] = [min_ns, max_ns].map(|ns| number(ns / size, decimals + extra));
    match time_unit(max_ns).1 {
        _ if min == max => format!("{min} {unit}"),
        other if other != unit => format!("{min} {unit}–{}", fine_range(max_ns, max_ns, extra)),
        _ => format!("{min}–{max} {unit}"),
    }
}

/// How many more decimals it takes for two times to print differently.
pub fn decimals_apart(a_ns: f64, b_ns: f64) -> usize {
    let printed = |ns: f64, extra: usize| {
        let (size, _, decimals) = time_unit(a_ns.max(b_ns));
        number(ns / size, decimals + extra)
    };
    (0..10).find(|&extra| printed(a_ns, extra) != printed(b_ns, extra)).unwrap_or(0)
}

/// A count and its noun, such as `1 bit` or `2 bits`.
pub fn count(n: u64, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
