//! Ways to look into ground rules that learning and local search share.

use kcirc_circuits::{Lists, Lit, Rules, Var};

/// The literals of which exactly one holds, given the `atoms` of a choice.
pub(crate) fn outcomes(atoms: &[Var]) -> Vec<Lit> {
    match atoms {
        [fact] => vec![fact.positive(), fact.negative()],
        _ => atoms.iter().map(|atom| atom.positive()).collect(),
    }
}

/// For each atom, the index of its choice if it has one.
pub(crate) fn choice_indices(rules: &Rules) -> Vec<Option<u32>> {
    let mut indices = vec![None; rules.atom_count()];
    for (atoms, index) in rules.choices().iter().zip(0..) {
        atoms.iter().for_each(|atom| indices[atom.index()] = Some(index));
    }
    indices
}

/// By [`Lit::index`], the rules with that literal in their body, once for each time it stands there.
pub(crate) fn readers(rules: &Rules) -> Lists<u32> {
    let reads = rules
        .rules()
        .zip(0..)
        .flat_map(|(rule, index)| rule.body.iter().map(move |lit| (lit.index(), index)));
    Lists::grouped(2 * rules.atom_count(), reads)
}

/// For each vertex, by its `index`, the position of its list in `components`.
pub(crate) fn positions<T: Copy>(components: &Lists<T>, index: impl Fn(T) -> usize) -> Vec<u32> {
    let mut positions = vec![0; components.items().len()];
    for (members, position) in components.iter().zip(0..) {
        members.iter().for_each(|&member| positions[index(member)] = position);
    }
    positions
}
