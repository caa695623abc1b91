//! A comparison from its tables to its result.

use std::path::PathBuf;

use ndarray::{Array2, Axis};
use tvar_core::cluster::{Adjacency, ClusterTest, permutation_test};

use super::erds;
use super::layout::Layout;
use super::measure::Measure;
use super::result::{Comparison, Condition};
use super::settings::{Contrast, Settings, Unit};
use super::table::Table;
use super::units::Sample;
use super::values::{Filler, Values};
use crate::defaults::compare::SIGNIFICANCE;
use crate::journal::{Journal, Level, Notes};
use crate::parallel;
use crate::problems::{CompareError, CompareWarning, Result};
use crate::text::list;

/// Tests the rows of `tables`, of which `-` is standard input.
pub fn run(tables: &[PathBuf], settings: &Settings, journal: &Journal) -> Result<Comparison> {
    let name = list(tables.iter().map(|path| tvar_io::display_name(path)), 2);
    let table = Table::read(tables, settings, journal)?;
    let mut warnings = Vec::new();
    let outcome = compare(table, settings, journal, &mut warnings);
    for warning in warnings {
        let is_routine = matches!(
            warning,
            CompareWarning::Averaged { .. }
                | CompareWarning::OwnBaseline { .. }
                | CompareWarning::FixedRecordings { .. }
        );
        journal.tell(if is_routine { Level::Note } else { Level::Warning }, &name, warning);
    }
    outcome.map_err(|error| error.in_file(&name))
}

fn compare(
    table: Table,
    settings: &Settings,
    journal: &Journal,
    warnings: &mut Vec<CompareWarning>,
) -> Result<Comparison> {
    let mut sample = Sample::of(&table, settings)?;
    let over = sample.over;
    let settings = &with_tables_baseline(&table, settings, over, warnings);
    let measure = Measure::choose(&table, settings, over)?;
    warnings.append(&mut sample.warnings);
    warnings.extend(measure.caveat(&table, settings, over));
    let (layout, Values { matrix, listed, zeros }) = arrange(table, &sample, &measure, settings)?;
    warnings.extend((zeros > 0).then_some(CompareWarning::Zeros { count: zeros }));
    let listed: Vec<usize> = (0..listed.len()).filter(|&point| listed[point]).collect();

    let (conditions, level, observations) = contrast(matrix, &sample, &settings.contrast);
    warnings.extend(missing(&observations, &listed, &sample, &layout));
    let neighbours = if settings.joins_channels {
        layout.neighbours()
    } else {
        vec![Vec::new(); layout.sites.len()]
    };
    let joined = neighbours.iter().any(|others| !others.is_empty());
    let adjacency = Adjacency::new(neighbours, layout.grid())?;
    let progress = journal.progress(settings.test.permutations, "permutations");
    let test = parallel::install(|| {
        Ok(permutation_test(observations, &sample.design, &adjacency, &settings.test, &progress)?)
    })?;
    if test.t.iter().all(|t| t.is_nan()) {
        return Err(CompareError::NothingToTest.into());
    }
    warnings.extend(too_few(&test, &sample));

    let mut cluster_of = vec![None; layout.points()];
    for (number, cluster) in test.clusters.iter().enumerate() {
        cluster.points.iter().for_each(|&point| cluster_of[point] = Some(number));
    }
    let comparison = Comparison {
        layout,
        measure,
        over,
        baseline: settings.baseline,
        conditions,
        is_paired: matches!(settings.contrast, Contrast::Between { paired: true, .. }),
        joins_channels: joined,
        level,
        test,
        listed,
        cluster_of,
    };
    journal.note("test", choices(&comparison));
    Ok(comparison)
}

/// The `erds` of single epochs cannot be tested against zero, so unless that is insisted on, each
/// epoch's power is taken against its own mean over the same baseline.
fn with_tables_baseline(
    table: &Table,
    settings: &Settings,
    over: Unit,
    warnings: &mut Vec<CompareWarning>,
) -> Settings {
    let mut settings = settings.clone();
    let is_open = settings.value.is_none() && settings.baseline.is_none();
    if is_open && over == Unit::Epoch && settings.contrast == Contrast::Against(0.0) {
        settings.baseline = erds::baseline(table);
        warnings.extend(
            settings.baseline.map(|span| CompareWarning::OwnBaseline { from: span.0, to: span.1 }),
        );
    }
    settings
}

fn arrange(
    table: Table,
    sample: &Sample,
    measure: &Measure,
    settings: &Settings,
) -> Result<(Layout, Values)> {
    let mut used: Vec<usize> =
        sample.observations.iter().flat_map(|one| one.series.clone()).collect();
    used.sort_unstable();
    let (mut layout, site_of) =
        Layout::of(&table, &used, &settings.condition_column().unwrap_or_default())?;
    settings.positions.iter().try_for_each(|path| layout.place_as(path))?;
    let mut values =
        Filler { table: &table, layout: &layout, site_of: &site_of, measure }.fill(sample)?;
    if let Some(baseline) = settings.baseline {
        values.subtract_baseline(&layout, baseline)?;
    }
    Ok((layout, values))
}

/// The conditions, the level that a single one is tested against, and what the test is run on.
fn contrast(
    matrix: Array2<f64>,
    sample: &Sample,
    contrast: &Contrast,
) -> (Vec<Condition>, Option<f64>, Array2<f64>) {
    let (first, second) = matrix.view().split_at(Axis(0), sample.counts[0]);
    match contrast {
        Contrast::Against(level) => (vec![Condition::of("", first)], Some(*level), matrix - *level),
        Contrast::Between { conditions: [a, b], paired, .. } => {
            let conditions = vec![Condition::of(a, first), Condition::of(b, second)];
            (conditions, None, if *paired { &first - &second } else { matrix })
        }
    }
}

fn missing(
    observations: &Array2<f64>,
    listed: &[usize],
    sample: &Sample,
    layout: &Layout,
) -> Option<CompareWarning> {
    // An epoch has one label, so it is not missing from the sites of the others.
    if sample.over == Unit::Epoch && layout.site_columns.contains(&"label") {
        return None;
    }
    let lacks = |&&point: &&usize| observations.column(point).iter().any(|value| value.is_nan());
    let incomplete = listed.iter().filter(lacks).count();
    (incomplete > 0).then_some(CompareWarning::Missing {
        unit: sample.over.name(),
        incomplete,
        points: listed.len(),
    })
}

fn too_few(test: &ClusterTest, sample: &Sample) -> Option<CompareWarning> {
    let least = test.least_p_value;
    (least > SIGNIFICANCE).then_some(if test.exact {
        CompareWarning::TooFewRelabellings { unit: sample.over.name(), least }
    } else {
        CompareWarning::TooFewPermutations { least }
    })
}

fn choices(comparison: &Comparison) -> Notes {
    let mut notes = Notes::default();
    notes.chose("value", &comparison.measure.column);
    notes.chose("transform", comparison.measure.transform);
    notes.chose("baseline", comparison.baseline);
    notes.chose("over", comparison.over);
    notes.chose(
        "n",
        comparison.conditions.iter().map(|condition| condition.count).collect::<Vec<_>>(),
    );
    notes.chose("neighbours", if comparison.joins_channels { "by position" } else { "none" });
    notes.chose("permutations", comparison.test.permutations);
    notes.chose("exact", comparison.test.exact);
    notes
}
