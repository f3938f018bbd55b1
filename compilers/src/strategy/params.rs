//! Every number that steers the choice of engine, with its unit and what it was tuned on.
//!
//! A *step* is about one visit to memory: a few nanoseconds, in every engine alike
//! (`cargo bench --bench steps`). A *share* or *floor* is relative to the other routes of its race.
//! No number here can change an answer, only the time that it takes.

use super::scheduler::{Rounds, Terms};

/// The routes that `--route` can force.
pub const ROUTES: &[Terms] = &[
    cnf::TOP_DOWN,
    cnf::UNGUIDED,
    cnf::TABLES,
    cnf::RESIDUALS,
    cnf::PROJECTING_BDD,
    cnf::DPLL,
    program::FORWARD,
    forward::BREADTH_FIRST,
    forward::BACKWARD,
    forward::DEEPEST_FIRST,
    forward::SHALLOWEST_FIRST,
    groups::OF_PROGRAM,
    gates::MODULES,
    gates::SHARED_FIRST,
    gates::SMALLEST_FIRST,
    gates::PRIVATE_FIRST,
    program::DIRECT,
    program::CNF,
    program::SDD,
    network::NUMERIC,
    network::ELIMINATION,
    maximum::CONSTRAINED,
    maximum::BRANCH_AND_BOUND,
    sampling::EXACT,
    sampling::LAZY,
    bounds::BOUNDS,
];

/// What `--without` can switch off besides those routes, to measure what it is worth.
pub const TECHNIQUES: &[&str] =
    &[preprocess::DEEPENING.name, preprocess::PROJECTING, preprocess::PRUNING, cnf::PURE_LITERALS];

/// What all races have in common. Tuned on the CNFs and the programs of the manual's benchmarks.
pub mod scheduling {
    /// The most steps in a turn, about a tenth of a second: the losers' last turns are wasted.
    pub const LONGEST_ROUND: u64 = 30_000_000;
    /// The fewest steps in a round that repay handing its turns to other threads.
    pub const PARALLEL_ROUND: u64 = 1_500_000;

    /// The share that an estimate earns. The first number is the *distance*: the steps that the
    /// route expects to have left, as a multiple of the steps that the whole race has taken.
    pub const SHARES_BY_DISTANCE: [(f64, f64); 4] =
        [(1.5, 16.0), (6.0, 4.0), (24.0, 1.0), (512.0, 1.0 / 6.0)];
    /// A route that has taken this many times its estimate is no longer believed.
    pub const OVERDUE: f64 = 2.0;
    /// The share of such a route.
    pub const OVERDUE_SHARE: f64 = 1.0;

    /// The factor on the floor of a route that has not answered within its trial.
    pub const AFTER_TRIAL: f64 = 0.2;
    /// Beside a rival, such a route may hold one in this many bytes.
    pub const AFTER_TRIAL_MEMORY_DIVISOR: usize = 8;

    /// A turn that cannot pause may overrun by this many times the route's steps so far.
    pub const RESTART_ALLOWANCE: u64 = 2;
    /// The steps that an engine gives up lightly for a better plan.
    pub const CHEAP_RESTART: f64 = 30e6;
}

/// Preprocessing a CNF. The allowances were tuned on the quick CNFs of the manual's benchmarks,
/// and their growth on competition files.
pub mod preprocess {
    use super::Terms;

    /// The steps that one run of a technique may take, for each unit of effort.
    #[derive(Clone, Copy, Debug)]
    pub struct Allowance {
        /// For each literal of the formula.
        pub per_literal: u64,
        /// In all, besides [`LEAST_PER_LITERAL`].
        pub most: u64,
    }

    impl Allowance {
        /// The steps for a formula of so many literals.
        pub fn steps(self, literals: u64) -> u64 {
            (self.per_literal * literals).min(self.most)
        }
    }

