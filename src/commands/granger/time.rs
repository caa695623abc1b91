//! Causality over time: computing, writing and drawing it.

use tvar_core::granger::{Analysis, Course, false_discovery_rates};
use tvar_core::spectrum::intervals_above;
use tvar_io::table::Rows;

use super::{Method, Pair, Scene};
use crate::error::Result;
use crate::output::{Job, Notes, columns};
use crate::plot::{Heat, Layer, Palette, Panel, Stack, panels};
use crate::{log, parallel};

/// With more pairs than this, the picture is a matrix.
const MOST_CURVES: usize = 6;

/// One pair's course, with what the flags add to it.
pub struct Tested {
    course: Course,
    q_values: Vec<f64>,
    reversed: Vec<f64>,
}

impl Scene<'_> {
    fn courses(
        &self,
        analysis: &Analysis,
        target: usize,
        sources: &[usize],
        rows: &[usize],
    ) -> tvar_core::Result<Vec<Course>> {
        match self.args.method {
            Method::Local => analysis.local(target, sources, rows),
            Method::Rls => analysis.recursive(target, sources, self.args.forgets.forgetting, rows),
            Method::Static => analysis.whole(target, sources),
        }
    }

    /// Tests pairs that have one target.
    pub(super) fn test(&self, pairs: &[Pair]) -> Result<Vec<Tested>> {
        let args = self.args;
        let target = pairs[0].1;
        let sources = pairs.iter().map(|pair| pair.0).collect::<Vec<_>>();
        let courses = self.courses(&self.analysis, target, &sources, &self.rows)?;
        let reversed = args
            .time_reversed
            .then(|| {
                self.analysis.time_reversed(&self.rows, |reversed, rows| {
                    self.courses(reversed, target, &sources, rows)
                })
            })
            .transpose()?;
        let mut reversed = reversed.into_iter().flatten();
        courses
            .into_iter()
            .zip(&sources)
            .map(|(mut course, &source)| {
                if let Some(count) = args.surrogates {
                    course.p_values =
                        self.analysis.surrogate_p_values(source, count, self.seed, |shifted| {
                            Ok(self.courses(shifted, target, &[source], &self.rows)?.remove(0))
                        })?;
                }
                let q_values =
                    args.fdr.map_or_else(Vec::new, |_| false_discovery_rates(&course.p_values));
                Ok(Tested {
                    course,
                    q_values,
                    reversed: reversed.next().unwrap_or_default().causality,
                })
            })
            .collect()
    }

    /// The columns that follow the measure.
    pub(super) fn test_columns(&self) -> Vec<String> {
        let optional = [
            ("p_value", true),
            ("q_value", self.args.fdr.is_some()),
            ("significant", self.args.fdr.is_some()),
            ("gc_reversed", self.args.time_reversed),
        ];
        columns(&crate::args::given(&optional))
    }

    /// Adds the cells of those columns.
    pub(super) fn test_cells<'r>(
        &self,
        tested: &Tested,
        row: usize,
        rows: &'r mut Rows,
    ) -> &'r mut Rows {
        rows.number(tested.course.p_values[row]);
        if let Some(level) = self.args.fdr {
            rows.number(tested.q_values[row]).number(f64::from(tested.q_values[row] <= level));
        }
        tested.reversed.get(row).into_iter().fold(rows, |rows, &reversed| rows.number(reversed))
    }
}

