//! Places the nodes of a layered graph from left to right, after Sugiyama, Tagawa and Toda.
//!
//! An edge that skips rows gets a waypoint in each, so that it passes between the nodes there.
//! Rows are sorted by the barycentres of their neighbours, which removes most crossings. Each row
//! then moves as close to its neighbours as its order and its widths allow.

/// The least space between two places in a row, in pixels.
const GAP: f64 = 16.0;
/// How often to sweep down and up. Small graphs stop changing well before this.
const SWEEPS: usize = 12;

/// A node, or a waypoint of an edge.
struct Place {
    row: usize,
    width: f64,
    above: Vec<Link>,
    below: Vec<Link>,
}

/// A neighbour in the next row, and how far to the right of it a place would like to be.
#[derive(Clone, Copy)]
struct Link {
    place: usize,
    offset: f64,
}

/// A layered graph whose edges join only adjacent rows.
#[derive(Default)]
pub(super) struct Layout {
    places: Vec<Place>,
    rows: Vec<Vec<usize>>,
}

impl Layout {
    /// Adds a place at the right end of `row`. Places are numbered from zero.
    pub(super) fn add(&mut self, row: usize, width: f64) -> usize {
        if self.rows.len() <= row {
            self.rows.resize(row + 1, Vec::new());
        }
        self.rows[row].push(self.places.len());
        self.places.push(Place { row, width, above: Vec::new(), below: Vec::new() });
        self.places.len() - 1
    }

    /// Adds an edge that leaves `from` at `offset` from its middle, and goes to a lower row. Gives
    /// the places that it visits after `from`, one in each row.
    pub(super) fn connect(&mut self, from: usize, mut offset: f64, to: usize) -> Vec<usize> {
        let skipped = self.places[from].row + 1..self.places[to].row;
        let mut path = Vec::from_iter(skipped.map(|row| self.add(row, 0.0)));
        path.push(to);
        let mut upper = from;
        for &lower in &path {
            self.places[upper].below.push(Link { place: lower, offset: -offset });
            self.places[lower].above.push(Link { place: upper, offset });
            upper = lower;
            offset = 0.0;
        }
        path
    }

    /// The middle of each place, with the left edge of the leftmost at zero.
    pub(super) fn solve(mut self) -> Vec<f64> {
        let mut xs = vec![0.0; self.places.len()];
        for row in &self.rows {
            self.spread(row, &vec![0.0; row.len()], &mut xs);
        }
        let mut best = (usize::MAX, self.rows.clone(), xs.clone());
        for sweep in 0..2 * SWEEPS {
            self.reorder(sweep % 2 == 0, &mut xs);
            let crossings = self.crossings(&xs);
            if crossings < best.0 {
                best = (crossings, self.rows.clone(), xs.clone());
            }
        }
        (_, self.rows, xs) = best;
        for _ in 0..SWEEPS {
            for row in self.rows.iter().chain(self.rows.iter().rev()) {
                let target = |&at: &usize| {
                    let Place { above, below, .. } = &self.places[at];
                    barycentre(above.iter().chain(below), &xs).unwrap_or(xs[at])
                };
                let targets = Vec::from_iter(row.iter().map(target));
                self.spread(row, &targets, &mut xs);
            }
        }
        let lefts = self.places.iter().zip(&xs).map(|(place, x)| x - place.width / 2.0);
        let leftmost = lefts.fold(f64::INFINITY, f64::min);
        xs.iter().map(|x| x - leftmost).collect()
    }

    /// Sorts each row in turn by its neighbours in the row before it.
    fn reorder(&mut self, is_downward: bool, xs: &mut [f64]) {
        for step in 0..self.rows.len() {
            let row = if is_downward { step } else { self.rows.len() - 1 - step };
            let with_target = |&at: &usize| {
                let Place { above, below, .. } = &self.places[at];
                let links = if is_downward { above } else { below };
                (at, barycentre(links.iter(), xs).unwrap_or(xs[at]))
            };
            let mut sorted = Vec::from_iter(self.rows[row].iter().map(with_target));
            sorted.sort_by(|first, second| first.1.total_cmp(&second.1));
            let (order, targets): (Vec<usize>, Vec<f64>) = sorted.into_iter().unzip();
            self.spread(&order, &targets, xs);
            self.rows[row] = order;
        }
    }

    /// Puts the places of `row` as near to their `targets` as they fit, in the least-squares sense.
    /// This is isotonic regression by pooling adjacent violators.
    fn spread(&self, row: &[usize], targets: &[f64], xs: &mut [f64]) {
        // Each pool is a run of places that touch, as its mean shift and its length.
        let mut pools: Vec<(f64, usize)> = Vec::new();
        let mut packed = 0.0;
        for (&at, target) in row.iter().zip(targets) {
            xs[at] = packed + self.places[at].width / 2.0;
            packed += self.places[at].width + GAP;
            let mut shift = target - xs[at];
            let mut length = 1;
            while let Some((other_shift, other_length)) = pools.pop_if(|pool| pool.0 > shift) {
                let sum = shift * length as f64 + other_shift * other_length as f64;
                length += other_length;
                shift = sum / length as f64;
            }
            pools.push((shift, length));
        }
        let shifts = pools.iter().flat_map(|&(shift, length)| std::iter::repeat_n(shift, length));
        for (&at, shift) in row.iter().zip(shifts) {
            xs[at] += shift;
        }
    }

    fn crossings(&self, xs: &[f64]) -> usize {
        let mut crossings = 0;
        for row in &self.rows {
            // The upper and the lower end of each edge into the places further left.
            let mut edges: Vec<(f64, f64)> = Vec::new();
            for &at in row {
                for link in &self.places[at].above {
                    let upper = xs[link.place] + link.offset;
                    crossings += edges.iter().filter(|it| it.0 > upper && it.1 < xs[at]).count();
                    edges.push((upper, xs[at]));
                }
            }
        }
        crossings
    }
}

fn barycentre<'a>(links: impl Iterator<Item = &'a Link> + Clone, xs: &[f64]) -> Option<f64> {
    let count = links.clone().count();
    (count > 0).then(|| links.map(|link| xs[link.place] + link.offset).sum::<f64>() / count as f64)
}