    /// The steps for each literal that a technique gets however large the formula is.
    pub const LEAST_PER_LITERAL: u64 = 20;
    /// For subsumption and strengthening.
    pub const SUBSUME: Allowance = Allowance { per_literal: 200, most: 20_000_000 };
    /// For SAT sweeping, which finds the backbone and equivalent literals.
    pub const SWEEP: Allowance = Allowance { per_literal: 2000, most: 80_000_000 };
    /// For vivification.
    pub const VIVIFY: Allowance = Allowance { per_literal: 1000, most: 40_000_000 };
    /// Eliminating the gates that nothing reads before any other variable.
    pub const PRUNING: &str = "pruning";
    /// For that, and for bounded variable elimination.
    pub const ELIMINATE: Allowance = Allowance { per_literal: 2000, most: 50_000_000 };
    /// For the tests of definability under a projection.
    pub const DEFINE: Allowance = Allowance { per_literal: 20_000, most: 100_000_000 };
    /// Replacing groups of hidden variables by the BDDs of their projections.
    pub const PROJECTING: &str = "projecting";
    /// For all those BDDs.
    pub const PROJECT: Allowance = Allowance { per_literal: 20_000, most: 400_000_000 };
    /// For one of them, by the literals of its group.
    pub const PROJECT_PART: Allowance = Allowance { per_literal: 20_000, most: 20_000_000 };
    /// The fewest hidden variables in the largest group.
    pub const LEAST_PROJECTED: usize = 8;
    /// The most clauses in it.
    pub const LARGEST_PROJECTED: usize = 1000;
    /// A BDD may have this many nodes for each clause that it replaces.
    pub const NODES_PER_CLAUSE: usize = 1;
    /// The most rounds of vivification and elimination, each of which makes work for the other.
    pub const ROUNDS: usize = 4;
    /// Another round follows a technique that removed more than one in this many literals.
    pub const WORTH_A_ROUND: usize = 50;

    /// The engines, on the best formula so far.
    pub const SOLVING: Terms = Terms::new("solving", 1.0);
    /// Preprocessing again, with more effort.
    pub const DEEPENING: Terms = Terms { is_support: true, ..Terms::new("deepening", 0.5) };
    /// The rounds of their race are this many times the first round on a part.
    pub const ROUNDS_PER_TURN: u64 = 64;
    /// The factor from each effort to the next.
    pub const EFFORT_GROWTH: u64 = 5;
    /// Before the next try, the engines get this many times the steps of the last.
    pub const WAIT_AFTER_GAIN: u64 = 6;
    /// The same if the last try gained nothing.
    pub const WAIT_AFTER_LOSS: u64 = 10;
    /// The engines' time is taken to grow as this power of the size of the formula.
    pub const SIZE_EXPONENT: f64 = 16.0;
    /// They start again for a fall of this much in the binary logarithm of that time.
    pub const RESTART_GAIN: f64 = 3.0;
}

/// The race on each part of a CNF. Tuned on the same CNFs, and on the first half of the competition
/// files that the manual names.
pub mod cnf {
    use super::{Rounds, Terms};

    /// The rounds, for a part of fewer than [`CLAUSES_PER_FIRST_ROUND`] clauses.
    pub const ROUNDS: Rounds = Rounds { first: 1_000_000, growth: 1.5 };
    /// The first round is longer by as much again for each so many clauses.
    pub const CLAUSES_PER_FIRST_ROUND: u64 = 20_000;
    /// Parts run side by side if they have a literal for each so many steps of a first round.
    pub const STEPS_PER_PARALLEL_LITERAL: u64 = 500;
    /// A part with this many times the literals of any other runs alone, with all the memory.
    pub const DOMINANT_PART: usize = 4;

    /// An engine starts again on a decomposition whose cost is less by this binary logarithm.
    pub const RESTART_GAIN: f64 = 1.0;

    /// The top-down search.
    pub const TOP_DOWN: Terms = Terms::new("top-down", 1.0);
    /// The same with no decomposition to guide it, for a part that is not [`NARROW`].
    pub const UNGUIDED: Terms = Terms::new("unguided", 0.4).after(30_000_000).on_trial(250_000_000);
    /// It also runs on a narrow part whose width is over this share of its variables.
    pub const UNGUIDED_DENSITY: f64 = 0.25;
    /// Over this share it usually wins, so the two searches change places.
    pub const UNGUIDED_LEAD_DENSITY: f64 = 0.4;
    /// The terms of the guided search then.
    pub const TOP_DOWN_ON_TRIAL: Terms = TOP_DOWN.on_trial(100_000_000);
    /// The terms of the unguided search then.
    pub const LEADING_UNGUIDED: Terms = Terms::new(UNGUIDED.name, 1.0).after(UNGUIDED.delay);
    /// Neither share applies up to this width, at which any search is quick.
    pub const TRIFLING: usize = 20;
    /// Bucket elimination over sparse tables.
    pub const TABLES: Terms = Terms::new("tables", 1.0 / 14.0);
    /// The tables start once their estimate is within this binary logarithm of the race's steps.
    /// It is an upper bound, and real formulas stay up to this far under it.
    pub const TABLES_REACH: f64 = 14.0;

