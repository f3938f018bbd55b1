//! The formula as a graph over bit sets.
//!
//! The vertices are the variables and then the long clauses. A binary clause is just an edge: while
//! both of its variables are open it is unchanged, and otherwise propagation has satisfied it.
//! Vertices are numbered along the decomposition, so that a component, like a vertex's neighbours,
//! fills a few words.

use kcirc_circuits::{Cnf, Lists, Lit, Var};

use super::Tuning;
use crate::problem::{Problem, Role};
use crate::treedec::Decomposition;

/// One word of a sparse set of vertices.
#[derive(Clone, Copy, Default)]
pub(super) struct Chunk {
    pub(super) bits: u64,
    pub(super) word: usize,
}

impl Chunk {
    #[inline]
    pub(super) fn of(vertex: usize) -> Chunk {
        Chunk { bits: 1 << (vertex % 64), word: vertex / 64 }
    }

    #[inline]
    pub(super) fn vertices(self) -> impl Iterator<Item = usize> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let vertex = (bits != 0).then(|| 64 * self.word + bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            vertex
        })
    }
}

/// A problem renumbered for the search.
pub(super) struct Layout {
    pub(super) cnf: Cnf,
    /// The problem's name for each variable.
    pub(super) names: Vec<Var>,
    pub(super) roles: Vec<Role>,
    /// The words that hold variables. Those after them hold clauses.
    pub(super) var_words: usize,
    /// Every vertex.
    pub(super) all: Vec<Chunk>,
    /// By vertex.
    pub(super) neighbours: Lists<Chunk>,
    /// By literal: the long clauses that hold it.
    pub(super) occurrences: Lists<Chunk>,
    /// The hidden variables, as dense words. It is empty if there is none.
    pub(super) hidden: Vec<u64>,
    /// By hidden literal: the long clauses that hold it, and its partners in binary clauses.
    pub(super) uses: Lists<Chunk>,
}

impl Layout {
    pub(super) fn new(problem: &Problem, decomposition: &Decomposition, tuning: Tuning) -> Layout {
        let var_count = problem.cnf.var_count();
        let vertices = decomposition.preorder().into_iter().map(|vertex| Var::new(vertex as usize));
        let names: Vec<Var> = vertices.filter(|name| name.index() < var_count).collect();
        let cnf = renumbered(&problem.cnf, &names);
        let var_words = var_count.div_ceil(64);
        let binary = cnf.clauses().iter().filter(|clause| clause.len() == 2);
        let long = cnf.clauses().iter().filter(|clause| clause.len() > 2).zip(64 * var_words..);
        let vertex_count = 64 * var_words + long.clone().count();
        let incidences = long.flat_map(|(lits, clause)| lits.iter().map(move |&lit| (lit, clause)));
        let roles: Vec<Role> = names.iter().map(|name| problem.roles[name.index()]).collect();
        let partners = binary.clone().flat_map(|pair| [(pair[0], pair[1]), (pair[1], pair[0])]);
        let uses = partners
            .map(|(lit, other)| (lit, other.var().index()))
            .chain(incidences.clone())
            .filter(|(lit, _)| roles[lit.var().index()] == Role::Hidden);
        let uses = sets(2 * var_count, uses.map(|(lit, vertex)| (lit.index(), vertex)));
        let mut hidden = Vec::new();
        if roles.contains(&Role::Hidden) && tuning.removes_pure {
            hidden = mask(&roles, |role| role == Role::Hidden);
        }
        let edges = binary
            .map(|pair| (pair[0].var().index(), pair[1].var().index()))
            .chain(incidences.clone().map(|(lit, clause)| (lit.var().index(), clause)));
        let vertices = (0..var_count).chain(64 * var_words..vertex_count);
        let neighbours = sets(vertex_count, edges.flat_map(|(a, b)| [(a, b), (b, a)]));
        Layout {
            roles,
            hidden,
            uses,
            all: sets(1, vertices.map(|vertex| (0, vertex))).items().to_vec(),
            neighbours,
            occurrences: sets(2 * var_count, incidences.map(|(lit, clause)| (lit.index(), clause))),
            cnf,
            names,
            var_words,
        }
    }

    /// The sink's name for `var`, if it is shown.
    #[inline]
    pub(super) fn shown_name(&self, var: Var) -> Option<Var> {
        self.roles[var.index()].is_shown().then(|| self.names[var.index()])
    }
}

/// The set of the variables whose role passes `test`, as dense words.
pub(super) fn mask(roles: &[Role], test: impl Fn(Role) -> bool) -> Vec<u64> {
    let word =
        |roles: &[Role]| roles.iter().rfold(0, |bits, &role| bits << 1 | u64::from(test(role)));
    roles.chunks(64).map(word).collect()
}

/// `cnf` with `names[i]` as variable `i`, and its clauses in the order of their deepest variables.
fn renumbered(cnf: &Cnf, names: &[Var]) -> Cnf {
    let mut numbers = vec![Var::default(); names.len()];
    for var in Var::all(names.len()) {
        numbers[names[var.index()].index()] = var;
    }
    let renumber = |lit: &Lit| numbers[lit.var().index()].lit(lit.is_positive());
    let mut clauses: Vec<&[Lit]> = cnf.clauses().iter().collect();
    clauses.sort_by_cached_key(|clause| clause.iter().map(renumber).max());
    let mut result = Cnf::new(names.len());
    for clause in clauses.iter() {
        result.add_clause(clause.iter().map(renumber));
    }
    result
}

/// `count` sparse sets, from pairs of a set and a member.
fn sets(count: usize, members: impl Iterator<Item = (usize, usize)> + Clone) -> Lists<Chunk> {
    let mut sorted = Vec::new();
    let mut sets = Lists::new();
    for set in Lists::grouped(count, members).iter() {
        set.clone_into(&mut sorted);
        sorted.sort_unstable();
        sets.push(sorted.chunk_by(|a, b| a / 64 == b / 64).map(|word| Chunk {
            bits: word.iter().fold(0, |bits, &vertex| bits | Chunk::of(vertex).bits),
            word: word[0] / 64,
        }));
    }
    sets
}
