//! Moving values between separate arrays and the lanes of vectors, a square tile at a time.
//!
//! The compiler does not find the shuffles for this, so those of AVX2 are spelled out.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;

/// A way to transpose squares whose rows each fill 256 bits.
trait Tiles: Copy {
    fn doubles(self, tile: [[f64; 4]; 4]) -> [[f64; 4]; 4];
    fn singles(self, tile: [[f32; 8]; 8]) -> [[f32; 8]; 8];
}

#[derive(Clone, Copy)]
struct Plain;

impl Tiles for Plain {
    fn doubles(self, tile: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
        std::array::from_fn(|i| tile.map(|row| row[i]))
    }

    fn singles(self, tile: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        std::array::from_fn(|i| tile.map(|row| row[i]))
    }
}

#[cfg(target_arch = "x86_64")]
impl Tiles for pulp::x86::V3 {
    #[inline(always)]
    fn doubles(self, tile: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
        let avx = self.avx;
        let [a, b, c, d]: [std::arch::x86_64::__m256d; 4] = pulp::cast(tile);
        let even = [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)];
        let odd = [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)];
        pulp::cast([
            avx._mm256_permute2f128_pd::<0x20>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
            avx._mm256_permute2f128_pd::<0x31>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
        ])
    }

    /// Once neighbouring rows are interleaved, pairs of values move as doubles do.
    #[inline(always)]
    fn singles(self, tile: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        let rows: [std::arch::x86_64::__m256; 8] = pulp::cast(tile);
        let mut low = [[0.0; 4]; 4];
        let mut high = low;
        for k in 0..4 {
            low[k] = pulp::cast(self.avx._mm256_unpacklo_ps(rows[2 * k], rows[2 * k + 1]));
            high[k] = pulp::cast(self.avx._mm256_unpackhi_ps(rows[2 * k], rows[2 * k + 1]));
        }
        let [c0, c1, c4, c5] = self.doubles(low);
        let [c2, c3, c6, c7] = self.doubles(high);
        pulp::cast([c0, c1, c2, c3, c4, c5, c6, c7])
    }
}