    /// Bucket elimination over residuals, under a projection. This and the next have low floors,
    /// since their steps take twice the usual time once their BDDs outgrow the processor's cache.
    pub const RESIDUALS: Terms =
        Terms::new("residuals", 0.25).after(4_000_000).on_trial(150_000_000);
    /// The BDD that quantifies hidden variables.
    pub const PROJECTING_BDD: Terms =
        Terms::new("bdd", 0.25).after(12_000_000).on_trial(80_000_000);
    /// The steps of its first try.
    pub const FIRST_BDD_TRY: u64 = 6_000_000;
    /// The widest decomposition at which either was seen to finish before the search.
    pub const WIDEST_BDD: usize = 30;
    /// It may hold one in this many of the bytes that a route is allowed.
    pub const BDD_MEMORY_DIVISOR: usize = 2;

    /// Variable elimination on dense tables of floats.
    pub const NUMERIC: Terms = Terms::new("numeric", 1.0).after(30_000_000);
    /// It waits until the race has taken this many steps for each entry of the decomposition.
    pub const DENSE_WAIT_PER_ENTRY: f64 = 0.04;
    /// It drops out if conditioning makes it take this many times the steps that the race has.
    pub const MOST_DENSE_OVERRUN: f64 = 32.0;
    /// The longest clause that it takes, as a table of two to that many entries.
    pub const LONGEST_DENSE_CLAUSE: usize = 12;

    /// Backtracking with no learning.
    pub const DPLL: Terms = Terms::new("dpll", 0.25).after(10_000_000).on_trial(150_000_000);
    /// It runs on at most this many variables, and as many long clauses.
    pub const LARGEST_DPLL: usize = 4096;
    /// It also needs this many binary clauses for each variable, and for each long clause.
    pub const BINARY_PER_DPLL_CLAUSE: usize = 3;
    /// The factor by which its forecast of the steps left is raised, since that is a rough one.
    pub const SEARCH_CAUTION: f64 = 2.0;

    /// Removing the hidden variables that are pure in a component.
    pub const PURE_LITERALS: &str = "pure-literals";

    /// The steps that the workers of a search take between two exchanges, a few milliseconds.
    pub const SLICE: u64 = 1_000_000;
    /// A slice has at least this many steps for each literal.
    pub const SLICE_PER_LITERAL: u64 = 40;
    /// A search takes on more workers after this many slices.
    pub const SLICES_ALONE: u64 = 10;
    /// It does so only while it holds less than one in this many of the bytes that it may.
    pub const TEAM_MEMORY_DIVISOR: usize = 4;

    /// The search for narrower tree decompositions.
    pub const DECOMPOSITION: Terms =
        Terms { is_support: true, keeps_account: true, ..Terms::new("decomposition", 0.5) };
    /// The steps without a gain after which a graph gets half of the steps on offer.
    pub const DECOMPOSITION_PATIENCE: u64 = 15_000_000;
    /// The fall in the binary logarithm of its cost that counts as a gain.
    pub const DECOMPOSITION_GAIN: f64 = 0.5;
    /// A graph is dense if it has fewer than this many variables for each unit of width.
    pub const VARS_PER_DENSE_WIDTH: usize = 4;
    /// A graph of at most this width is never dense.
    pub const NARROW: usize = 48;
    /// A dense graph gets one in this many of the steps that another would.
    pub const DENSE_DIVISOR: u64 = 8;
    /// The graphs besides the primal one, each by the longest clause that stays a clique in it.
    pub const LONGEST_CLIQUES: [usize; 2] = [2, 4];
    /// Those graphs are built once this many steps have been on offer for each literal.
    pub const STEPS_BEFORE_MIXED_GRAPHS: u64 = 100;
    /// One is given up if the binary logarithm of its cost is this far above the primal graph's.
    pub const MIXED_GRAPH_MARGIN: f64 = 2.0;
    /// It is also given up if that logarithm is above this.
    pub const MIXED_GRAPH_COST: f64 = 64.0;
}

