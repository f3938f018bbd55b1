//! Greedy elimination: always the vertex of least fill, with ties broken at random or by number.

use kcirc_circuits::{Limit, Meter, Random};
use rand::Rng;

use super::game::Game;
use super::queue::Queue;

/// A run of the greedy heuristic that can stop between any two vertices.
pub(super) struct Greedy {
    pub(super) game: Game,
    queue: Queue,
    ties: Vec<u16>,
}

impl Greedy {
    pub(super) fn new(game: Game, count: usize, random: Option<&mut Random>) -> Greedy {
        let mut ties = vec![0; count];
        if let Some(random) = random {
            random.fill(&mut ties[..]);
        }
        let mut greedy = Greedy { game, queue: Queue::new(count), ties };
        for vertex in greedy.game.edges().vertices() {
            greedy.queue.set(vertex, greedy.key(vertex));
        }
        greedy
    }

    fn key(&self, vertex: u32) -> u64 {
        let standing = self.game.standing(vertex);
        let score = u64::from((standing.fill as f32).to_bits());
        score << 32 | standing.around.min(0xffff) << 16 | u64::from(self.ties[vertex as usize])
    }

    /// Eliminates one more vertex, unless none is left.
    pub(super) fn advance(&mut self, meter: &mut Meter) -> Result<bool, Limit> {
        let Some(vertex) = self.queue.pop() else { return Ok(false) };
        self.game.eliminate(vertex, meter)?;
        for &changed in self.game.changed() {
            self.queue.set(changed, self.key(changed));
        }
        Ok(true)
    }
}
