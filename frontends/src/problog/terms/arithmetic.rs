//! Evaluates arithmetic expressions, with ProbLog's meaning for each function.

use std::f64::consts;

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivRemEuclid};

use super::Number::{self, Float, Integer};
use super::symbols::{MINUS, PLUS};
use super::{Bindings, Bound, Symbol, Terms};
use crate::problog::{Result, fault};

/// The most bits in an integer, so that no one operation takes long.
const MAX_BITS: usize = 1 << 22;

enum Task {
    Evaluate(Bound),
    Apply(Symbol, usize),
}

/// The stacks of an evaluation, kept between expressions.
#[derive(Default)]
pub(crate) struct Calculator {
    tasks: Vec<Task>,
    values: Vec<Number>,
    /// For each value, the magnitude that its rounding error is relative to. After a subtraction
    /// this is larger than the value.
    scales: Vec<f64>,
}

/// The value of a small integer, or of a sum or difference of two, which is most arithmetic.
#[inline]
fn simple(terms: &Terms, bindings: &Bindings, expression: Bound) -> Option<i64> {
    let expression = bindings.follow(expression);
    let small = |term| bindings.follow(expression.part(term)).term.as_small();
    match terms.parts(expression.term) {
        Some((PLUS, &[x, y])) => Some(small(x)? + small(y)?),
        Some((MINUS, &[x, y])) => Some(small(x)? - small(y)?),
        _ => expression.term.as_small(),
    }
}

impl Calculator {
    /// The value of an expression.
    pub(crate) fn evaluate(
        &mut self,
        terms: &Terms,
        bindings: &mut Bindings,
        expression: Bound,
    ) -> Result<Number> {
        if let Some(value) = simple(terms, bindings, expression) {
            return Ok(Integer(value.into()));
        }
        self.tasks.clear();
        self.values.clear();
        self.scales.clear();
        self.tasks.push(Task::Evaluate(expression));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Evaluate(bound) => self.open(terms, bindings.follow(bound))?,
                Task::Apply(name, arity) => self.apply(terms, name, arity)?,
            }
            let words = self.values.last().filter(|value| value.to_i64().is_none());
            bindings.meter.tick(1 + words.map_or(0, |value| value.bits() / 16))?;
        }
        Ok(self.values.pop().expect("an expression leaves one value"))
    }

    /// The value that `is` gives, in which floats are [rounded](Number::rounded).
    pub(crate) fn result(
        &mut self,
        terms: &Terms,
        bindings: &mut Bindings,
        expression: Bound,
    ) -> Result<Number> {
        Ok(match self.evaluate(terms, bindings, expression)? {
            Float(value) => Number::rounded(value, self.scales[0]),
            integer => integer,
        })
    }

    fn push(&mut self, value: Number, scale: f64) {
        self.scales.push(if let Float(value) = value { value.abs().max(scale) } else { 0.0 });
        self.values.push(value);
    }

    fn open(&mut self, terms: &Terms, bound: Bound) -> Result<()> {
        if let Some(number) = terms.as_number(bound.term) {
            self.push(number, 0.0);
        } else if let Some((name, args)) = terms.parts(bound.term) {
            self.tasks.push(Task::Apply(name, args.len()));
            self.tasks.extend(args.iter().rev().map(|&arg| Task::Evaluate(bound.part(arg))));
        } else if bound.term.is_variable() {
            return fault("arithmetic needs a variable that has no value yet");
        } else {
            return fault("arithmetic needs a number, and found a string");
        }
        Ok(())
    }

    fn apply(&mut self, terms: &Terms, symbol: Symbol, arity: usize) -> Result<()> {
        let (name, first) = (terms.name(symbol), self.values.len() - arity);
        let args = &self.values[first..];
        let value = match args {
            [] => constant(name),
            [x] => unary(name, x)?,
            [Integer(x), Integer(y)] => on_integers(name, x, y)?,
            [x, y] => on_floats(name, x, y)?,
            _ => None,
        };
        let Some(value) = value else {
            return fault(match arity {
                0 => format!("arithmetic needs a number, and found `{name}`"),
                _ => format!("`{name}/{arity}` is not an arithmetic function of such arguments"),
            });
        };
        let is_finite = |number: &Number| !matches!(number, Float(value) if !value.is_finite());
        if arity > 0 && !is_finite(&value) && args.iter().all(is_finite) {
            let args = args.iter().map(Number::to_string).collect::<Vec<_>>().join(" and ");
            return fault(format!("`{name}` of {args} is undefined or too large"));
        }
        let operands = self.scales.drain(first..).fold(0.0, f64::max);
        self.values.truncate(first);
        self.push(value, if matches!(symbol, PLUS | MINUS) { operands } else { 0.0 });
        Ok(())
    }
}

