//! Which points touch, and the clusters that they form.

use crate::error::{Result, require, require_at_most};

/// Sites, such as channels, that each hold the same grid, such as times by frequencies. A point
/// touches the next along either axis of the grid, and the same point of a neighbouring site.
///
/// Points are numbered by site, then by row, then by column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Adjacency {
    neighbours: Vec<Vec<usize>>,
    rows: usize,
    columns: usize,
}

impl Adjacency {
    /// From each site's neighbours, and the grid's rows and columns. Sites touch when either lists
    /// the other.
    pub fn new(neighbours: Vec<Vec<usize>>, [rows, columns]: [usize; 2]) -> Result<Self> {
        let sites = neighbours.len();
        let points = sites.saturating_mul(rows).saturating_mul(columns);
        require(points > 0, "the number of points", points, "at least 1")?;
        require_at_most("points", points, u32::MAX as usize)?;
        let mut mutual = neighbours.clone();
        for (site, others) in neighbours.iter().enumerate() {
            for &other in others {
                require(other < sites, "a neighbour", other, format!("below {sites}"))?;
                mutual[other].push(site);
            }
        }
        for others in &mut mutual {
            others.sort_unstable();
            others.dedup();
        }
        Ok(Self { neighbours: mutual, rows, columns })
    }

    /// How many points there are.
    pub fn points(&self) -> usize {
        self.neighbours.len() * self.rows * self.columns
    }

    #[inline]
    fn for_each_touching(&self, point: usize, mut visit: impl FnMut(usize)) {
        let grid = self.rows * self.columns;
        let within = point % grid;
        let column = within % self.columns;
        if column > 0 {
            visit(point - 1);
        }
        if column + 1 < self.columns {
            visit(point + 1);
        }
        if within >= self.columns {
            visit(point - self.columns);
        }
        if within + self.columns < grid {
            visit(point + self.columns);
        }
        self.neighbours[point / grid].iter().for_each(|site| visit(site * grid + within));
    }

    /// Hands `found` the points and the mass of each cluster among the `passing` points and their t.
    /// `map` has a zero for every point, before and after, so the work grows only with `passing`.
    pub(super) fn for_each_cluster(
        &self,
        passing: &[(usize, f64)],
        map: &mut [f64],
        found: &mut dyn FnMut(&[usize], f64),
    ) {
        passing.iter().for_each(|&(point, t)| map[point] = t);
        let mut members = Vec::new();
        for &(first, sign) in passing {
            let mut mass = std::mem::take(&mut map[first]);
            if mass == 0.0 {
                continue;
            }
            members.clear();
            members.push(first);
            let mut explored = 0;
            while let Some(&point) = members.get(explored) {
                self.for_each_touching(point, |other| {
                    if map[other] * sign > 0.0 {
                        mass += std::mem::take(&mut map[other]);
                        members.push(other);
                    }
                });
                explored += 1;
            }
            found(&members, mass);
        }
    }
}
