//! Running a second-order recursive filter over a signal.
//!
//! Each output waits for the one before. A long signal is therefore cut into pieces that fill the
//! lanes of a vector, and each piece's filter starts so early that its start is lost in rounding.

use crate::simd::{Aligned, Eight, deinterleave, dispatched, interleave};

const PIECES: usize = 8;
/// Samples of each piece that are filtered at a time.
const BLOCK: usize = 128;
/// Time constants after which e⁻⁴⁰ of a filter's start is left.
const FORGOTTEN: f64 = 40.0;

/// The last two inputs and the last two outputs.
type State = [f64; 4];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Which of `len` things is met in the `k`-th turn.
    #[inline(always)]
    fn nth(self, k: usize, len: usize) -> usize {
        if self == Self::Forward { k } else { len - 1 - k }
    }

    /// The first `len` samples that are met, and the rest.
    fn split(self, signal: &mut [f64], len: usize) -> (&mut [f64], &mut [f64]) {
        if self == Self::Forward {
            return signal.split_at_mut(len);
        }
        let (rest, first) = signal.split_at_mut(signal.len() - len);
        (first, rest)
    }
}

/// (b0 + b1·z⁻¹ + b0·z⁻²) / (1 + a1·z⁻¹ + a2·z⁻²).
pub(super) struct Section {
    pub b0: f64,
    pub b1: f64,
    pub a1: f64,
    pub a2: f64,
}

impl Section {
    /// The samples in so many time constants of the slower pole.
    pub fn time_constants(&self, count: f64) -> usize {
        let discriminant = self.a1 * self.a1 - 4.0 * self.a2;
        let radius = if discriminant > 0.0 {
            (self.a1.abs() + discriminant.sqrt()) / 2.0
        } else {
            self.a2.sqrt()
        };
        if radius < 1.0 { (-count / radius.ln()) as usize } else { usize::MAX }
    }

    /// The state after a constant input.
    pub fn settled(&self, level: f64) -> State {
        let output = level * (2.0 * self.b0 + self.b1) / (1.0 + self.a1 + self.a2);
        [level, level, output, output]
    }

    /// Filters in place, from `state` on.
    pub fn run(&self, signal: &mut [f64], direction: Direction, state: &mut State) {
        let piece = signal.len() / (PIECES * BLOCK) * BLOCK;
        let lead = self.time_constants(FORGOTTEN).max(BLOCK);
        if piece / 2 < lead {
            return self.run_plainly(signal, direction, state);
        }
        let (body, rest) = direction.split(signal, PIECES * piece);
        let mut pieces: Vec<&mut [f64]> = body.chunks_mut(piece).collect();
        if direction == Direction::Backward {
            pieces.reverse();
        }
        let mut states = [*state; PIECES];
        for (state, earlier) in states[1..].iter_mut().zip(&mut pieces) {
            let mut lead = direction.split(earlier, piece - lead).1.to_vec();
            *state = self.settled(lead[direction.nth(0, lead.len())]);
            self.run_plainly(&mut lead, direction, state);
        }
        *state = self.run_pieces(&mut pieces, direction, states);
        self.run_plainly(rest, direction, state);
    }

    fn run_plainly(&self, signal: &mut [f64], direction: Direction, state: &mut State) {
        let [mut x1, mut x2, mut y1, mut y2] = *state;
        for k in 0..signal.len() {
            let sample = &mut signal[direction.nth(k, signal.len())];
            let y = (self.b0 * (*sample + x2) + self.b1 * x1 - self.a2 * y2) - self.a1 * y1;
            [x2, x1, y2, y1] = [x1, *sample, y1, y];
            *sample = y;
        }
        *state = [x1, x2, y1, y2];
    }

    /// Returns the last piece's final state.
    fn run_pieces(
        &self,
        pieces: &mut [&mut [f64]],
        direction: Direction,
        states: [State; PIECES],
    ) -> State {
        let mut lanes = std::array::from_fn(|k| states.map(|state| state[k]));
        let [mut rows, mut columns] = [(); 2].map(|()| Aligned::zeros(PIECES * BLOCK));
        let blocks = pieces[0].len() / BLOCK;
        for start in (0..blocks).map(|k| direction.nth(k, blocks) * BLOCK) {
            let inputs: [_; PIECES] = std::array::from_fn(|k| &pieces[k][start..][..BLOCK]);
            interleave(&inputs, &mut rows);
            run_lanes(self, rows.as_chunks_mut().0, direction, &mut lanes);
            deinterleave(PIECES, &rows, &mut columns);
            for (piece, column) in pieces.iter_mut().zip(columns.chunks(BLOCK)) {
                piece[start..][..BLOCK].copy_from_slice(column);
            }
        }
        lanes.map(|values| values[PIECES - 1])
    }
}

dispatched! {
    fn run_lanes(simd, section: &'a Section, rows: &'a mut [[f64; PIECES]], direction: Direction, state: &'a mut [[f64; PIECES]; 4]) -> () {
        let Section { b0, b1, a1, a2 } = *section;
        let [b0, b1] = [Eight::splat(simd, b0), Eight::splat(simd, b1)];
        let [a1, a2] = [Eight::splat(simd, -a1), Eight::splat(simd, -a2)];
        let [mut x1, mut x2] = [Eight::new(simd, state[0]), Eight::new(simd, state[1])];
        let [mut y1, mut y2] = [Eight::new(simd, state[2]), Eight::new(simd, state[3])];
        for k in 0..rows.len() {
            let row = &mut rows[direction.nth(k, rows.len())];
            let x = Eight::new(simd, *row);
            let y = a1.mul_add(y1, a2.mul_add(y2, b0.mul_add(x + x2, b1 * x1)));
            [x2, x1, y2, y1] = [x1, x, y1, y];
            *row = y.values;
        }
        *state = [x1.values, x2.values, y1.values, y2.values];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{ar_process, assert_close};

    #[test]
    fn pieces_give_what_one_run_does() {
        let signal: Vec<f64> = ar_process(&[0.99], 1, 40_123).iter().map(|x| x + 100.0).collect();
        // A pair of complex poles, and one of real poles.
        for [a1, a2] in [[-1.93, 0.933], [-0.5, -0.45]] {
            let section = Section { b0: 0.9, b1: -1.7, a1, a2 };
            assert!(2 * PIECES * section.time_constants(FORGOTTEN) < signal.len());
            for direction in [Direction::Forward, Direction::Backward] {
                let [mut fast, mut plain] = [signal.clone(), signal.clone()];
                let [mut state, mut expected] = [[1.0, 2.0, 3.0, 4.0]; 2];
                section.run(&mut fast, direction, &mut state);
                section.run_plainly(&mut plain, direction, &mut expected);
                assert_close(&fast, &plain, 1e-9);
                assert_close(&state, &expected, 1e-9);
            }
        }
    }
}