/// Splitting a CNF for a cluster. Tuned on the three formulas of the manual's page on clusters.
pub mod cubes {
    /// A part is split if the binary logarithm of its cost is within this of the greatest.
    pub const HARD: f64 = 4.0;
    /// The most steps for the decomposition of one part.
    pub const MOST_SEARCH: f64 = 1.5e8;
}

/// The race to a BDD or an SDD of a CNF. Tuned on the 30 CNFs of the manual's race of diagrams.
pub mod diagram {
    use super::{Rounds, Terms};

    /// The rounds.
    pub const ROUNDS: Rounds = Rounds { first: 400_000, growth: 1.125 };
    /// The steps that the best order has to itself. Most formulas need no more.
    pub const HEAD_START: u64 = 3_000_000;
    /// The top-down search along each of the orders that are cheap to compute, the best first.
    pub const RANKED: [&str; 4] = ["first order", "second order", "third order", "fourth order"];
    /// For a BDD, the k-th of them from zero has the share `1 / (1 + k * BDD_SPACING)`.
    pub const BDD_SPACING: f64 = 1.0;
    /// The same for an SDD, where the decomposition is harder to beat as a tree than as an order.
    pub const SDD_SPACING: f64 = 3.0;
    /// The top-down search along a second decomposition, once the diagram has proved expensive.
    pub const REFINED: Terms = Terms::new("refined order", 1.0).after(60_000_000);
    /// The steps of search for that decomposition.
    pub const REFINING_STEPS: u64 = 30_000_000;
    /// The words of keys, in all, with which a top-down search starts at once.
    pub const SHORT_KEYS: u64 = 1 << 18;
    /// It waits so many steps for each further word. Tuned on gates of 100,000 inputs, where the
    /// keys are quadratic and the bottom-up route is not.
    pub const WAIT_PER_KEY_WORD: u64 = 16;
    /// Conjoining the clauses bottom-up.
    pub const BOTTOM_UP: Terms = Terms::new("bottom-up", 0.2).after(HEAD_START);
    /// The same under a projection, where it alone can quantify a variable early.
    pub const PROJECTED_BOTTOM_UP: Terms = Terms::new("bottom-up", 1.0);
    /// The steps by which one operation may always overrun a turn.
    pub const SLACK: u64 = 12_000_000;
    /// Further such steps for each literal, so that ranking the orders is never begun twice.
    pub const SLACK_PER_LITERAL: u64 = 1000;
}

/// The race on a ground program. Tuned on ProbLog's tutorial and the programs of `benches/`.
pub mod program {
    use super::{Rounds, Terms};

    /// The rounds, for a program with no rule.
    pub const ROUNDS: Rounds = Rounds { first: 20_000, growth: 1.5 };
    /// The steps added to the first round for each literal of the program, so that a program with
    /// few states is done before any other route has begun.
    pub const FIRST_ROUND_PER_LITERAL: u64 = 120;

    /// The forward engine.
    pub const FORWARD: Terms = Terms::new("forward", 1.0);
    /// Elimination on the rules themselves.
    pub const DIRECT: Terms = Terms::new("direct", 1.0).setting_up(20_000);
    /// The steps for each literal that it needs to set up.
    pub const DIRECT_SETUP: u64 = 300;
    /// The engines for CNFs, on the completion.
    pub const CNF: Terms = Terms::new("cnf", 1.0).setting_up(1_000_000);
    /// The fixed point of the rules as BDDs.
    pub const BDD: Terms = Terms::new("bdd", 0.6).setting_up(2_000_000);
    /// The same as SDDs.
    pub const SDD: Terms = Terms::new("sdd", 0.4).setting_up(2_000_000);
    /// The further steps for each literal that those three need to set up.
    pub const OTHER_SETUP: u64 = 600;
}

/// The modular BDD of a graph of gates. Tuned on 28 fault trees of the Aralia collection.
pub mod gates {
    use super::{Rounds, Terms};
    use crate::modular::Order;

