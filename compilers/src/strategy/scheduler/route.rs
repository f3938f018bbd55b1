//! A route is one way to an answer, as a value that can advance by so many steps and then pause.

use kcirc_circuits::{Budget, Limit};

/// The steps of a turn that need not end, because no other route is waiting.
pub const UNLIMITED: u64 = u64::MAX;

/// How a turn ends: with the answer, with `None` for a pause, or at a limit.
pub type Progress<T> = Result<Option<T>, Limit>;

/// A route whose type is hidden.
pub type BoxedRoute<'a, T> = Box<dyn Route<Answer = T> + 'a>;

/// What a route expects of its next turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outlook {
    /// It has work to do, and cannot tell how much.
    Unknown,
    /// It expects to take `cost` steps in all, and has taken `spent` of them.
    Estimate {
        /// The steps from its start to its answer.
        cost: f64,
        /// The steps taken so far.
        spent: u64,
    },
    /// It has nothing to do for now.
    Idle,
    /// It will never have anything more to do.
    Finished,
}

impl Outlook {
    /// The steps that the route expects to have left, if it can tell.
    pub fn steps_left(self) -> Option<f64> {
        match self {
            Outlook::Estimate { cost, spent } => Some(cost - spent as f64),
            _ => None,
        }
    }
}

/// One way to an answer. Making a route must cost nothing: all work belongs in its turns.
pub trait Route: Send {
    /// What it computes.
    type Answer;

    /// Works for about `steps`, within the limits of `budget`. It may overrun to reach a point
    /// where it can pause. After an answer or an error it is not called again.
    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer>;

    /// The bytes that it holds while it is paused.
    fn bytes(&self) -> usize {
        0
    }

    /// What it expects, once the race has taken `elapsed` steps. This is called between rounds,
    /// when no route is running, so it is the one place to read what other routes have found.
    fn outlook(&mut self, _elapsed: u64) -> Outlook {
        Outlook::Unknown
    }

    /// Works until the answer is known.
    fn run(mut self, budget: &Budget) -> Result<Self::Answer, Limit>
    where
        Self: Sized,
    {
        loop {
            if let Some(answer) = self.advance(UNLIMITED, budget)? {
                return Ok(answer);
            }
        }
    }

    /// This route, and then the route that `next` makes of its answer.
    fn then<'a, R: Route + 'a>(
        self,
        next: impl FnOnce(Self::Answer, &Budget) -> Result<R, Limit> + Send + 'a,
    ) -> BoxedRoute<'a, R::Answer>
    where
        Self: Sized + 'a,
    {
        let next = move |answer, budget: &Budget| Ok(Box::new(next(answer, budget)?) as _);
        Box::new(Then::First(Box::new(self), Some(Box::new(next))))
    }

    /// This route, with `finish` applied to its answer in the same turn.
    fn map<'a, T: 'a>(
        self,
        finish: impl FnOnce(Self::Answer, &Budget) -> Result<T, Limit> + Send + 'a,
    ) -> BoxedRoute<'a, T>
    where
        Self: Sized + 'a,
    {
        Box::new(Map { route: Some(Box::new(self)), finish: Some(Box::new(finish)) })
    }
}

impl<T> Route for BoxedRoute<'_, T> {
    type Answer = T;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<T> {
        (**self).advance(steps, budget)
    }

    fn bytes(&self) -> usize {
        (**self).bytes()
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        (**self).outlook(elapsed)
    }
}

/// Tells how much of a turn is left, for a route that spends it piece by piece.
#[derive(Debug)]
pub struct Turn<'a> {
    budget: &'a Budget,
    /// What the budget will have spent when the turn is over.
    end: u64,
}

