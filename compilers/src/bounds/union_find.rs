//! Disjoint sets, by path halving.

pub(super) struct UnionFind {
    parents: Vec<usize>,
}

impl UnionFind {
    /// Each of the first `count` numbers in a set of its own.
    pub(super) fn new(count: usize) -> UnionFind {
        UnionFind { parents: (0..count).collect() }
    }

    fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] != member {
            self.parents[member] = self.parents[self.parents[member]];
            member = self.parents[member];
        }
        member
    }

    pub(super) fn join(&mut self, first: usize, second: usize) {
        let [first, second] = [first, second].map(|member| self.find(member));
        self.parents[first.max(second)] = first.min(second);
    }

    /// For each number, the least of its set.
    pub(super) fn into_leaders(mut self) -> Vec<usize> {
        for member in 0..self.parents.len() {
            self.parents[member] = self.parents[self.parents[member]];
        }
        self.parents
    }
}
