//! Remedies for what the readers refuse or find odd.

use tvar_io::Problem;

/// The flag that sets what the message asks for.
pub fn remedy(problem: Problem) -> &'static str {
    match problem {
        Problem::Rate => " (--fs sets the rate)",
        Problem::RateIgnored => " (--fs is for files that give no rate; --resample changes a rate)",
        Problem::Channel => " (-c chooses channels)",
        Problem::Transposed => " (--transpose reads a channel from each row)",
        Problem::TimeOrigin => " (--time-origin file goes by the stamps, and first by the rows)",
        Problem::TriggerBits => " (--trigger-mask sets the bits that count)",
        Problem::EventColumn => " (--event-column names the column of labels)",
        Problem::EventStep => " (--event-step sets the seconds)",
        Problem::Dialect => " (--delimiter and --decimal say how cells are written)",
        _ => "",
    }
}
