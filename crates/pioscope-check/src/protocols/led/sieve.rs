//! Picks one lane's edges out of those of all lanes.

use crate::Edge;

/// If this many first edges are all the line's own, the rest are passed on unseen.
const SAMPLE: usize = 12;

#[derive(Default)]
pub(super) struct Sieve {
    own: Vec<Edge>,
}

impl Sieve {
    /// The same edges, but perhaps without some that leave the line as it was.
    pub fn sift<'a>(&'a mut self, edges: &'a [Edge], mask: u64) -> &'a [Edge] {
        if edges.windows(2).take(SAMPLE).all(|pair| (pair[0].high ^ pair[1].high) & mask != 0) {
            return edges;
        }
        self.own.clear();
        self.own.push(edges[0]);
        let (chunks, rest) = edges.as_chunks::<64>();
        let mut before = u64::from(edges[0].high & mask != 0);
        // Finding the changes first leaves no branch, and no address, that depends on the data.
        for chunk in chunks {
            let add = |(levels, driven): (u64, u64), edge: &Edge| {
                (levels << 1 | u64::from(edge.high & mask != 0), driven & edge.driven)
            };
            let (levels, driven) = chunk.iter().rfold((0, mask), add);
            if driven == 0 {
                return edges;
            }
            let mut changes = levels ^ (levels << 1 | before);
            before = levels >> 63;
            self.own.extend((0..changes.count_ones()).map(|_| {
                let first = changes.trailing_zeros();
                changes &= changes.wrapping_sub(1);
                chunk[first as usize % 64]
            }));
        }
        let state = |edge: &Edge| (edge.high & mask, edge.driven & mask);
        let changes = |&n: &usize| n > 0 && state(&edges[n]) != state(&edges[n - 1]);
        self.own.extend((edges.len() - rest.len()..edges.len()).filter(changes).map(|n| edges[n]));
        &self.own
    }
}
