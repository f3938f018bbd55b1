//! Names each disjunction that many clauses share by a variable of its own (bounded variable
//! addition, chosen greedily as in Re-Pair).
//!
//! A formula that spells a colour in two bits repeats "this vertex is not red" for every edge. With
//! a variable for that phrase, two neighbours that are red leave the same component, so the cache
//! finds it, and learned clauses speak of colours and are short.

use std::collections::BinaryHeap;

use kcirc_circuits::{Cnf, Limit, Lit, Meter, Var};
use rustc_hash::FxHashMap;

use crate::problem::{Problem, Role};

/// The fewest clauses that must share a pair of literals.
const LEAST_SHARED: usize = 4;
/// A longer clause has too many pairs to count.
const LONGEST: usize = 12;

/// A problem with further variables, which no circuit mentions.
pub(crate) struct Factored {
    pub(crate) problem: Problem,
    /// For each new variable, the two literals whose disjunction it is.
    pub(crate) inputs: Vec<[Lit; 2]>,
}

impl Factored {
    /// `problem` as it is.
    pub(crate) fn trivially(problem: &Problem) -> Factored {
        Factored { problem: problem.clone(), inputs: Vec::new() }
    }

    /// Replaces the commonest pair of literals by a new variable, until no pair is common.
    pub(crate) fn new(problem: &Problem, meter: &mut Meter) -> Result<Factored, Limit> {
        let mut clauses: Vec<Vec<Lit>> =
            problem.cnf.clauses().iter().map(<[Lit]>::to_vec).collect();
        let mut cnf = Cnf::new(problem.cnf.var_count());
        let inputs = replace_pairs(&mut clauses, cnf.var_count(), meter)?;
        let mut roles = problem.roles.clone();
        for &[first, second] in &inputs {
            let name = cnf.add_var().positive();
            cnf.add_clause([first, second, !name]);
            cnf.add_clause([!first, name]);
            cnf.add_clause([!second, name]);
            let role = |lit: Lit| roles[lit.var().index()];
            roles.push(Role::Defined.max(role(first)).max(role(second)));
        }
        for clause in clauses {
            cnf.add_clause(clause);
        }
        Ok(Factored { problem: Problem { cnf, roles }, inputs })
    }
}

/// Rewrites `clauses` with new variables from `var_count` on, and gives the pair for each.
fn replace_pairs(
    clauses: &mut [Vec<Lit>],
    var_count: usize,
    meter: &mut Meter,
) -> Result<Vec<[Lit; 2]>, Limit> {
    let mut holders: FxHashMap<[Lit; 2], Vec<u32>> = FxHashMap::default();
    for (clause, at) in clauses.iter().zip(0..) {
        if (3..=LONGEST).contains(&clause.len()) {
            meter.tick(8 * clause.len() * clause.len())?;
            for (index, &second) in clause.iter().enumerate() {
                for &first in &clause[..index] {
                    holders.entry([first, second]).or_default().push(at);
                }
            }
        }
    }
    let common = holders.iter().filter(|(_, holders)| holders.len() >= LEAST_SHARED);
    let mut queue: BinaryHeap<_> = common.map(|(&pair, holders)| (holders.len(), pair)).collect();
    let mut inputs = Vec::new();
    while let Some((count, pair)) = queue.pop() {
        let mut shared = holders.remove(&pair).unwrap_or_default();
        meter.tick(20 * shared.len())?;
        shared.retain(|&at| {
            let clause = &clauses[at as usize];
            clause.len() > 2 && pair.iter().all(|lit| clause.contains(lit))
        });
        if shared.len() < LEAST_SHARED {
            continue;
        }
        if shared.len() < count {
            queue.push((shared.len(), pair));
            holders.insert(pair, shared);
            continue;
        }
        let name = Var::new(var_count + inputs.len()).positive();
        inputs.push(pair);
        let mut partners = Vec::new();
        for at in shared {
            let clause = &mut clauses[at as usize];
            clause.retain(|lit| !pair.contains(lit));
            for &other in clause.iter() {
                holders.entry([other, name]).or_default().push(at);
                partners.push(other);
            }
            clause.push(name);
        }
        partners.sort_unstable();
        for run in partners.chunk_by(Lit::eq).filter(|run| run.len() >= LEAST_SHARED) {
            queue.push((run.len(), [run[0], name]));
        }
    }
    Ok(inputs)
}
