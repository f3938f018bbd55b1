//! Connected components by a dense adjacency matrix, for a formula of a few words.
//!
//! A flood over sparse sets stops early in a large graph, but mispredicts a branch at each vertex.
//! Here a vertex costs one or two vector instructions.

use super::layout::{Chunk, Layout};

/// The widest row. The matrix then takes 512 KB.
pub(super) const MOST_WORDS: usize = 32;

/// By vertex: its neighbours, in rows of 8, 16 or 32 words.
pub(super) struct Matrix {
    words: Vec<u64>,
    stride: usize,
}

impl Matrix {
    pub(super) fn new(neighbours: &kcirc_circuits::Lists<Chunk>) -> Matrix {
        let stride = neighbours.len().div_ceil(64).next_power_of_two().max(8);
        let mut words = vec![0; stride * neighbours.len()];
        for (row, chunks) in words.chunks_mut(stride).zip(neighbours.iter()) {
            for chunk in chunks {
                row[chunk.word] = chunk.bits;
            }
        }
        Matrix { words, stride }
    }
}

/// A set of vertices.
pub(super) type Set = [u64; MOST_WORDS];

/// Calls `found` with each connected component of `vertices`, and tells the steps taken.
#[inline]
pub(super) fn components(
    layout: &Layout,
    matrix: &Matrix,
    vertices: &Set,
    found: impl FnMut(Piece<'_>),
) -> usize {
    match matrix.stride {
        8 => flood::<8, _>(&matrix.words, layout.var_words, vertices, found),
        16 => flood::<16, _>(&matrix.words, layout.var_words, vertices, found),
        _ => flood::<MOST_WORDS, _>(&matrix.words, layout.var_words, vertices, found),
    }
}

/// One connected component.
pub(super) enum Piece<'a> {
    /// A variable with no neighbour.
    Lone(usize),
    Words(&'a [u64]),
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn flood<const WORDS: usize, F: FnMut(Piece<'_>)>(
    matrix: &[u64],
    var_words: usize,
    vertices: &Set,
    mut found: F,
) -> usize {
    let rows = matrix.as_chunks::<WORDS>().0;
    let is_empty = |set: &[u64]| set.iter().fold(0, |any, bits| any | bits) == 0;
    let mut rest: [u64; WORDS] = std::array::from_fn(|word| vertices[word]);
    let mut visits = 0;
    for word in 0..var_words {
        while rest[word] != 0 {
            let seed = 64 * word + rest[word].trailing_zeros() as usize;
            let before = rest;
            rest[word] &= rest[word] - 1;
            let mut front: [u64; WORDS] = std::array::from_fn(|at| rows[seed][at] & rest[at]);
            visits += 4;
            if is_empty(&front) {
                found(Piece::Lone(seed));
                continue;
            }
            while !is_empty(&front) {
                rest = std::array::from_fn(|at| rest[at] & !front[at]);
                // Every clause has a variable, so with the last variable all the clauses are reached.
                if is_empty(&rest[..var_words]) {
                    rest = [0; WORDS];
                    break;
                }
                let mut next = [0; WORDS];
                for (word, &bits) in front.iter().enumerate() {
                    for vertex in (Chunk { bits, word }).vertices() {
                        next = std::array::from_fn(|at| next[at] | rows[vertex][at]);
                        visits += 1;
                    }
                }
                front = std::array::from_fn(|at| next[at] & rest[at]);
                visits += 8;
            }
            let piece: [u64; WORDS] = std::array::from_fn(|at| before[at] & !rest[at]);
            found(Piece::Words(&piece));
        }
    }
    visits * (8 + WORDS) / 16
}
