//! What a file may leave open.

/// From where the times of a text recording count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeOrigin {
    /// The first row is at 0 s.
    #[default]
    First,
    /// Times are as the file stamps them.
    File,
}

/// What a file may leave open.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sampling rate in hertz.
    pub fs: Option<f64>,
    /// The character between cells; a space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// The decimal mark, `.` or `,`.
    pub decimal: Option<char>,
    /// Whether a text file has a channel in each row.
    pub transpose: bool,
    /// From where the times of a text recording count; unless it is said, from the first row.
    pub time_origin: Option<TimeOrigin>,
    /// The bits of a trigger channel that make its code.
    pub trigger_mask: Option<u32>,
    /// The column of an event table that holds the labels.
    pub event_column: Option<String>,
    /// The seconds that each line stands for, in a list of labels without times.
    pub event_step: Option<f64>,
}