impl<'a> Turn<'a> {
    /// A turn of `steps` that begins now.
    pub fn new(steps: u64, budget: &'a Budget) -> Turn<'a> {
        Turn { budget, end: budget.spent().saturating_add(steps) }
    }

    /// The steps that are left.
    pub fn left(&self) -> u64 {
        if self.end == UNLIMITED { UNLIMITED } else { self.end.saturating_sub(self.budget.spent()) }
    }

    /// Whether it is time to pause.
    pub fn is_over(&self) -> bool {
        self.left() == 0
    }
}

/// Runs `job` for at most `steps`, and gives `None` if they ran out. This is the turn of an engine
/// that can be resumed after [`Limit::Work`].
pub fn within<T>(
    steps: u64,
    budget: &Budget,
    job: impl FnOnce(&Budget) -> Result<T, Limit>,
) -> Progress<T> {
    match job(&budget.with_work(steps)) {
        Err(Limit::Work) => budget.check().map(|()| None),
        outcome => outcome.map(Some),
    }
}

/// A one-shot try: like [`within`], but a job that is too large in any other way gives `None` too.
pub fn attempt<T>(
    steps: u64,
    budget: &Budget,
    job: impl FnOnce(&Budget) -> Result<T, Limit>,
) -> Progress<T> {
    match within(steps, budget, job) {
        Err(Limit::Memory | Limit::Size(_)) => budget.check().map(|()| None),
        outcome => outcome,
    }
}

/// The route that does all of `job` in its first turn, however long that takes. To race a job
/// that may be long, see [`restarting`](super::restarting).
pub fn once<'a, T: 'a>(
    job: impl FnOnce(&Budget) -> Result<T, Limit> + Send + 'a,
) -> BoxedRoute<'a, T> {
    Box::new(Once(Some(Box::new(job))))
}

/// The route that `start` makes in the first turn, for one that takes work to set up.
pub fn lazily<'a, R: Route + 'a>(
    start: impl FnOnce(&Budget) -> Result<R, Limit> + Send + 'a,
) -> BoxedRoute<'a, R::Answer> {
    once(|_| Ok(())).then(|(), budget| start(budget))
}

type Job<'a, T> = Box<dyn FnOnce(&Budget) -> Result<T, Limit> + Send + 'a>;
type Stage<'a, A, B> = Box<dyn FnOnce(A, &Budget) -> Result<B, Limit> + Send + 'a>;

const ENDED: &str = "a route is not advanced after it has ended";

struct Once<'a, T>(Option<Job<'a, T>>);

impl<T> Route for Once<'_, T> {
    type Answer = T;

    fn advance(&mut self, _: u64, budget: &Budget) -> Progress<T> {
        self.0.take().expect(ENDED)(budget).map(Some)
    }
}

enum Then<'a, A, B> {
    First(BoxedRoute<'a, A>, Option<Stage<'a, A, BoxedRoute<'a, B>>>),
    Second(BoxedRoute<'a, B>),
}

impl<A, B> Route for Then<'_, A, B> {
    type Answer = B;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<B> {
        let turn = Turn::new(steps, budget);
        if let Then::First(first, next) = self {
            let Some(answer) = first.advance(steps, budget)? else { return Ok(None) };
            *self = Then::Second(next.take().expect(ENDED)(answer, budget)?);
        }
        match self {
            Then::Second(second) if !turn.is_over() => second.advance(turn.left(), budget),
            _ => Ok(None),
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Then::First(first, _) => first.bytes(),
            Then::Second(second) => second.bytes(),
        }
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        match self {
            // The first stage's estimate would say nothing of the second.
            Then::First(..) => Outlook::Unknown,
            Then::Second(second) => second.outlook(elapsed),
        }
    }
}

struct Map<'a, A, B> {
    route: Option<BoxedRoute<'a, A>>,
    finish: Option<Stage<'a, A, B>>,
}

impl<A, B> Route for Map<'_, A, B> {
    type Answer = B;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<B> {
        let Some(answer) = self.route.as_mut().expect(ENDED).advance(steps, budget)? else {
            return Ok(None);
        };
        // The route's memory is freed first, since finishing may need it.
        self.route = None;
        self.finish.take().expect(ENDED)(answer, budget).map(Some)
    }

    fn bytes(&self) -> usize {
        self.route.as_ref().map_or(0, Route::bytes)
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        self.route.as_mut().map_or(Outlook::Finished, |route| route.outlook(elapsed))
    }
}