/// Calls a function with the best [`Tiles`] of this processor as its first argument.
macro_rules! with_tiles {
    ($function:ident($($argument:expr),*)) => {{
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new() {
            return simd.vectorize(#[inline(always)] || $function(simd, $($argument),*));
        }
        $function(Plain, $($argument),*)
    }};
}

/// Calls a function with the transposition of tiles of `$type` as its first argument.
macro_rules! by_precision {
    ($type:ty, $tiles:ident, $function:ident($($argument:expr),*)) => {
        if size_of::<$type>() == size_of::<f32>() {
            $function(#[inline(always)] |tile| $tiles.singles(tile), $($argument),*)
        } else {
            $function(#[inline(always)] |tile| $tiles.doubles(tile), $($argument),*)
        }
    };
}

#[inline(always)]
fn present<T: Real>(value: f64) -> T {
    let rounded = T::rounded(value);
    if rounded.is_nan() { T::zeroed() } else { rounded }
}

/// Puts each column in its lane of `rows`, with zeros for NaN. There are as many columns as lanes.
pub(crate) fn interleave<T: Real>(columns: &[&[f64]], rows: &mut [T]) {
    with_tiles!(interleave_with(columns, rows))
}

#[inline(always)]
fn interleave_with<T: Real>(tiles: impl Tiles, columns: &[&[f64]], rows: &mut [T]) {
    by_precision!(T, tiles, interleave_tiles(columns, cast_slice_mut(rows)))
}

#[inline(always)]
fn interleave_tiles<T: Real, const N: usize>(
    transposed: impl Fn([[T; N]; N]) -> [[T; N]; N],
    columns: &[&[f64]],
    rows: &mut [T],
) {
    let lanes = columns.len();
    let len = rows.len() / lanes;
    let tiled = if lanes.is_multiple_of(N) { len / N } else { 0 };
    let width = lanes / N;
    let parts = rows.as_chunks_mut::<N>().0;
    for (group, columns) in columns.as_chunks::<N>().0.iter().enumerate() {
        let mut heads: [&[[f64; N]]; N] = [&[]; N];
        for i in 0..N {
            heads[i] = &columns[i].as_chunks().0[..tiled];
        }
        for k in 0..tiled {
            let mut tile = [[T::zeroed(); N]; N];
            for i in 0..N {
                for j in 0..N {
                    tile[i][j] = present(heads[i][k][j]);
                }
            }
            let tile = transposed(tile);
            for i in 0..N {
                parts[(N * k + i) * width + group] = tile[i];
            }
        }
    }
    for t in N * tiled..len {
        for (lane, column) in columns.iter().enumerate() {
            rows[t * lanes + lane] = present(column[t]);
        }
    }
}

/// Writes the lanes of `rows` one after another into `columns`, which is as long.
pub(crate) fn deinterleave<T: Real>(lanes: usize, rows: &[T], columns: &mut [f64]) {
    with_tiles!(deinterleave_with(lanes, rows, columns))
}

#[inline(always)]
fn deinterleave_with<T: Real>(tiles: impl Tiles, lanes: usize, rows: &[T], columns: &mut [f64]) {
    by_precision!(T, tiles, deinterleave_tiles(lanes, cast_slice(rows), columns))
}

#[inline(always)]
fn deinterleave_tiles<T: Real, const N: usize>(
    transposed: impl Fn([[T; N]; N]) -> [[T; N]; N],
    lanes: usize,
    rows: &[T],
    columns: &mut [f64],
) {
    let len = rows.len() / lanes;
    if !lanes.is_multiple_of(N) || !len.is_multiple_of(N) {
        return rows
            .iter()
            .enumerate()
            .for_each(|(k, &value)| columns[k % lanes * len + k / lanes] = value.into());
    }
    let [width, height] = [lanes / N, len / N];
    let rows = rows.as_chunks::<N>().0;
    let columns = columns.as_chunks_mut::<N>().0;
    for group in 0..width {
        for k in 0..height {
            let mut tile = [[T::zeroed(); N]; N];
            for i in 0..N {
                tile[i] = rows[(N * k + i) * width + group];
            }
            let tile = transposed(tile);
            for i in 0..N {
                let column = &mut columns[(N * group + i) * height + k];
                for j in 0..N {
                    column[j] = tile[i][j].into();
                }
            }
        }
    }
}

/// Writes the transpose of a matrix of `rows` rows into `out`. Both sides are multiples of eight.
pub(crate) fn transpose_singles(matrix: &[f32], rows: usize, out: &mut [f32]) {
    with_tiles!(transpose_with(matrix, rows, out))
}

#[inline(always)]
fn transpose_with(tiles: impl Tiles, matrix: &[f32], rows: usize, out: &mut [f32]) {
    let [height, width] = [rows / 8, matrix.len() / rows / 8];
    let matrix = matrix.as_chunks::<8>().0;
    let out = out.as_chunks_mut::<8>().0;
    for down in 0..height {
        for across in 0..width {
            let mut tile = [[0.0; 8]; 8];
            for i in 0..8 {
                tile[i] = matrix[(8 * down + i) * width + across];
            }
            let tile = tiles.singles(tile);
            for i in 0..8 {
                out[(8 * across + i) * height + down] = tile[i];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn goes_to_its_lane_and_back<T: Real + PartialEq + std::fmt::Debug>(lanes: usize, len: usize) {
        let mut values: Vec<f64> = (0..lanes * len).map(|k| k as f64).collect();
        values[0] = f64::NAN;
        let columns: Vec<&[f64]> = values.chunks(len).collect();
        let expected: Vec<T> =
            (0..lanes * len).map(|k| T::rounded((k % lanes * len + k / lanes) as f64)).collect();
        let [mut fast, mut plain] = [(); 2].map(|()| vec![T::rounded(-1.0); lanes * len]);
        interleave(&columns, &mut fast);
        interleave_with(Plain, &columns, &mut plain);
        assert_eq!([&fast, &plain], [&expected; 2]);
        let mut back = vec![-1.0; lanes * len];
        deinterleave(lanes, &fast, &mut back);
        assert_eq!(back[1..], values[1..]);
    }

    #[test]
    fn every_value_goes_to_its_lane_and_back() {
        for (lanes, len) in [(1, 5), (2, 8), (4, 11), (8, 12), (8, 263), (16, 24), (16, 29)] {
            goes_to_its_lane_and_back::<f32>(lanes, len);
            goes_to_its_lane_and_back::<f64>(lanes, len);
        }
    }

    #[test]
    fn a_matrix_of_singles_is_transposed() {
        let matrix: Vec<f32> = (0..24 * 16).map(|k| k as f32).collect();
        let expected: Vec<f32> = (0..24 * 16).map(|k| matrix[k % 24 * 16 + k / 24]).collect();
        let [mut fast, mut plain] = [(); 2].map(|()| vec![-1.0; matrix.len()]);
        transpose_singles(&matrix, 24, &mut fast);
        transpose_with(Plain, &matrix, 24, &mut plain);
        assert_eq!([&fast, &plain], [&expected; 2]);
    }
}
