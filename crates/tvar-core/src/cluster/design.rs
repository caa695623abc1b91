//! What may be exchanged if there is no effect, and the relabellings that follow from it.
//!
//! A relabelling is a sign for each observation: its own sign in a one-sample test, or + for the
//! first group and − for the second.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{Array2, ArrayViewMut1};
use rand::RngExt;

use crate::error::{Result, require};
use crate::simulate::random::{self, Random};

/// The null hypothesis of a test.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Design {
    /// Each observation is as likely as its negative.
    OneSample,
    /// Two groups come from one distribution. There is a member for each observation.
    Independent(Vec<Member>),
}

/// Where an observation stands in a test of two groups.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Whether it is of the first group.
    pub is_first: bool,
    /// Labels are exchanged only within a block, such as the trials of one recording.
    pub block: usize,
}

impl Member {
    /// A member of the first or the second group, in a block.
    pub fn new(is_first: bool, block: usize) -> Self {
        Self { is_first, block }
    }
}

/// Observations that exchange labels, those of the first group leading.
#[derive(Debug, Default)]
struct Block {
    observations: Vec<usize>,
    first_group: usize,
}

/// The relabellings of a test, by number. Number 0 is the true labelling.
#[derive(Debug)]
pub(super) struct Relabellings {
    observations: usize,
    /// `None` where signs are flipped.
    blocks: Option<Vec<Block>>,
    count: usize,
    /// `None` where all are enumerated.
    seed: Option<u64>,
}

impl Relabellings {
    pub fn new(design: &Design, observations: usize, most: usize, seed: u64) -> Result<Self> {
        let (blocks, distinct) = match design {
            Design::OneSample => {
                require(
                    observations >= 2,
                    "the number of observations",
                    observations,
                    "2 or more",
                )?;
                // Flipping every sign changes no two-sided statistic, so the last is left alone.
                (None, 2f64.powf(observations as f64 - 1.0))
            }
            Design::Independent(members) => {
                let blocks = blocks(members, observations)?;
                let distinct = blocks.iter().map(Block::ways).product();
                (Some(blocks), distinct)
            }
        };
        let is_exact = distinct <= most as f64;
        let count = if is_exact { distinct as usize } else { most };
        Ok(Self { observations, blocks, count, seed: (!is_exact).then_some(seed) })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn is_exact(&self) -> bool {
        self.seed.is_none()
    }

    /// Groups of equal size can trade places, which always ties with the truth.
    pub fn least_p_value(&self) -> f64 {
        let is_even = |block: &Block| 2 * block.first_group == block.observations.len();
        let has_mirror = self.blocks.as_ref().is_some_and(|blocks| blocks.iter().all(is_even));
        (if has_mirror && self.is_exact() { 2.0 } else { 1.0 }) / self.count as f64
    }

    /// A row of signs for each of the relabellings `numbers`.
    pub fn signs(&self, numbers: Range<usize>) -> Array2<f64> {
        let mut signs = Array2::from_elem((numbers.len(), self.observations), -1.0);
        for (number, row) in numbers.zip(signs.rows_mut()) {
            match self.seed.filter(|_| number > 0) {
                Some(seed) => self.draw(&mut random::stream(seed, number as u64), row),
                None => self.enumerate(number, row),
            }
        }
        signs
    }

    fn draw(&self, random: &mut Random, mut signs: ArrayViewMut1<f64>) {
        let Some(blocks) = &self.blocks else {
            return signs.assign(&ndarray::aview1(&random::signs(random, self.observations)));
        };
        for block in blocks {
            let mut wanted = block.first_group;
            for (passed, &observation) in block.observations.iter().enumerate() {
                let left = block.observations.len() - passed;
                if random.random_range(0..left as u64) < wanted as u64 {
                    signs[observation] = 1.0;
                    wanted -= 1;
                }
            }
        }
    }

    fn enumerate(&self, mut number: usize, mut signs: ArrayViewMut1<f64>) {
        let Some(blocks) = &self.blocks else {
            for sign in &mut signs {
                *sign = if number.is_multiple_of(2) { 1.0 } else { -1.0 };
                number /= 2;
            }
            return;
        };
        for block in blocks {
            let ways = block.ways() as usize;
            block.choose(number % ways, &mut signs);
            number /= ways;
        }
    }
}

impl Block {
    fn ways(&self) -> f64 {
        binomial(self.observations.len(), self.first_group)
    }

    /// Marks the first group of the choice that has this `rank` in dictionary order.
    fn choose(&self, mut rank: usize, signs: &mut ArrayViewMut1<f64>) {
        let mut wanted = self.first_group;
        for (passed, &observation) in self.observations.iter().enumerate() {
            if wanted == 0 {
                return;
            }
            let after = self.observations.len() - passed - 1;
            let with_it = if rank == 0 { 1 } else { binomial(after, wanted - 1) as usize };
            if rank < with_it {
                signs[observation] = 1.0;
                wanted -= 1;
            } else {
                rank -= with_it;
            }
        }
    }
}

fn blocks(members: &[Member], observations: usize) -> Result<Vec<Block>> {
    require(members.len() == observations, "the number of members", members.len(), observations)?;
    let first_group = members.iter().filter(|member| member.is_first).count();
    let smaller = first_group.min(observations - first_group);
    require(smaller >= 2, "the size of the smaller group", smaller, "2 or more")?;
    let mut blocks = BTreeMap::<usize, Block>::new();
    for is_first in [true, false] {
        for observation in (0..observations).filter(|&k| members[k].is_first == is_first) {
            let block = blocks.entry(members[observation].block).or_default();
            block.observations.push(observation);
            block.first_group += usize::from(is_first);
        }
    }
    Ok(blocks.into_values().collect())
}

/// The ways to choose `k` of `n`; exact for any count that could be enumerated.
fn binomial(n: usize, k: usize) -> f64 {
    (0..k.min(n - k)).fold(1.0, |ways, taken| ways * (n - taken) as f64 / (taken + 1) as f64)
}