    /// Its terms in the race with the routes of the graph's rules.
    pub const MODULES: Terms = Terms::new("modules", 8.0);
    /// The rounds of the race among its orders.
    pub const ROUNDS: Rounds = Rounds { first: 1_000_000, growth: 1.5 };
    /// The order that takes gates before variables, and of each the most widely read first.
    pub const SHARED_FIRST: Terms = Terms::new("shared-first", 0.5);
    /// The order that takes the smallest gate first, and shared variables last.
    pub const SMALLEST_FIRST: Terms = Terms::new("smallest-first", 1.0);
    /// The order that takes a gate's own variables first, and then the most widely read operand.
    pub const PRIVATE_FIRST: Terms = Terms::new("private-first", 0.5);
    /// Each of those with its order.
    pub(crate) const ORDERS: &[(Terms, Order)] = &[
        (SHARED_FIRST, Order::Shared),
        (SMALLEST_FIRST, Order::Smallest),
        (PRIVATE_FIRST, Order::Private),
    ];
}

/// The race within the forward engine. Tuned on the programs of `benches/everyday`.
pub mod forward {
    use super::{Rounds, Terms};

    /// The rounds, for a program with no rule.
    pub const ROUNDS: Rounds = Rounds { first: 20_000, growth: 1.5 };
    /// The steps added to the first round for each literal of the program.
    pub const FIRST_ROUND_PER_LITERAL: u64 = 120;
    /// A run gives an estimate while that is at most this many steps for each literal.
    pub const TRUSTED_PER_LITERAL: u64 = 1000;
    /// The order that finishes with the oldest live atom first.
    pub const BREADTH_FIRST: Terms = Terms::new("breadth-first", 1.0);
    /// The same order on the program with its recursion turned round.
    pub const BACKWARD: Terms = Terms::new("backward", 0.7);
    /// That program may have this many times the rules of the given one.
    pub const MOST_TRANSPOSED: usize = 16;
    /// The order that serves the deepest query first.
    pub const DEEPEST_FIRST: Terms = Terms::new("deepest-first", 0.35);
    /// The order that serves the shallowest query first.
    pub const SHALLOWEST_FIRST: Terms = Terms::new("shallowest-first", 0.35);
}

/// Marginals by groups of queries. Tuned on the joins of `benches/everyday` and on ISCAS circuits.
pub mod groups {
    use super::{Rounds, Terms};

    /// The route in the race on a program.
    pub const OF_PROGRAM: Terms = Terms::new("groups", 0.35);
    /// The route in the race on a Bayesian network. It joins once a quick order has not been found.
    pub const OF_NETWORK: Terms = Terms::new("groups", 1.0).after(8_000_000);
    /// The rounds of the race for the marginals of a CNF.
    pub const CNF_ROUNDS: Rounds = Rounds { first: 30_000_000, growth: 1.5 };
    /// Its route to one circuit.
    pub const WHOLE_CNF: Terms = Terms::new("cnf", 1.0);
    /// Its route by groups.
    pub const OF_CNF: Terms = Terms::new("groups", 0.15).after(100_000_000);
    /// That route runs only if one in this many queries, or more, has no weight and may be dropped.
    pub const QUERIES_PER_OPTIONAL: usize = 4;

    /// The single queries that are answered before a larger group is tried.
    pub const FIRST_PATIENCE: usize = 2;
    /// A group of twice the size may take this many times the steps of the last group.
    pub const GROWTH_ALLOWANCE: f64 = 1.5;
    /// Groups are halved again if they usually take this many times what half the size took.
    pub const NO_GAIN: f64 = 1.8;
    /// A group of the usual size may take this many times the usual steps.
    pub const USUAL_ALLOWANCE: f64 = 8.0;
    /// A single query that overran gets this many times the steps that it has lost, and a turn.
    pub const RETRY_ALLOWANCE: u64 = 2;
    /// The weight of the latest group in the moving average of their steps.
    pub const RECENCY: f64 = 0.25;

    /// A single query that is not done in this many steps is named if a limit is reached.
    pub const HARD_QUERY: u64 = 5_000_000;

    /// The steps that a group costs however small it is.
    pub const STEPS_PER_GROUP: u64 = 400;
    /// The steps of cutting out a cone, for each of its literals.
    pub const STEPS_PER_CONE_LITERAL: u64 = 12;
    /// The steps of the two passes over a group's circuit, for each of its edges.
    pub const STEPS_PER_EDGE: u64 = 2;
    /// The most bytes of circuits that are kept for later cones of the same shape.
    pub const CACHE_BYTES: usize = 64 << 20;
    /// They also take no more than one in this many of the bytes that the route may hold.
    pub const CACHE_MEMORY_DIVISOR: usize = 8;
}

