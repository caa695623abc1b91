//! Figures of models, their scores, their bases and the test for nonlinearity.

use tvar_analysis::Key;
use tvar_analysis::documents::BasisFile;
use tvar_analysis::models::{ChannelModels, Model};
use tvar_core::Evolution;
use tvar_core::nonlinearity::Outcome;

use super::panels;
use crate::layers::{INK, Layer, Panel, Stack};

/// The basis vectors that are drawn.
const MOST_VECTORS: usize = 5;

/// The signal with its one-step prediction, then the parameters.
pub fn model(channel: &ChannelModels, model: &Model) -> Stack {
    let signal = model.signal.iter().map(|(signal, residuals)| {
        let pairs = signal.samples.iter().zip(residuals).enumerate();
        let predicted = pairs.map(|(k, (x, residual))| [signal.time(k), x - residual]);
        let mut panel = panels::signal(signal);
        panel.layers.insert(0, Layer::line(predicted, 4, "prediction"));
        panel
    });
    let panels = signal.chain(panels::parameters(&model.evolution, &channel.unit)).collect();
    panels::over_time(&model.key, panels, channel.marks.as_deref())
}

/// The estimated coefficients in colour over the true ones in black.
pub fn score(key: &Key, estimate: &Evolution, truth: &Evolution) -> Stack {
    let mut panel = panels::parameters(estimate, "").remove(0);
    let columns = truth.coefficients.columns().into_iter();
    panel
        .layers
        .extend(columns.map(|values| Layer::curve(&truth.time, values.to_vec(), INK, "truth")));
    panels::over_time(key, vec![panel], key.epoch.is_none().then_some(&[]))
}

/// The first vectors of a learned basis.
pub fn basis_vectors(file: &BasisFile) -> Stack {
    let basis = &file.basis;
    let time: Vec<f64> = (0..basis.samples).map(|t| file.window.0 + t as f64 / basis.fs).collect();
    let vector = |(m, vector): (usize, &Vec<f64>)| {
        let sections = vector.chunks(basis.samples).enumerate().map(|(k, section)| {
            Layer::curve(&time, section.iter().copied(), k, &format!("a{}", k + 1))
        });
        Panel::new(format!("Vector {}", m + 1), 110.0, sections.collect())
    };
    let panels = basis.vectors.iter().take(MOST_VECTORS).enumerate().map(vector).collect();
    panels::over_time("Basis vectors", panels, None)
}

/// The decay of a learned basis' eigenvalues.
pub fn basis_eigenvalues(file: &BasisFile) -> Stack {
    let ranked = file.basis.eigenvalues.iter().zip(1..);
    let points = ranked.map(|(&value, rank)| [f64::from(rank), value]).collect();
    let decay = Panel::new(
        "Eigenvalue",
        170.0,
        vec![Layer::Dots { points, colour: 0, label: String::new() }],
    );
    Stack { title: "Eigenvalues".into(), x_label: "Rank".into(), panels: vec![decay.logarithmic()] }
}

/// The surrogates' target variance against the signal's. A linear signal lies on the diagonal.
pub fn nonlinearity(key: &Key, outcome: &Outcome) -> Stack {
    let spread =
        outcome.scatter.iter().map(|&[own, mean, sd]| [own, mean - 2.0 * sd, mean + 2.0 * sd]);
    let means = outcome.scatter.iter().map(|&[own, mean, _]| [own, mean]);
    let layers = vec![
        Layer::Line { points: vec![[0.0, 0.0], [1.0, 1.0]], colour: INK, label: "linear".into() },
        Layer::Ribbon { points: spread.collect(), colour: 0 }.named("± 2 SD"),
        Layer::Dots { points: means.collect(), colour: 0, label: "mean of the surrogates".into() },
    ];
    Stack {
        title: format!("{key}: p = {:.3}", outcome.p_value),
        x_label: "Target variance of the signal".into(),
        panels: vec![Panel::new("Target variance of the surrogates", 440.0, layers)],
    }
}
