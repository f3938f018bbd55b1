//! The choice of the next variable: near the decomposition's centre, and otherwise one that is
//! frequent in the component and active in conflicts.

use kcirc_circuits::Var;

use super::layout::{Layout, mask};
use super::split::{Slice, masked};
use crate::problem::Role;
use crate::treedec::Decomposition;

// The scores are those published for Ganak. Scaling one by five or more either way lost on the
// model counting competitions' files.
const PER_OCCURRENCE: f32 = 1.0 / 25.0;
const PER_CONFLICT: f32 = 1.0 / 3.0;
/// The conflicts after which every activity is halved.
const HALF_LIFE: u64 = 256;
/// With more decisions than this for each conflict, an unguided search ignores activity.
const DECISIONS_PER_CONFLICT: u64 = 16;

#[derive(Clone)]
pub(super) struct Brancher {
    /// By variable: the score for its place in the decomposition.
    centrality: Vec<f32>,
    /// By variable: the most that its occurrences can score.
    ceiling: Vec<f32>,
    activity: Vec<f32>,
    conflicts: u64,
    decisions: u64,
    is_guided: bool,
    /// Masks of variables. A decision comes from the first that meets the component.
    tiers: Vec<Vec<u64>>,
    /// The component, as a dense set. Zero between calls.
    members: Vec<u64>,
    pub(super) steps: usize,
}

impl Brancher {
    /// The decomposition counts only if the search `is_guided` by it.
    pub(super) fn new(layout: &Layout, decomposition: &Decomposition, is_guided: bool) -> Brancher {
        let var_count = layout.names.len();
        let width = decomposition.width().max(1) as f64;
        let mut depths = decomposition.rooted_depths();
        let deepest = |depths: &[u32]| f64::from(depths.iter().copied().max().unwrap_or(0).max(1));
        // Branching outward from one root bag creates the fewest components, but their keys grow
        // with the depth of the tree. Recursive centroids create more, with short keys.
        if width.exp2() < deepest(&depths) / 64.0 {
            depths = decomposition.centroid_depths();
        }
        let deepest = deepest(&depths);
        // The narrower the formula is for its size, the more strictly its decomposition is followed.
        let weight = ((1.1 * var_count as f64 / width).exp() / 1000.0).clamp(7.0, 20.0 * deepest);
        let weight = if is_guided { weight } else { 0.0 };
        let centrality =
            |name: &Var| (weight * (1.0 - f64::from(depths[name.index()]) / deepest)) as f32;
        let degree = |var: usize| {
            layout.neighbours[var].iter().map(|chunk| chunk.bits.count_ones()).sum::<u32>()
        };
        let mut tiers = vec![
            mask(&layout.roles, |role| role == Role::First),
            mask(&layout.roles, |role| role < Role::Hidden),
        ];
        tiers.retain(|mask| mask.iter().any(|&bits| bits != 0));
        Brancher {
            centrality: layout.names.iter().map(centrality).collect(),
            ceiling: (0..var_count).map(|var| PER_OCCURRENCE * degree(var) as f32).collect(),
            activity: vec![0.0; var_count],
            conflicts: 0,
            decisions: 0,
            is_guided,
            tiers,
            members: vec![0; layout.all.len()],
            steps: 0,
        }
    }

    /// Bumps the activities of the variables of one conflict.
    pub(super) fn bump(&mut self, vars: &[Var]) {
        for var in vars.iter() {
            self.activity[var.index()] += PER_CONFLICT;
        }
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(HALF_LIFE) {
            // The offset keeps idle activities clear of the subnormal floats, which are slow.
            for activity in self.activity.iter_mut() {
                *activity = *activity / 2.0 + 1e-20;
            }
        }
    }

    /// Rare conflicts say little, and their activities would drown the frequencies, which are all
    /// that an unguided search has besides.
    fn heeds_activity(&self) -> bool {
        self.is_guided || self.decisions <= DECISIONS_PER_CONFLICT * (1 + self.conflicts)
    }

    /// The variable to decide in `component`, which has a shown one.
    pub(super) fn choose(&mut self, layout: &Layout, component: &[Slice]) -> Var {
        self.decisions += 1;
        for slice in component.iter() {
            self.members[slice.members.word] = slice.members.bits;
        }
        let mut steps = 0;
        let mut tiers = self.tiers.iter();
        let best = tiers.find_map(|tier| best_of(self, layout, component, tier, &mut steps));
        self.steps += steps;
        for slice in component.iter() {
            self.members[slice.members.word] = 0;
        }
        best.expect("the component has a shown variable")
    }
}

/// The variable of `tier` that scores most in `component`.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn best_of(
    brancher: &Brancher,
    layout: &Layout,
    component: &[Slice],
    tier: &[u64],
    steps: &mut usize,
) -> Option<Var> {
    let heed = if brancher.heeds_activity() { 1.0 } else { 0.0 };
    let mut best = None;
    let mut best_score = f32::MIN;
    for chunk in masked(component, tier) {
        for var in chunk.vertices() {
            *steps += 1;
            let base = brancher.centrality[var] + heed * brancher.activity[var];
            if base + brancher.ceiling[var] <= best_score {
                continue;
            }
            let mut degree = 0;
            for next in &layout.neighbours[var] {
                degree += (next.bits & brancher.members[next.word]).count_ones();
            }
            *steps += layout.neighbours[var].len() / 2;
            let score = base + PER_OCCURRENCE * degree as f32;
            if score > best_score {
                best = Some(Var::new(var));
                best_score = score;
            }
        }
    }
    best
}
