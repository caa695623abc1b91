//! Remedies for the problems of comparisons.

use tvar_analysis::problems::{CompareError, CompareWarning};

pub const SHOWN: &[(&str, &str, &str)] = &[];

pub fn error(error: &CompareError) -> String {
    let remedy = match error {
        CompareError::Empty => "; give a table that tvar wrote",
        CompareError::NoColumn { column, .. } if column == "label" => {
            "; make the table with --by label"
        }
        CompareError::NoColumn { column, .. } if column == "state" => {
            "; make the table with --state"
        }
        CompareError::NoValue { .. } => "; name one with --value",
        CompareError::OtherColumns { .. } => "; make all tables with the same flags",
        CompareError::UnknownPoint { .. } => "; correct that row",
        CompareError::BothConditions { .. } => "; make the two sides of --between narrower",
        CompareError::NoUnits { column: "epoch" } => {
            "; make it with --event and without --average, or test --over file"
        }
        CompareError::NoUnits { .. } => "; if each file is one person, test --over file",
        CompareError::TooFewUnits { unit: "file", .. } => {
            "; give several recordings, or make the table with --event and without --average to test its epochs"
        }
        CompareError::TooFewUnits { .. } => "; add more, or choose other units with --over",
        CompareError::TooFewPairs { .. } => {
            "; leave out --paired, or choose other units with --over; files pair up by what a * stands for, as in --between 'file=*_a.edf,*_b.edf'"
        }
        CompareError::Repeated { .. } => {
            "; give each table once, and name a column that tells its rows apart with --between"
        }
        CompareError::NotPositive { .. } => "; give --transform none",
        CompareError::NoBaseline { .. } => "; choose a --baseline within the table's times",
        CompareError::NoPositions => {
            "; give --positions the recording that the table came from, or leave it out"
        }
        CompareError::TooLarge { .. } | CompareError::NoMemory { .. } => {
            "; make the table with --bands, a longer --step or fewer channels"
        }
        CompareError::NothingToTest => {
            "; check --value, and that the tables share channels and times"
        }
        _ => "",
    };
    remedy.into()
}

pub fn warning(warning: &CompareWarning) -> String {
    let remedy = match warning {
        CompareWarning::SharedUnits { .. } => "; give --paired",
        CompareWarning::FixedRecordings { .. } | CompareWarning::Confounded => {
            "; with enough recordings, test --over file or --over subject"
        }
        CompareWarning::TooFewPermutations { .. } => "; raise --permutations",
        CompareWarning::ErdsOfEpochs => {
            "; give --baseline here instead, without --value, to test each epoch's own change in decibels"
        }
        CompareWarning::AlwaysAbove { .. } => "; give --baseline to test its change",
        _ => "",
    };
    remedy.into()
}
