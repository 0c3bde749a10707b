//! The divider phases from which a bench is run.
//!
//! The checkers cover the rounding of each length. But where a state machine meets something that does not run on
//! its divider, another phase can make it wait a cycle more or less, and only a rerun shows that.

use crate::setup::{Setup, Sm};
use crate::simulate::Variation;

/// The dividers that can be on any phase, whatever the others' are.
pub(super) struct Phases {
    /// For each state machine, the position of its divider in `counts`, if it has a phase that matters.
    dividers: Vec<Option<usize>>,
    /// How many phases each has.
    counts: Vec<u64>,
}

impl Phases {
    pub fn of(setup: &Setup, variation: &Variation) -> Self {
        let running = || setup.machines.iter().enumerate().filter(|&(n, _)| variation.runs(n));
        let outside = setup.input_pins | setup.device_pins(!variation.idle_machines);
        let meets_others = running().count() > 1
            || running().any(|(_, sm)| {
                sm.host.explicit
                    || !sm.force.is_empty()
                    || !sm.script.is_empty()
                    || sm.all_actions().any(|action| action.interacts())
            })
            || setup
                .checks
                .iter()
                .enumerate()
                .any(|(n, check)| variation.judges(n) && setup.board.net(check.pins()) & outside != 0);
        let mut phases = Self { dividers: vec![None; setup.machines.len()], counts: Vec::new() };
        let pins = |sm: &Sm| sm.writes(false) | sm.writes(true);
        for (n, sm) in running().filter(|_| meets_others) {
            // Equal dividers are meant to be started in step. On one pin, a slip would show as a glitch.
            let shares_a_pin =
                |n: usize| running().any(|(m, other)| m != n && pins(other) & pins(&setup.machines[n]) != 0);
            let twin = running().find(|&(m, other)| {
                m < n && other.config.clkdiv == sm.config.clkdiv && !shares_a_pin(m) && !shares_a_pin(n)
            });
            phases.dividers[n] = twin.map_or(Some(phases.counts.len()), |(m, _)| phases.dividers[m]);
            phases.counts.extend(twin.is_none().then_some(sm.config.clkdiv.phases()));
        }
        phases
    }

    /// How many combinations there are.
    pub fn count(&self) -> u64 {
        self.counts.iter().fold(1, |all, &count| all.saturating_mul(count))
    }

    /// Each state machine's phase in the nth combination. The first ones cover each phase of each divider.
    pub fn nth(&self, n: u64) -> Vec<u64> {
        let most = (0..self.counts.len()).max_by_key(|&divider| self.counts[divider]);
        let together = most.map_or(1, |most| self.counts[most]);
        let (common, mut rest) = (n % together, n / together);
        let phase = |(divider, &count): (usize, &u64)| {
            let slip = if Some(divider) == most { 0 } else { rest % count };
            rest /= if Some(divider) == most { 1 } else { count };
            (common + slip) % count
        };
        let phases: Vec<u64> = self.counts.iter().enumerate().map(phase).collect();
        self.dividers.iter().map(|divider| divider.map_or(0, |divider| phases[divider])).collect()
    }
}
