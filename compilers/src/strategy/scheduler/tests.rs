//! The scheduler on routes that only count steps and bytes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kcirc_circuits::Threads;
use kcirc_testing::for_each_seed;
use rand::Rng;

use super::*;

const ROUNDS: Rounds = Rounds { first: 100, growth: 1.5 };
const NEVER: u64 = 1 << 60;

/// Answers with its `label` after `cost` steps, if it may hold `bytes`.
#[derive(Clone, Copy, Default)]
struct Toy {
    label: usize,
    cost: u64,
    bytes: usize,
    claimed_cost: Option<f64>,
    spent: u64,
}

impl Route for Toy {
    type Answer = usize;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<usize> {
        budget.fit(self.bytes)?;
        let steps = steps.min(self.cost - self.spent);
        self.spent += steps;
        budget.spend(steps)?;
        Ok((self.spent == self.cost).then_some(self.label))
    }

    fn outlook(&mut self, _: u64) -> Outlook {
        let spent = self.spent;
        self.claimed_cost.map_or(Outlook::Unknown, |cost| Outlook::Estimate { cost, spent })
    }
}

fn toy(label: usize, cost: u64) -> Toy {
    Toy { label, cost, ..Toy::default() }
}

fn race<'a>(toys: &[(f64, Toy)], settings: &Settings) -> Race<'a, usize> {
    let enter = |race: Race<'a, usize>, &(floor, toy): &(f64, Toy)| {
        race.with(Terms::new(["a", "b", "c", "d"][toy.label], floor), move |_| toy)
    };
    toys.iter().fold(Race::new(ROUNDS, settings), enter)
}

/// The winner, and the steps that the race was charged.
fn run(route: impl Route<Answer = usize>) -> (usize, u64) {
    let budget = Budget::default();
    (route.run(&budget).unwrap(), budget.spent())
}

#[test]
fn a_wrong_estimate_never_takes_a_route_under_its_floor() {
    let pessimist = Toy { claimed_cost: Some(1e30), ..toy(1, 100_000) };
    let optimist = Toy { claimed_cost: Some(10.0), ..toy(0, NEVER) };
    let (winner, steps) = run(race(&[(1.0, optimist), (0.1, pessimist)], &Settings::default()));
    assert_eq!(winner, 1);
    assert!(steps < 17 * 100_000, "{steps}");
}

#[test]
fn a_route_past_its_trial_leaves_most_steps_and_memory_to_its_rival() {
    let hungry = Toy { bytes: 900, ..toy(0, 1_000_000) };
    let race = Race::new(ROUNDS, &Settings::default())
        .with(Terms::new("early", 1.0).on_trial(50), |_| toy(1, NEVER))
        .with(Terms::new("late", 1.0).after(1000), move |_| hungry)
        .with(Terms { is_support: true, ..Terms::new("idle", 1e-6) }, |_| toy(2, NEVER));
    let budget = Budget::default().with_memory(1000).with_work(1_300_000);
    assert_eq!(race.run(&budget), Ok(0));
}

#[test]
fn a_route_within_reach_gets_most_of_the_steps() {
    let sure = Toy { claimed_cost: Some(100_000.0), ..toy(1, 100_000) };
    let (winner, steps) = run(race(&[(1.0, toy(0, NEVER)), (0.05, sure)], &Settings::default()));
    assert_eq!(winner, 1);
    assert!(steps < 150_000, "{steps}");
}

#[test]
fn the_winner_and_the_steps_charged_do_not_depend_on_threads() {
    for_each_seed(200, |random| {
        let toys = [0, 1, 2, 3].map(|label| {
            (random.random_range(0.1..1.0), toy(label, random.random_range(1..30_000)))
        });
        let on = |threads| {
            let settings = Settings { threads: Threads::new(threads), ..Settings::default() };
            let outer = Race::new(ROUNDS, &settings)
                .with(Terms::new("inner", 1.0), |settings| race(&toys[..2], &settings))
                .with(Terms::new("other", 0.7), |settings| race(&toys[2..], &settings));
            run(outer)
        };
        assert_eq!(on(1), on(3));
    });
}

#[test]
fn a_route_that_was_crowded_goes_again_with_all_the_memory() {
    let needing = |label, bytes| (1.0, Toy { bytes, ..toy(label, 1000) });
    let budget = Budget::default().with_memory(100);
    let outcome = |toys: &[_]| race(toys, &Settings::default()).run(&budget);
    assert_eq!(outcome(&[needing(0, 200), needing(1, 80)]), Ok(1));
    assert_eq!(outcome(&[needing(0, 200), needing(1, 101)]), Err(Limit::Memory));
}

#[test]
fn a_route_that_is_too_large_does_not_go_again() {
    let (runs, too_large) = (AtomicU64::new(0), Limit::Size("too large".to_owned()));
    let refuse = |_| {
        once(|_| {
            runs.fetch_add(1, Relaxed);
            Err::<usize, _>(too_large.clone())
        })
    };
    let race = Race::new(ROUNDS, &Settings::default())
        .with(Terms::new("a", 1.0), refuse)
        .with(Terms::new("b", 1.0), refuse);
    assert_eq!(race.run(&Budget::default()), Err(too_large.clone()));
    assert_eq!(runs.load(Relaxed), 2);
}

#[test]
fn work_that_cannot_pause_is_restarted_and_starves_nobody() {
    let blocking = |label: usize, cost: u64| {
        let job =
            move |budget: &Budget| (0..cost).try_for_each(|_| budget.spend(1)).map(|()| label);
        move |_| restarting(0, move || once(job))
    };
    let race = Race::new(ROUNDS, &Settings::default())
        .with(Terms::new("a", 1.0), blocking(0, NEVER))
        .with(Terms::new("b", 1.0), blocking(1, 50_000));
    let (winner, steps) = run(race);
    assert_eq!(winner, 1);
    assert!(steps < 10 * 50_000, "{steps}");
}

#[test]
fn a_delayed_route_runs_at_once_if_it_is_the_last() {
    let race = Race::new(ROUNDS, &Settings::default())
        .with(Terms::new("a", 1.0), |_| once(|_| Err(Limit::Memory)))
        .with(Terms::new("b", 1.0).after(NEVER), |_| toy(1, 10));
    assert_eq!(run(race), (1, 10));
}

#[test]
fn a_forced_route_runs_alone_and_the_trace_shows_it() {
    let settings = Settings {
        routes: ["b".to_owned()].into(),
        trace: Trace::recording(),
        ..Settings::default()
    };
    assert_eq!(run(race(&[(1.0, toy(0, 1)), (1.0, toy(1, 5000))], &settings)), (1, 5000));
    let rows = settings.trace.rows();
    let rows: Vec<_> = rows.iter().map(|(_, row)| (row.name, row.steps, row.answers)).collect();
    assert_eq!(rows, [("b", 5000, 1)]);
}

#[test]
fn the_limits_of_the_job_end_the_race() {
    let endless = || race(&[(1.0, toy(0, NEVER)), (1.0, toy(1, NEVER))], &Settings::default());
    assert_eq!(endless().run(&Budget::default().with_work(10_000)), Err(Limit::Work));
    let cancelled = Budget::default();
    cancelled.cancel();
    assert_eq!(endless().run(&cancelled), Err(Limit::Cancelled));
}
