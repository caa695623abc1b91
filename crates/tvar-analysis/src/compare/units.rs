//! From series to independent observations, and what may be exchanged among them.

use std::collections::{HashMap, HashSet};

use tvar_core::cluster::{Design, Member};

use super::conditions::{self, Membership};
use super::settings::{Contrast, Settings, Unit};
use super::table::{RECORDING, Table};
use crate::problems::{CompareError, CompareWarning};

/// One unit in one condition.
pub(super) struct Observation {
    pub condition: usize,
    /// The series whose mean it is.
    pub series: Vec<usize>,
    unit: Vec<String>,
    recording: Vec<String>,
}

/// The observations of a test.
pub(super) struct Sample {
    pub over: Unit,
    /// Those of the first condition lead. In a paired test the two halves are in the same order.
    pub observations: Vec<Observation>,
    /// How many each condition has.
    pub counts: [usize; 2],
    pub design: Design,
    pub warnings: Vec<CompareWarning>,
}

impl Sample {
    pub fn of(table: &Table, settings: &Settings) -> Result<Self, CompareError> {
        let column = settings.condition_column().unwrap_or_default();
        let members = match &settings.contrast {
            Contrast::Against(_) => vec![Some(Membership::default()); table.series.len()],
            Contrast::Between { conditions, .. } => conditions::assign(table, &column, conditions)?,
        };
        let over = settings.over.unwrap_or_else(|| usual_unit(table, &column));
        if over != Unit::File && !table.has(over.name()) {
            return Err(CompareError::NoUnits { column: over.name() });
        }
        let observations = gather(table, &members, &column, over);
        let first = observations.partition_point(|one| one.condition == 0);
        let counts = [first, observations.len() - first];
        let mut sample =
            Self { over, observations, counts, design: Design::OneSample, warnings: Vec::new() };
        match &settings.contrast {
            Contrast::Against(_) => sample.require_two(0, None)?,
            Contrast::Between { paired: true, .. } => sample.pair()?,
            Contrast::Between { conditions, .. } => sample.divide(conditions)?,
        }
        sample.warn_of_nesting(table, &column);
        Ok(sample)
    }

    fn require_two(&self, condition: usize, name: Option<&String>) -> Result<(), CompareError> {
        match self.counts[condition] {
            2.. => Ok(()),
            count => Err(CompareError::TooFewUnits {
                unit: self.over.name(),
                condition: name.cloned(),
                count,
            }),
        }
    }

    /// The units that have both conditions.
    fn shared_units(&self) -> HashSet<Vec<String>> {
        let (first, second) = self.observations.split_at(self.counts[0]);
        let first: HashSet<_> = first.iter().map(|one| &one.unit).collect();
        second.iter().map(|one| &one.unit).filter(|unit| first.contains(unit)).cloned().collect()
    }

    fn pair(&mut self) -> Result<(), CompareError> {
        let unit = self.over.name();
        let shared = self.shared_units();
        if shared.len() < 2 {
            return Err(CompareError::TooFewPairs { unit, count: shared.len() });
        }
        let count = self.observations.len() - 2 * shared.len();
        self.warnings.extend((count > 0).then_some(CompareWarning::Unpaired { unit, count }));
        self.observations.retain(|one| shared.contains(&one.unit));
        self.observations.sort_by(|a, b| (a.condition, &a.unit).cmp(&(b.condition, &b.unit)));
        self.counts = [shared.len(); 2];
        Ok(())
    }

    /// Sets up two independent groups. Epochs exchange labels only within their recording, since
    /// recordings differ in level and may differ in their share of each condition.
    fn divide(&mut self, conditions: &[String; 2]) -> Result<(), CompareError> {
        (0..2).try_for_each(|k| self.require_two(k, Some(&conditions[k])))?;
        let mut blocks: HashMap<&[String], (usize, [bool; 2])> = HashMap::new();
        for one in &self.observations {
            let next = blocks.len();
            blocks.entry(&one.recording).or_insert((next, [false; 2])).1[one.condition] = true;
        }
        let is_blocked =
            self.over == Unit::Epoch && blocks.values().any(|block| block.1 == [true; 2]);
        let block = |one: &Observation| if is_blocked { blocks[&one.recording[..]].0 } else { 0 };
        let members =
            self.observations.iter().map(|one| Member::new(one.condition == 0, block(one)));
        self.design = Design::Independent(members.collect());

        if self.over == Unit::Epoch && !is_blocked {
            self.warnings.push(CompareWarning::Confounded);
        } else if let count @ 1.. = self.shared_units().len() {
            self.warnings.push(CompareWarning::SharedUnits { unit: self.over.name(), count });
        }
        Ok(())
    }

    /// Tells of the recordings above the units, and of the rows averaged within them.
    fn warn_of_nesting(&mut self, table: &Table, condition_column: &str) {
        let recordings =
            self.observations.iter().map(|one| &one.recording).collect::<HashSet<_>>().len();
        if self.over == Unit::Epoch && recordings > 1 {
            self.warnings.push(CompareWarning::FixedRecordings { recordings });
        }
        let varies = |column: &&str| {
            self.observations.iter().any(|one| {
                let cell = |&series: &usize| table.cell(&table.series[series], column);
                one.series.iter().any(|series| cell(series) != cell(&one.series[0]))
            })
        };
        let others =
            ["epoch", condition_column].into_iter().filter(|name| !RECORDING.contains(name));
        let columns: Vec<String> =
            RECORDING.into_iter().chain(others).filter(varies).map(String::from).collect();
        if !columns.is_empty() {
            self.warnings.push(CompareWarning::Averaged { unit: self.over.name(), columns });
        }
    }
}

/// People where there are several, else trials, else recordings.
fn usual_unit(table: &Table, condition_column: &str) -> Unit {
    if table.distinct("subject").len() > if condition_column == "subject" { 2 } else { 1 } {
        Unit::Subject
    } else if table.has("epoch") {
        Unit::Epoch
    } else {
        Unit::File
    }
}

fn gather(
    table: &Table,
    members: &[Option<Membership>],
    column: &str,
    over: Unit,
) -> Vec<Observation> {
    let mut observations: Vec<Observation> = Vec::new();
    let mut index = HashMap::new();
    for (number, (series, member)) in table.series.iter().zip(members).enumerate() {
        let Some(Membership { condition, rest }) = member else { continue };
        let cell = |name: &str| table.cell(series, name).unwrap_or_default().to_owned();
        // The two halves of a pair differ in the condition's column, so that is not part of a unit.
        let shared = |name: &str| if name == column { rest.clone() } else { cell(name) };
        let unit: Vec<String> = match over {
            Unit::Subject => vec![shared("subject")],
            Unit::File => RECORDING.map(shared).into(),
            Unit::Epoch => RECORDING.into_iter().chain(["epoch"]).map(shared).collect(),
        };
        let at = *index.entry((*condition, unit.clone())).or_insert(observations.len());
        if at == observations.len() {
            let recording = RECORDING.map(cell).into();
            observations.push(Observation {
                condition: *condition,
                series: Vec::new(),
                unit,
                recording,
            });
        }
        observations[at].series.push(number);
    }
    observations.sort_by_key(|one| one.condition);
    observations
}
