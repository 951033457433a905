//! An order of the variables that keeps a sparse matrix near its diagonal.
//!
//! Two fields on one grid, declared one after the other, or a grid that closes on itself, have entries
//! far from the diagonal. The reverse Cuthill-McKee order gathers them into a narrow band.

use alloc::vec;
use alloc::vec::Vec;

use super::{Band, Sparse};

/// No order saves a matrix of this size the cost of finding it.
const SMALL: usize = 12;

pub(crate) struct Ordering {
    /// Where each variable goes.
    pub places: Vec<u32>,
    /// Holds every matrix seen since the order was chosen.
    pub band: Band,
}

impl Ordering {
    pub fn natural(size: usize) -> Self {
        Self { places: (0..size as u32).collect(), band: Band { size, lower: 0, upper: 0 } }
    }

    pub fn index_at(&self, place: usize) -> usize {
        self.places.iter().position(|&at| at as usize == place).unwrap_or(0)
    }

    /// Makes room for this matrix, in a new order if it does not fit and that is narrower.
    pub fn fit(&mut self, matrix: &Sparse) {
        let size = self.band.size;
        if self.band == Band::dense(size) && size <= SMALL {
            return;
        }
        let widened = widened(self.band, &self.places, matrix);
        if widened == self.band {
            return;
        }
        self.band = widened;
        let is_full =
            2 * matrix.entries.len() as u64 > size as u64 * (widened.lower + widened.upper + 1) as u64;
        if size > SMALL && !is_full {
            let places = Graph::new(size, matrix).reverse_cuthill_mckee();
            let band = self::widened(Band { size, lower: 0, upper: 0 }, &places, matrix);
            if band.work().1 < widened.work().1 {
                *self = Self { places, band };
            }
        }
    }
}

fn widened(mut band: Band, places: &[u32], matrix: &Sparse) -> Band {
    for entry in &matrix.entries {
        let (row, column) = (places[entry.row as usize], places[entry.column as usize]);
        band.lower = band.lower.max(row.saturating_sub(column) as usize);
        band.upper = band.upper.max(column.saturating_sub(row) as usize);
    }
    band
}

/// Joins two variables if either's equation reads the other.
struct Graph {
    starts: Vec<usize>,
    neighbours: Vec<u32>,
}

impl Graph {
    fn new(size: usize, matrix: &Sparse) -> Self {
        let edges = matrix.entries.iter().filter(|entry| entry.row != entry.column);
        let edges = edges.flat_map(|entry| [(entry.row, entry.column), (entry.column, entry.row)]);
        let mut starts = vec![0; size + 1];
        edges.clone().for_each(|(from, _)| starts[from as usize] += 1);
        for i in 0..size {
            starts[i + 1] += starts[i];
        }
        let mut neighbours = vec![0; starts[size]];
        for (from, to) in edges {
            starts[from as usize] -= 1;
            neighbours[starts[from as usize]] = to;
        }
        Self { starts, neighbours }
    }

    fn around(&self, node: u32) -> &[u32] {
        &self.neighbours[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Appends all that `root` reaches, breadth first and the least connected first.
    fn search(&self, root: u32, seen: &mut [bool], order: &mut Vec<u32>) {
        let mut next = order.len();
        order.push(root);
        seen[root as usize] = true;
        while let Some(&node) = order.get(next) {
            let first = order.len();
            order.extend(
                self.around(node).iter().filter(|&&to| !core::mem::replace(&mut seen[to as usize], true)),
            );
            order[first..].sort_unstable_by_key(|&node| (self.around(node).len(), node));
            next += 1;
        }
    }

    fn reverse_cuthill_mckee(&self) -> Vec<u32> {
        let size = self.starts.len() - 1;
        let (mut seen, mut order) = (vec![false; size], Vec::with_capacity(size));
        for node in 0..size {
            if !seen[node] {
                // The first search finds a far end of this part of the graph, to start the second from.
                let first = order.len();
                self.search(node as u32, &mut seen, &mut order);
                let far = order[order.len() - 1];
                order.drain(first..).for_each(|node| seen[node as usize] = false);
                self.search(far, &mut seen, &mut order);
            }
        }
        let mut places = vec![0; size];
        for (place, &node) in order.iter().rev().enumerate() {
            places[node as usize] = place as u32;
        }
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_fields_on_a_ring_gather_into_a_narrow_band() {
        let (cells, mut matrix) = (500, Sparse::default());
        for (field, i) in (0..2).flat_map(|field| (0..cells).map(move |i| (field, i))) {
            for column in [i + cells - 1, i, i + 1].map(|j| field * cells + j % cells) {
                matrix.push(field * cells + i, column, 1.0);
            }
            matrix.push(field * cells + i, (1 - field) * cells + i, 1.0);
        }
        let mut ordering = Ordering::natural(2 * cells);
        ordering.fit(&matrix);
        assert!(ordering.band.lower <= 6 && ordering.band.upper <= 6, "{:?}", ordering.band);
        ordering.places.sort_unstable();
        assert_eq!(ordering.places, Ordering::natural(2 * cells).places);
    }
}
