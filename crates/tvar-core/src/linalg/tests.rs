use std::f64::consts::PI;

use ndarray::array;
use proptest::prelude::*;

use super::*;
use crate::testing::{assert_close, noise, quick};

/// A random matrix of at most the given rank.
fn of_rank(rows: usize, columns: usize, rank: usize, seed: u64) -> Array2<f64> {
    let left = from_rows(rows, rank, noise(seed, rows * rank));
    left.dot(&from_rows(rank, columns, noise(seed + 1, rank * columns))) / rank as f64
}

fn assert_orthonormal_rows(rows: ArrayView2<f64>) {
    assert_close(&rows.dot(&rows.t()), &Array2::eye(rows.nrows()), 1e-13);
}

fn assert_decomposes(matrix: &Array2<f64>) {
    let (u, values, vt) = svd(matrix.view()).unwrap();
    assert_orthonormal_rows(u.t());
    assert_orthonormal_rows(vt.view());
    assert!(values.iter().chain([&0.0]).is_sorted_by(|a, b| a >= b));
    assert_close(&(u * values).dot(&vt), matrix, 1e-13);
}

#[test]
fn eigenvectors_of_a_known_matrix() {
    let (values, vectors) = symmetric_eigen(array![[2.0, 1.0], [1.0, 2.0]].view()).unwrap();
    let h = 0.5f64.sqrt();
    assert_close(&values, &[3.0, 1.0], 1e-12);
    assert_close(&vectors, &[h, h, h, -h], 1e-12);
}

#[test]
fn a_repeated_column_shares_its_coefficient() {
    let a = array![[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [1.0, 1.0, 2.0], [1.0, 1.0, 3.0]];
    let b = array![[2.0], [5.0], [8.0], [11.0]];
    let (solution, rank) = least_squares(a.view(), b.view()).unwrap();
    assert_eq!(rank, 2);
    assert_close(&solution, &[1.0, 1.0, 3.0], 1e-10);
}

#[test]
fn the_inverse_undoes_the_matrix() {
    let matrix = gram(&from_rows(5, 40, noise(1, 200)));
    assert_close(&matrix.dot(&ridged_inverse(matrix.view())), &Array2::eye(5), 1e-9);
}

#[test]
fn the_second_difference_has_its_closed_form_eigenvalues_at_any_scale() {
    let n = 70;
    let matrix = Array2::from_shape_fn((n, n), |(i, j)| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let exact: Vec<f64> = (1..=n).map(|k| 2.0 + 2.0 * (PI * k as f64 / 71.0).cos()).collect();
    for scale in [1e-200, 1.0, 1e200] {
        let scaled = &matrix * scale;
        assert_close(&(symmetric_eigen(scaled.view()).unwrap().0 / scale), &exact, 1e-13);
        assert_close(&(svd(scaled.view()).unwrap().1 / scale), &exact, 1e-13);
    }
}

#[test]
fn zeros_on_a_diagonal_do_not_stall_the_decomposition() {
    for zero in 0..5 {
        let entry = |(i, j)| if j == i + 1 || i == j && i != zero { 1.0 + j as f64 } else { 0.0 };
        assert_decomposes(&Array2::from_shape_fn((5, 5), entry));
    }
    assert_decomposes(&Array2::zeros((4, 3)));
    assert_decomposes(&Array2::ones((40, 33)));
}

proptest! {
    #![proptest_config(quick())]
    #[test]
    fn the_factors_give_back_the_matrix(rows in 1..45usize, columns in 1..45usize, rank in 1..45usize, seed in 0..1000u64) {
        let matrix = of_rank(rows, columns, rank, seed);
        assert_decomposes(&matrix);

        let square = of_rank(rows, rows, rank, seed);
        let symmetric = &square + &square.t();
        let (values, vectors) = symmetric_eigen(symmetric.view()).unwrap();
        assert_orthonormal_rows(vectors.view());
        prop_assert!(values.iter().is_sorted_by(|a, b| a >= b));
        assert_close(&(&vectors.t() * &values).dot(&vectors), &symmetric, 1e-12);
        prop_assert_eq!(leading_eigen(symmetric.view(), 1).unwrap().1.row(0).to_vec(), vectors.row(0).to_vec());
    }

    #[test]
    fn least_squares_gives_the_pseudo_inverse(rows in 1..40usize, columns in 1..40usize, rank in 1..12usize, seed in 0..1000u64) {
        let a = of_rank(rows, columns, rank, seed);
        let (inverse, found) = native::least_norm_solution(a.view(), Array2::eye(rows).view(), RANK_TOLERANCE).unwrap();
        prop_assert_eq!(found, rank.min(rows).min(columns));
        // Penrose's four conditions.
        assert_close(&a.dot(&inverse).dot(&a), &a, 1e-9);
        assert_close(&inverse.dot(&a).dot(&inverse), &inverse, 1e-8);
        for projection in [a.dot(&inverse), inverse.dot(&a)] {
            assert_close(&projection, projection.t(), 1e-9);
        }
    }
}

#[cfg(feature = "lapack")]
#[test]
fn both_backends_agree() {
    for (rows, columns, rank) in [(60, 35, 35), (20, 50, 20), (60, 35, 9)] {
        let a = of_rank(rows, columns, rank, 1);
        assert_close(&native::svd(a.view()).unwrap().1, &lapack::svd(a.view()).unwrap().1, 1e-12);

        let b = of_rank(rows, 2, 2, 5);
        let ours = native::least_norm_solution(a.view(), b.view(), RANK_TOLERANCE).unwrap();
        let theirs = lapack::least_norm_solution(a.view(), b.view(), RANK_TOLERANCE).unwrap();
        assert_eq!(ours.1, theirs.1);
        assert_close(&ours.0, &theirs.0, 1e-8);

        let symmetric = a.dot(&a.t());
        let ours = native::symmetric_eigen(symmetric.view(), 5).unwrap();
        let theirs = lapack::symmetric_eigen(symmetric.view(), 5).unwrap();
        assert_close(&ours.0, &theirs.0, 1e-12);
        assert_close(&ours.1.t().dot(&theirs.1).abs(), &Array2::eye(5), 1e-10);
    }
}