/// The race on a formula that was built in code. Tuned on the problems of `benches/toolkit.py`.
pub mod formula {
    use super::Terms;

    /// Its BDD, gate by gate in the order of its variables. This gets as much as all other routes.
    pub const AS_WRITTEN: Terms = Terms::new("as-written", 4.0);
    /// The steps for each gate that this route needs to set up.
    pub const SETUP_PER_GATE: u64 = 64;
    /// The steps by which one gate may always overrun a turn.
    pub const SLACK: u64 = 12_000_000;
}

/// The race within the direct compiler. Tuned on the five families of `benches/ladder.py`.
pub mod direct {
    use super::{Rounds, Terms};

    /// The rounds. The first is longer by the steps that following any join tree takes.
    pub const ROUNDS: Rounds = Rounds { first: 30_000, growth: 1.5 };
    /// Following the join tree with the least estimate.
    pub const BEST_TREE: Terms = Terms::new("best tree", 0.1);
    /// It starts again on a tree whose estimate is less by this binary logarithm.
    pub const RESTART_GAIN: f64 = 0.15;
    /// Following the tree from causes to effects, which may be far cheaper than its estimate.
    pub const CAUSAL_TREE: Terms = Terms::new("causal tree", 0.3);
    /// It runs only if at most one in this many rules is recursive. Where loops prevail there are
    /// no causes to start from.
    pub const RULES_PER_RECURSIVE_RULE: usize = 8;
    /// The search for better trees.
    pub const PLANNING: Terms = Terms::new("planning", 1.0);
    /// Planning goes on while the best tree is expected to cost this many times the steps so far.
    pub const PLANNING_PATIENCE: f64 = 6.0;
    /// The most steps of planning. Better trees are rare after that.
    pub const MOST_PLANNING: u64 = 1 << 30;
    /// The same while the estimate is above the square of [`OUT_OF_REACH`].
    pub const HOPELESS_PLANNING: u64 = 1 << 26;
    /// No machine will finish a tree of this many steps, unless the estimate is far out.
    pub const OUT_OF_REACH: f64 = 1e14;
}

/// Choosing how to rewrite a positive loop. Tuned on Smokers and on reachability in random graphs.
pub mod loops {
    /// The literals that a rewriting may always have.
    pub const LEAST_SIZE: usize = 100_000;
    /// The literals that it may have besides, for each literal of the loop.
    pub const SIZE_PER_LITERAL: usize = 100;
    /// The steps of one try, for each literal that it may write.
    pub const STEPS_PER_LITERAL: u64 = 200;
}

/// The race on a network. Tuned on the networks of the manual's page on them.
pub mod network {
    use super::{Rounds, Terms};

    /// The rounds.
    pub const ROUNDS: Rounds = Rounds { first: 4_000_000, growth: 1.5 };
    /// The steps added to the first round of a single question for each table, so that a long and
    /// narrow network is done before any other route has begun.
    pub const FIRST_ROUND_PER_TABLE: u64 = 1000;
    /// Variable elimination on numbers, for a single question.
    pub const NUMERIC: Terms = Terms::new("numeric", 1.0);
    /// The steps that it has to itself, to search for an order. Most networks need no more.
    pub const NUMERIC_HEAD_START: u64 = super::scheduling::LONGEST_ROUND;
    /// The steps, about a fifth of a second's worth, for which it runs at once.
    pub const QUICK_NUMERIC: f64 = 1e8;
    /// If it takes more, it waits until the race has taken this share of them.
    pub const NUMERIC_WAIT: f64 = 0.125;
    /// The binary logarithm of the most entries that it may visit: minutes of work.
    pub const MOST_NUMERIC_COST: f64 = 41.0;
    /// The most steps that it may take for the sake of fitting its memory.
    pub const MOST_NUMERIC_STEPS: f64 = 3e11;
    /// The most bytes that it holds even if it may hold more. Conditioning costs little beyond that.
    pub const MOST_NUMERIC_BYTES: u64 = 4 << 30;

