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

/// Whether any state machine of the run meets something that does not run on its divider.
fn meets_others(setup: &Setup, variation: &Variation, running: &[(usize, &Sm)]) -> bool {
    let is_disturbed = |sm: &Sm| {
        sm.host.explicit
            || !sm.force.is_empty()
            || !sm.script.is_empty()
            || sm.all_actions().any(|action| action.interacts())
    };
    let outside = setup.board.input_pins | setup.device_pins(variation.running);
    let mut judged = setup.checks.iter().enumerate().filter(|&(n, _)| variation.judged.contains(n));
    running.len() > 1
        || running.iter().any(|(_, sm)| is_disturbed(sm))
        || judged.any(|(_, check)| setup.board.net(check.pins()).intersects(outside))
}

impl Phases {
    pub fn of(setup: &Setup, variation: &Variation) -> Self {
        let running: Vec<(usize, &Sm)> =
            setup.machines.iter().enumerate().filter(|&(n, _)| variation.running.contains(n)).collect();
        let mut phases = Self { dividers: vec![None; setup.machines.len()], counts: Vec::new() };
        if !meets_others(setup, variation, &running) {
            return phases;
        }
        let shares_a_pin = |n: usize| {
            let pins = setup.machines[n].written_pins();
            running.iter().any(|&(m, other)| m != n && other.written_pins().intersects(pins))
        };
        for &(n, sm) in &running {
            // Equal dividers are meant to be started in step. On one pin, a slip would show as a glitch.
            let in_step = running.iter().find(|&&(m, other)| {
                m < n && other.config.clkdiv == sm.config.clkdiv && !shares_a_pin(m) && !shares_a_pin(n)
            });
            if let Some(&(m, _)) = in_step {
                phases.dividers[n] = phases.dividers[m];
            } else {
                phases.dividers[n] = Some(phases.counts.len());
                phases.counts.push(sm.config.clkdiv.phases());
            }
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
        let common = n % together;
        let mut rest = n / together;
        let phase = |(divider, &count): (usize, &u64)| {
            let slip = if Some(divider) == most { 0 } else { rest % count };
            rest /= if Some(divider) == most { 1 } else { count };
            (common + slip) % count
        };
        let phases: Vec<u64> = self.counts.iter().enumerate().map(phase).collect();
        self.dividers.iter().map(|divider| divider.map_or(0, |divider| phases[divider])).collect()
    }
}
