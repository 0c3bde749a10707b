//! Works on several files at once, and hands the results over in the files' order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// As much as the main thread usually has, so that no input is too deep for a worker alone.
const STACK_BYTES: usize = 8 << 20;

/// Calls `each` with the result of `work` on every item, as soon as all before it are done.
pub fn in_order<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync, mut each: impl FnMut(R)) {
    let next = AtomicUsize::new(0);
    let take = || {
        let index = next.fetch_add(1, Ordering::Relaxed);
        items.get(index).map(|item| (index, work(item)))
    };
    let workers = thread::available_parallelism().map_or(1, usize::from).min(items.len());
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, if workers > 1 { workers } else { 0 }) {
            let worker = move || std::iter::from_fn(take).try_for_each(|result| sender.send(result)).is_ok();
            // What no thread could be started for is done on this one.
            let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        }
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results.into_iter().chain(std::iter::from_fn(take)) {
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&due) {
                each(result);
                due += 1;
            }
        }
    });
}

/// The results of `work` on every item.
pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let mut results = Vec::with_capacity(items.len());
    in_order(items, work, |result| results.push(result));
    results
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    #[test]
    fn results_keep_their_order_when_later_ones_finish_first() {
        let delays = [30, 0, 10, 0, 0, 5];
        let slept = |&ms: &u64| {
            std::thread::sleep(Duration::from_millis(ms));
            ms
        };
        assert_eq!(super::map(&delays, slept), delays);
    }
}