    /// Variable elimination to a circuit.
    pub const ELIMINATION: Terms = Terms::new("elimination", 1.0);
    /// The engines for CNFs, which see more of the zeros and the equal entries.
    pub const CNF: Terms = Terms::new("cnf", 1.0);
    /// The binary logarithm of the entries, about a second's worth, that are eliminated at once.
    pub const QUICK_COST: f64 = 28.0;
    /// A longer elimination waits until the race has taken this many steps for each of its entries.
    pub const WAIT_PER_ENTRY: f64 = 0.5;
    /// The binary logarithm of the most entries that an elimination may visit: minutes of work.
    pub const MOST_COST: f64 = 35.0;

    /// The steps of search for an order, for each entry that an upward pass on numbers visits.
    pub const SEARCH_NUMERIC: f64 = 0.03;
    /// The same for a circuit that answers one question.
    pub const SEARCH_ONCE: f64 = 0.5;
    /// The same if it may answer many.
    pub const SEARCH_OFTEN: f64 = 8.0;
    /// The steps of the first search. Each further one adds half of all the steps so far.
    pub const FIRST_SEARCH: f64 = 1e5;
    /// The most steps of search.
    pub const MOST_SEARCH: f64 = 6e8;
    /// The binary logarithm of the entries from which the search seldom comes within reach.
    pub const HOPELESS_COST: f64 = 50.0;
    /// The most steps of search while the order costs more than that.
    pub const HOPELESS_SEARCH: f64 = 2e7;
}

/// The race for marginal MAP and for decisions. Tuned on ProbLog's examples of both.
pub mod maximum {
    use super::{Rounds, Terms};

    /// The rounds.
    pub const ROUNDS: Rounds = Rounds { first: 1 << 22, growth: 2.0 };
    /// A compilation that decides the maximised variables first.
    pub const CONSTRAINED: Terms = Terms::new("constrained", 1.0);
    /// Branch and bound on the ordinary circuit.
    pub const BRANCH_AND_BOUND: Terms = Terms::new("branch-and-bound", 1.0);
}

/// The race to a program's samples. Tuned on the generators of `benches/sampling.py`.
pub mod sampling {
    use super::{Rounds, Terms};

    /// The steps that the exact route has to itself.
    #[derive(Clone, Copy, Debug)]
    pub struct HeadStart {
        /// For grounding.
        pub grounding: u64,
        /// For grounding, besides, for each clause of the program.
        pub per_clause: u64,
        /// For compiling.
        pub compiling: u64,
    }

    /// About half a second and two seconds, within which a seed keeps its exact samples.
    pub const PATIENT: HeadStart =
        HeadStart { grounding: 80_000_000, per_clause: 3000, compiling: 400_000_000 };
    /// A few milliseconds each, for callers that may ask for one sample at a time.
    pub const BRIEF: HeadStart =
        HeadStart { grounding: 500_000, per_clause: 300, compiling: 5_000_000 };

    /// The rounds. They stay short, because the samples of a round are held until it is over.
    pub const ROUNDS: Rounds = Rounds { first: 2_000_000, growth: 1.0 };
    /// Grounding and compiling.
    pub const EXACT: Terms = Terms::new("exact", 1.0);
    /// Its floor on a program with no evidence, where the lazy route wastes no draw.
    pub const LOW_FLOOR: f64 = 0.05;
    /// Drawing choices as proofs reach them.
    pub const LAZY: Terms = Terms::new("lazy", 1.0);

    /// That route drops out once the worlds that it has rejected in a row have taken this many
    /// steps, which is a few seconds.
    pub const REJECTION_STEPS: u64 = 1_000_000_000;
    /// It is also allowed this many times the mean steps of its samples so far.
    pub const REJECTION_MARGIN: u64 = 30;
    /// However long those worlds take, it tries this many.
    pub const LEAST_MISSES: u64 = 100;
}

/// Parts or one shared circuit, for learning. Tuned on Smokers with 7 people.
pub mod learning {
    /// The examples that are compiled as parts before anything is decided. The second half of them
    /// shows what another example costs once the commonest parts are known.
    pub const TRIAL: usize = 64;
    /// The most examples whose parts are compiled side by side.
    pub const LONGEST_ROUND: usize = 1024;
    /// The E-steps that learning is taken to need.
    pub const PASSES: u64 = 20;
    /// The fixed steps of one compilation.
    pub const STEPS_PER_COMPILATION: u64 = 20_000;
    /// How many times cheaper an example is in a SIMD lane of the shared circuit than alone.
    pub const LANE_GAIN: u64 = 16;
    /// The tries at a shared circuit may take one in this many of the steps that the parts would.
    pub const TRY_DIVISOR: u64 = 4;
    /// The most shared circuits to compile. The smallest is kept, since it is passed over so often.
    pub const MOST_CANDIDATES: usize = 16;
    /// No further one is compiled after one in this many of the steps that the passes will take.
    pub const CANDIDATE_DIVISOR: u64 = 8;
    /// For a network, the steps of search for an order, for each entry that one E-step visits.
    pub const SEARCH_PER_ENTRY: f64 = 4.0;
}

