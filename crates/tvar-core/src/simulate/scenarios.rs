//! The named test problems.

use super::formulas;
use super::random::{Random, stream};
use super::simulation::Simulation;
use super::spec::Spec;
use crate::error::{Result, invalid};

/// A named test problem with known truth.
#[derive(Debug, Clone, Copy)]
pub struct Scenario {
    /// What it is called.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    recipe: Recipe,
}

#[derive(Debug, Clone, Copy)]
enum Recipe {
    Formula(fn(&mut Random) -> Result<Simulation>),
    Json(&'static str),
}

const fn scenario(name: &'static str, summary: &'static str, recipe: Recipe) -> Scenario {
    Scenario { name, summary, recipe }
}

impl Scenario {
    /// Every scenario.
    pub const ALL: &[Self] = &[
        scenario(
            "ar2-track",
            "one pole pair whose radius and frequency wander",
            Recipe::Formula(formulas::ar2_track),
        ),
        scenario(
            "alpha-blocks",
            "an alpha rhythm that comes and goes every 15 s",
            Recipe::Formula(formulas::alpha_blocks),
        ),
        scenario(
            "drowsy-rat",
            "two classes of rat EEG with gamma durations",
            Recipe::Json(include_str!("specs/drowsy-rat.json")),
        ),
        scenario(
            "tvarx-jumps",
            "ARX(1,1) with abrupt jumps, from u to y",
            Recipe::Json(include_str!("specs/tvarx-jumps.json")),
        ),
        scenario(
            "tvarx-mixed",
            "ARX(2,2) with smooth and abrupt changes, from u to y",
            Recipe::Formula(formulas::tvarx_mixed),
        ),
        scenario(
            "stiffness",
            "a forced oscillator whose stiffness takes four steps",
            Recipe::Formula(formulas::stiffness),
        ),
        scenario("harmonics", "seven tones in noise", Recipe::Formula(formulas::harmonics)),
        scenario(
            "erd-delay",
            "154 trials of alpha blocking with known delays",
            Recipe::Formula(formulas::erd_delay),
        ),
        scenario(
            "ers-learning",
            "750 trials of alpha onset, to learn a basis from",
            Recipe::Formula(formulas::ers_learning),
        ),
        scenario(
            "granger-switch",
            "y drives x, then neither, then x drives y",
            Recipe::Json(include_str!("specs/granger-switch.json")),
        ),
        scenario(
            "quadratic-coupling",
            "x drives y through its square only",
            Recipe::Formula(formulas::quadratic_coupling),
        ),
    ];

    /// The scenario called `name`.
    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.iter().find(|scenario| scenario.name == name).copied().ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|scenario| scenario.name).collect();
            invalid("the scenario", name, format!("one of {}", names.join(", ")))
        })
    }

    /// The scenario's spec, if a spec can express it.
    pub fn spec(&self) -> Option<Spec> {
        match self.recipe {
            Recipe::Json(text) => Some(parse(text)),
            Recipe::Formula(_) => None,
        }
    }

    /// Draws realisation number `index` of a seed.
    pub fn realise(&self, seed: u64, index: u64) -> Result<Simulation> {
        match self.recipe {
            Recipe::Formula(formula) => formula(&mut stream(seed, index)),
            Recipe::Json(text) => parse(text).realise(seed, index),
        }
    }
}

fn parse(text: &str) -> Spec {
    serde_json::from_str(text).expect("the built-in specs are valid")
}