fn constant(name: &str) -> Option<Number> {
    Some(Float(match name {
        "pi" => consts::PI,
        "e" => consts::E,
        "inf" => f64::INFINITY,
        "nan" => f64::NAN,
        "epsilon" => f64::EPSILON,
        _ => return None,
    }))
}

fn unary(name: &str, number: &Number) -> Result<Option<Number>> {
    let x = number.to_f64();
    let whole = |value: f64| match (number, IBig::try_from(value)) {
        (Integer(_), _) => Ok(number.clone()),
        (_, Ok(value)) => Ok(Integer(value)),
        _ => fault(format!("`{name}` of {number} is not an integer")),
    };
    Ok(Some(match (name, number) {
        ("+", _) => number.clone(),
        ("-", Integer(x)) => Integer(-x),
        ("abs", Integer(x)) => Integer(x.abs()),
        ("\\", Integer(x)) => Integer(!x),
        ("sign", _) => Integer((i8::from(x > 0.0) - i8::from(x < 0.0)).into()),
        ("integer" | "truncate" | "float_integer_part", _) => whole(x.trunc())?,
        ("round", _) => whole(x.round_ties_even())?,
        ("floor", _) => whole(x.floor())?,
        ("ceiling", _) => whole(x.ceil())?,
        _ => return Ok(float_function(name).map(|function| Float(function(x)))),
    }))
}

fn float_function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "-" => |x| -x,
        "float" => |x| x,
        "abs" => f64::abs,
        "float_fractional_part" => f64::fract,
        "sqrt" => f64::sqrt,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => f64::asinh,
        "acosh" => f64::acosh,
        "atanh" => f64::atanh,
        "gamma" => libm::tgamma,
        "lgamma" => libm::lgamma,
        "erf" => libm::erf,
        "erfc" => libm::erfc,
        _ => return None,
    })
}

fn on_integers(name: &str, x: &IBig, y: &IBig) -> Result<Option<Number>> {
    let bits = |value: &IBig| Integer(value.clone()).bits();
    let fit = |bits: Option<usize>| match bits {
        Some(..=MAX_BITS) => Ok(()),
        _ => fault(format!("`{name}` gives an integer of more than {MAX_BITS} bits")),
    };
    let count = usize::try_from(y).ok();
    // Division rounds down, so a remainder has the sign of the divisor.
    let divided = || match x.div_rem_euclid(y) {
        (quotient, rest) if *y < IBig::ZERO && !rest.is_zero() => (quotient - 1, rest + y),
        (quotient, rest) => (quotient, rest.into()),
    };
    Ok(Some(Integer(match name {
        "+" => x + y,
        "-" => x - y,
        "*" => fit(Some(bits(x) + bits(y))).map(|()| x * y)?,
        "/" | "//" | "div" | "mod" | "rem" if y.is_zero() => return fault("division by zero"),
        "/" if bits(x).max(bits(y)) > 53 => {
            let ratio = kcirc_circuits::Rational::from_parts_signed(x.clone(), y.clone());
            return Ok(Some(Float(ratio.to_f64().value())));
        }
        "//" | "div" => divided().0,
        "mod" | "rem" => divided().1,
        "**" | "^" if *y >= IBig::ZERO => {
            fit(count.and_then(|count| count.checked_mul(bits(x).saturating_sub(1))))?;
            x.pow(count.unwrap_or(0))
        }
        "<<" | ">>" if count.is_none() => return fault(format!("cannot shift by {y} bits")),
        "<<" => {
            fit(count.and_then(|n| n.checked_add(bits(x)))).map(|()| x << count.unwrap_or(0))?
        }
        ">>" => x >> count.unwrap_or(0),
        "/\\" => x & y,
        "\\/" => x | y,
        "xor" | "#" | "><" => x ^ y,
        _ => return on_floats(name, &Integer(x.clone()), &Integer(y.clone())),
    })))
}

fn on_floats(name: &str, left: &Number, right: &Number) -> Result<Option<Number>> {
    let (x, y) = (left.to_f64(), right.to_f64());
    let better = |order| if right.compare(left) == Some(order) { right } else { left }.clone();
    let modulus = || if x % y != 0.0 && (x < 0.0) != (y < 0.0) { x % y + y } else { x % y };
    Ok(Some(Float(match name {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" | "//" | "div" | "mod" | "rem" if y == 0.0 => return fault("division by zero"),
        "/" => x / y,
        "//" | "div" => ((x - modulus()) / y).round(),
        "mod" | "rem" => modulus(),
        "**" | "^" | "exp" => x.powf(y),
        "atan" | "atan2" => x.atan2(y),
        "min" => return Ok(Some(better(std::cmp::Ordering::Less))),
        "max" => return Ok(Some(better(std::cmp::Ordering::Greater))),
        _ => return Ok(None),
    })))
}