/// Proving a circuit equivalent to a CNF. Tuned on the circuits that d4 and c2d publish.
pub mod equivalence {
    /// The steps that the SAT solver gets before counting takes over.
    pub const SAT_STEPS: u64 = 50_000_000;
    /// The steps added for each edge, which is enough to refute a decision-DNNF node by node.
    pub const SAT_STEPS_PER_EDGE: u64 = 1000;
}

/// XOR clauses. Neither number is tuned: each marks where the alternative is hopeless.
pub mod xor {
    /// The largest matrix that Gaussian elimination takes on, in bits (128 MiB). A larger system
    /// goes to the engines as it is.
    pub const MATRIX_BITS: usize = 1 << 30;
    /// The most free variables for which a system's reduced form may replace a shorter, sparse one.
    pub const MOST_FREE: usize = 48;
}

/// Compiling with a proof. Tuned on the quick CNFs of the manual's benchmarks.
pub mod certify {
    use super::{Rounds, Terms};

    /// The steps of the search for the backbone: for each literal of the formula, and in all.
    pub const BACKBONE: (u64, u64) = (2000, 80_000_000);
    /// The same for one round of vivification.
    pub const VIVIFY: (u64, u64) = (1000, 40_000_000);
    /// The most such rounds.
    pub const MOST_VIVIFICATIONS: usize = 3;
    /// Another follows one that removed more than one in this many literals.
    pub const WORTH_A_ROUND: usize = 20;

    /// The rounds of the race.
    pub const ROUNDS: Rounds = Rounds { first: 1_000_000, growth: 1.5 };
    /// The search that proves its work.
    pub const PROVING: Terms = Terms::new("proving", 1.0);
    /// The steps of the race for which it follows a nested dissection.
    pub const SHALLOW_STEPS: u64 = 20_000_000;
    /// It starts again on a decomposition whose cost is less by this binary logarithm.
    pub const RESTART_GAIN: f64 = 1.0;
    /// The search for narrower decompositions. Work that a restart wastes stays in the proof, so
    /// this gets more than it does without one.
    pub const DECOMPOSITION: Terms =
        Terms { is_support: true, keeps_account: true, ..Terms::new("decomposition", 1.0) };
    /// The steps without a gain after which it takes half of the steps on offer.
    pub const PATIENCE: u64 = 15_000_000;
}

/// The race between an exact answer and bounds. Tuned on reachability, diagnosis and fault trees.
pub mod bounds {
    use super::{Rounds, Terms};

    /// The rounds of the race.
    pub const ROUNDS: Rounds = Rounds { first: 2_000_000, growth: 1.5 };
    /// Whatever would answer without `--bounds`. It cannot pause, and so starts again for each try.
    pub const EXACT: Terms = Terms::new("exact", 1.0);
    /// The steps by which each of those tries may overrun its turn.
    pub const FIRST_EXACT_TRY: u64 = 4_000_000;
    /// The search for bounds.
    pub const BOUNDS: Terms = Terms::new("bounds", 1.0);
    /// If that search ends, the exact answer still has until the race has taken this many steps.
    pub const WAIT_FOR_EXACT: u64 = 300_000_000;
    /// A smaller gap would be lost in rounding.
    pub const LEAST_GAP: f64 = 1e-12;

    /// The steps of the search for one model of a CNF.
    pub const WITNESS: u64 = 100_000_000;
    /// Up to this many queries have a search each. If there are more, they share one.
    pub const MOST_QUERIES_APART: usize = 12;
    /// The fewest steps between two updates of the bounds.
    pub const SHORTEST_ROUND: u64 = 100_000;
    /// There are also at least this many times the steps of the last update.
    pub const ROUND_PER_UPDATE: u64 = 3;
    /// And at least one in this many of all the steps so far.
    pub const ROUNDS_TO_DOUBLE: u64 = 20;
}