pub fn write(scene: &Scene, job: &mut Job) -> Result<()> {
    let tasks: Vec<&[Pair]> =
        scene.pairs.chunk_by(|a, b| scene.args.conditional && a.1 == b.1).collect();
    let names = [columns(&["source", "target", "time", "gc"]), scene.test_columns()].concat();
    let bar = log::progress(scene.pairs.len(), "pairs");
    let mut means = Vec::new();
    let as_matrix = scene.pairs.len() > MOST_CURVES || scene.args.method == Method::Static;
    parallel::in_order(
        tasks.len(),
        |k| (tasks[k], scene.test(tasks[k])),
        |(pairs, tested)| {
            for (&pair, tested) in pairs.iter().zip(tested?) {
                let key = scene.key(job, pair);
                let causality = &tested.course.causality;
                job.write(&names, scene.time.len(), 1, |range, rows| {
                    range.for_each(|row| {
                        scene
                            .test_cells(
                                &tested,
                                row,
                                rows.cells(&key).time(scene.time[row]).number(causality[row]),
                            )
                            .end()
                    });
                    Ok(())
                })?;
                let known: Vec<f64> =
                    causality.iter().copied().filter(|value| value.is_finite()).collect();
                if known.len() < causality.len() * 9 / 10 || known.is_empty() {
                    let mut notes = Notes::default();
                    notes.warn("many time points are left empty, where samples are missing or too few, or one channel predicts the other exactly", "");
                    job.note(&scene.arrow(pair), notes);
                }
                means.push(known.iter().sum::<f64>() / known.len() as f64);
                if !as_matrix {
                    job.draw(|| curves(scene, pair, &tested));
                }
                bar.inc(1);
            }
            Ok(())
        },
    )?;
    if as_matrix {
        job.draw(|| matrix(scene, &means));
    }
    Ok(())
}

/// One direction, in the stack that it shares with the other. Significant stretches get bars.
fn curves(scene: &Scene, pair: Pair, tested: &Tested) -> Stack {
    let (evidence, level) =
        scene.args.fdr.map_or((&tested.course.p_values, 0.05), |level| (&tested.q_values, level));
    let margins: Vec<f64> = evidence.iter().map(|value| level - value).collect();
    let colour = usize::from(pair.0 > pair.1);
    let ends = [pair.0.min(pair.1), pair.0.max(pair.1)].map(|k| scene.labels[k]);
    let spans = intervals_above(&scene.time, &margins, 0.0)
        .into_iter()
        .map(|[start, end, _]| start..end)
        .collect();
    let layers = vec![
        Layer::Bars { spans, colour },
        Layer::curve(
            &scene.time,
            tested.course.causality.iter().copied(),
            colour,
            &scene.arrow(pair),
        ),
    ];
    let shading = if evidence.iter().all(|value| value.is_nan()) {
        String::new()
    } else {
        format!(" (bars: {} < {level})", if scene.args.fdr.is_some() { "q" } else { "p" })
    };
    panels::over_time(
        format!("{} and {}{shading}", ends[0], ends[1]),
        vec![Panel::new("Granger causality", 240.0, layers)],
        scene.timeline.marks(),
    )
}

fn matrix(scene: &Scene, means: &[f64]) -> Stack {
    let count = scene.labels.len();
    let mut columns = vec![vec![f32::NAN; count]; count];
    scene
        .pairs
        .iter()
        .zip(means)
        .for_each(|(&(source, target), &mean)| columns[source][count - 1 - target] = mean as f32);
    let edges = -0.5..count as f64 - 0.5;
    let heat = Heat {
        x: edges.clone(),
        y: edges,
        columns,
        palette: Palette::Sequential,
        label: "Mean Granger causality".into(),
    };
    let mut panel =
        Panel::new("Target", (36.0 * count as f64).clamp(300.0, 780.0), vec![Layer::Heat(heat)]);
    panel.names = [
        scene.labels.iter().map(|&label| label.into()).collect(),
        scene.labels.iter().rev().map(|&label| label.into()).collect(),
    ];
    let from = if scene.timeline.epochs.is_none() && scene.time[0] > 0.0 && scene.time.len() > 1 {
        format!(" from {} s", scene.time[0])
    } else {
        String::new()
    };
    Stack {
        title: format!("Granger causality{from}"),
        x_label: "Source".into(),
        panels: vec![panel],
    }
}
