//! Picks one lane's edges out of those of all lanes.

use pioscope_core::{Edge, PinSet};

/// If this many first edges are all the line's own, the rest are passed on unseen.
const SAMPLE: usize = 12;

#[derive(Default)]
pub(super) struct LaneEdges {
    own: Vec<Edge>,
}

impl LaneEdges {
    /// The same edges, but perhaps without some that leave the line as it was.
    pub fn pick<'a>(&'a mut self, edges: &'a [Edge], line: PinSet) -> &'a [Edge] {
        if edges.windows(2).take(SAMPLE).all(|pair| (pair[0].high ^ pair[1].high).intersects(line)) {
            return edges;
        }
        self.own.clear();
        self.own.push(edges[0]);
        let (chunks, rest) = edges.as_chunks::<64>();
        let mut before = u64::from(edges[0].high.intersects(line));
        // Finding the changes first leaves no branch, and no address, that depends on the data.
        for chunk in chunks {
            let add = |(levels, known): (u64, PinSet), edge: &Edge| {
                (levels << 1 | u64::from(edge.high.intersects(line)), known & edge.known)
            };
            let (levels, known) = chunk.iter().rfold((0, line), add);
            if known.is_empty() {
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
        let state = |edge: &Edge| (edge.high & line, edge.known & line);
        let changes = |&n: &usize| n > 0 && state(&edges[n]) != state(&edges[n - 1]);
        self.own.extend((edges.len() - rest.len()..edges.len()).filter(changes).map(|n| edges[n]));
        &self.own
    }
}
