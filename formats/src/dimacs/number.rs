//! Weights as text, exactly: `0.25`, `.25`, `2.5e-1` and `1/4`.

use kcirc_circuits::{Natural, Rational};

/// The most digits in a weight, and the largest magnitude of its exponent.
pub(super) const DIGIT_LIMIT: usize = 10_000;

/// Why a word is not a weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Malformed,
    PastLimit,
}

/// The number that `word` spells.
pub(crate) fn parse(word: &str) -> Result<Rational, Fault> {
    let Some((numerator, denominator)) = word.split_once('/') else { return decimal(word) };
    match (decimal(numerator)?, decimal(denominator)?) {
        (_, denominator) if denominator.is_zero() => Err(Fault::Malformed),
        (numerator, denominator) => Ok(numerator / denominator),
    }
}

fn signed(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn decimal(word: &str) -> Result<Rational, Fault> {
    let (negative, word) = signed(word);
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (divides, exponent) = signed(exponent);
    let digits = [whole, fraction].concat();
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
    if !is_number(&digits) || !is_number(exponent) {
        return Err(Fault::Malformed);
    }
    let exponent = exponent.parse().unwrap_or(usize::MAX);
    if digits.len().max(exponent) > DIGIT_LIMIT {
        return Err(Fault::PastLimit);
    }
    let (up, down) = if divides { (0, exponent) } else { (exponent, 0) };
    let digits: Natural = digits.parse().map_err(|_| Fault::Malformed)?;
    let numerator = digits * power_of_ten(up);
    let value = Rational::from_parts(numerator.into(), power_of_ten(down + fraction.len()));
    Ok(if negative { -value } else { value })
}

fn power_of_ten(exponent: usize) -> Natural {
    Natural::from(10u8).pow(exponent)
}

/// `value` with every digit: as a decimal if it has one, since some counters read no fraction.
pub(super) fn spell(value: &Rational) -> String {
    let mut rest = value.denominator().clone();
    let twos = rest.remove(&Natural::from(2u8)).unwrap_or(0);
    let fives = rest.remove(&Natural::from(5u8)).unwrap_or(0);
    let places = twos.max(fives);
    if !rest.is_one() || places == 0 {
        return value.to_string();
    }
    let scaled = (value.numerator() * (power_of_ten(places) / value.denominator())).to_string();
    let (negative, digits) = signed(&scaled);
    let sign = if negative { "-" } else { "" };
    if places > digits.len() + 20 {
        return format!("{sign}{digits}e-{places}");
    }
    let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
    let (whole, fraction) = padded.split_at(padded.len() - places);
    format!("{sign}{whole}.{fraction}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_quarter_is_exact() {
        for word in ["0.25", ".25", "+2.5e-1", "25E-2", "1/4", "0.5/2", "0.025e+1"] {
            assert_eq!(parse(word), Ok(Rational::ONE / Rational::from(4)), "{word}");
        }
    }

    #[test]
    fn other_words_are_refused() {
        for word in ["", ".", "-", "1e", "e1", "nan", "inf", "1/0", "0,5", "1_0", "--1", "1/2/3"] {
            assert_eq!(parse(word), Err(Fault::Malformed), "{word}");
        }
        assert_eq!(parse("1e-99999999999999999999999"), Err(Fault::PastLimit));
        assert_eq!(parse(&"7".repeat(DIGIT_LIMIT + 1)), Err(Fault::PastLimit));
    }

    #[test]
    fn spelling_keeps_every_digit() {
        for word in ["0", "-3", "0.001", "-12.5", "1/3", "-2/7", "3e-200"] {
            assert_eq!(spell(&parse(word).unwrap()), word);
        }
    }
}
