//! Inner products with all the functions of a dictionary at once.
//!
//! A B-spline is a sum of a few at the next finer scale, so only the finest scale has to meet the
//! samples. In the default dictionary that is a seventh of the work.

use std::collections::BTreeMap;

use pulp::Simd;

use super::function::{Function, Spline};
use crate::simd::{add_scaled, dispatched, dots};

/// Terms whose inner products share the loads of a function.
const TOGETHER: usize = 4;

/// How one inner product is found.
#[derive(Debug, Clone)]
enum Node {
    Sampled(Function),
    /// A weighted sum of earlier nodes.
    Sum(Vec<(usize, f64)>),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Pyramid {
    nodes: Vec<Node>,
    /// Each function's node.
    outputs: Vec<usize>,
    splines: BTreeMap<Spline, usize>,
}

impl Pyramid {
    pub fn new(functions: &[Function], len: usize) -> Self {
        let mut scales: Vec<(usize, usize)> = functions
            .iter()
            .filter_map(|function| function.spline.map(|spline| (spline.order, spline.intervals)))
            .collect();
        scales.dedup();
        let mut pyramid = Self::default();
        for function in functions {
            let node = match function.spline {
                Some(spline) => pyramid.spline(spline, &scales, len),
                None => pyramid.push(Node::Sampled(function.clone())),
            };
            pyramid.outputs.push(node);
        }
        pyramid
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// A spline's node. `scales` lists the dictionary's orders and numbers of intervals.
    fn spline(&mut self, spline: Spline, scales: &[(usize, usize)], len: usize) -> usize {
        if let Some(&known) = self.splines.get(&spline) {
            return known;
        }
        let node = if scales.contains(&(spline.order, 2 * spline.intervals)) {
            let halves = spline.halves().into_iter();
            Node::Sum(
                halves.map(|(half, weight)| (self.spline(half, scales, len), weight)).collect(),
            )
        } else {
            Node::Sampled(spline.sample(len))
        };
        let index = self.push(node);
        self.splines.insert(spline, index);
        index
    }

    /// Σ function·term·`vector`, function by function, and within a function term by term.
    pub fn correlate(&self, terms: &[&[f64]], vector: &[f64], products: &mut [f64]) {
        let sums = all_nodes(&self.nodes, terms, vector);
        for (products, node) in products.chunks_exact_mut(terms.len()).zip(&self.outputs) {
            products.copy_from_slice(&sums[node * terms.len()..][..terms.len()]);
        }
    }
}

dispatched! {
    fn all_nodes(simd, nodes: &'a [Node], terms: &'a [&'a [f64]], vector: &'a [f64]) -> Vec<f64> {
        let width = terms.len();
        let mut sums = vec![0.0; nodes.len() * width];
        let mut buffer = vec![0.0; vector.len()];
        for (index, node) in nodes.iter().enumerate() {
            let (earlier, own) = sums[..(index + 1) * width].split_at_mut(index * width);
            match node {
                Node::Sampled(function) => {
                    let weighted = &mut buffer[..function.values.len()];
                    let factors = &vector[function.start..][..weighted.len()];
                    let values = &function.values[..];
                    for k in 0..weighted.len() {
                        weighted[k] = values[k] * factors[k];
                    }
                    with_each_term(simd, weighted, terms, function.start, own);
                }
                Node::Sum(parts) => {
                    for &(part, weight) in parts {
                        add_scaled(own, weight, &earlier[part * width..]);
                    }
                }
            }
        }
        sums
    }
}

/// The inner products of `values` with each term from sample `start` on.
#[inline(always)]
fn with_each_term<S: Simd>(
    simd: S,
    values: &[f64],
    terms: &[&[f64]],
    start: usize,
    sums: &mut [f64],
) {
    for first in (0..terms.len().div_ceil(TOGETHER)).map(|group| group * TOGETHER) {
        let terms = &terms[first..terms.len().min(first + TOGETHER)];
        let mut others = [values; TOGETHER];
        for (k, term) in terms.iter().enumerate() {
            others[k] = &term[start..];
        }
        let products = dots(simd, values, others);
        for (k, &product) in products.iter().enumerate() {
            if let Some(sum) = sums.get_mut(first + k) {
                *sum = product;
            }
        }
    }
}
