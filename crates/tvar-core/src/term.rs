//! One regressor: a product of lagged signals.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, invalid};
use crate::limits::MAX_ORDER;

/// A signal that a term draws on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    /// The modelled signal's own past.
    Output,
    /// Past innovations: the moving-average part.
    Residual,
    /// An exogenous input, counted from 0.
    Input(usize),
}

/// A product of lagged signals. With no factor it is the constant.
///
/// It prints as its column in a parameter table, and parses back:
///
/// ```
/// use tvar_core::{Source, Term};
///
/// assert_eq!(Term::linear(Source::Output, 2).to_string(), "a2");
/// assert_eq!("y(t-1)*u(t-2)".parse::<Term>()?.degree(), 2);
/// # Ok::<(), tvar_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Term(Vec<(Source, usize)>);

impl Term {
    /// `source` delayed by `lag` samples.
    pub fn linear(source: Source, lag: usize) -> Self {
        Self(vec![(source, lag)])
    }

    /// The product of sources, each with its lag.
    pub fn product(factors: impl IntoIterator<Item = (Source, usize)>) -> Self {
        let mut factors: Vec<_> = factors.into_iter().collect();
        factors.sort();
        Self(factors)
    }

    /// The number of factors.
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// The lag, if this is a linear term in `source`.
    pub fn lag_of(&self, source: Source) -> Option<usize> {
        match self.0[..] {
            [(only, lag)] if only == source => Some(lag),
            _ => None,
        }
    }

    /// Whether any factor draws on `source`.
    pub fn uses(&self, source: Source) -> bool {
        self.0.iter().any(|factor| factor.0 == source)
    }

    /// The term as in an equation, such as `y(t-1)` or `y(t-1)^2*u(t-3)`.
    pub fn formula(&self) -> String {
        let powers = self.0.chunk_by(|a, b| a == b).map(|same| {
            let (source, lag) = same[0];
            let name = match source {
                Source::Output => "y".into(),
                Source::Residual => "e".into(),
                Source::Input(0) => "u".into(),
                Source::Input(index) => format!("u{}", index + 1),
            };
            match same.len() {
                1 => format!("{name}(t-{lag})"),
                power => format!("{name}(t-{lag})^{power}"),
            }
        });
        if self.0.is_empty() { "const".into() } else { powers.collect::<Vec<_>>().join("*") }
    }

    pub(crate) fn factors(&self) -> &[(Source, usize)] {
        &self.0
    }

    pub(crate) fn max_lag(&self) -> usize {
        self.0.iter().map(|factor| factor.1).max().unwrap_or(0)
    }

    /// The linear terms of `source` at lags 1 to `order`.
    pub(crate) fn lags(source: Source, order: usize) -> impl Iterator<Item = Self> {
        (1..=order).map(move |lag| Self::linear(source, lag))
    }
}

/// The order of a parameter table's columns: linear terms, the constant, then rising degree.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let rank = |term: &Self| (term.degree() != 1, term.degree());
        rank(self).cmp(&rank(other)).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0[..] {
            [(Source::Output, lag)] => write!(f, "a{lag}"),
            [(Source::Residual, lag)] => write!(f, "m{lag}"),
            [(Source::Input(0), lag)] => write!(f, "b{lag}"),
            _ => f.write_str(&self.formula()),
        }
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text).ok_or_else(|| invalid("the term", text, "like a1, m1, b1 or y(t-1)*u(t-2)"))
    }
}

fn parse(text: &str) -> Option<Term> {
    let count = |digits: &str| digits.parse().ok().filter(|n| (1..=MAX_ORDER).contains(n));
    if text == "const" {
        return Some(Term(Vec::new()));
    }
    for (prefix, source) in
        [('a', Source::Output), ('m', Source::Residual), ('b', Source::Input(0))]
    {
        if let Some(lag) = text.strip_prefix(prefix) {
            return Some(Term::linear(source, count(lag)?));
        }
    }
    let mut factors = Vec::new();
    for factor in text.split('*') {
        let (base, power) = factor.split_once('^').unwrap_or((factor, "1"));
        let (name, lag) = base.strip_suffix(')')?.split_once("(t-")?;
        let source = match name {
            "y" => Source::Output,
            "e" => Source::Residual,
            "u" => Source::Input(0),
            _ => Source::Input(count(name.strip_prefix('u')?)? - 1),
        };
        factors.extend(std::iter::repeat_n((source, count(lag)?), count(power)?));
    }
    Some(Term::product(factors))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_round_trip_and_sort_as_table_columns() {
        let names = ["a1", "a12", "m1", "b2", "u2(t-1)", "const", "y(t-1)^2", "y(t-1)^2*u(t-3)"];
        let mut terms: Vec<Term> = names.iter().rev().map(|name| name.parse().unwrap()).collect();
        terms.sort();
        assert_eq!(terms.iter().map(Term::to_string).collect::<Vec<_>>(), names);
    }

    #[test]
    fn other_columns_are_not_terms() {
        for name in ["a0", "a1_sd", "band", "time", "y(t-0)", "a99999", ""] {
            assert!(name.parse::<Term>().is_err(), "{name}");
        }
    }
}
