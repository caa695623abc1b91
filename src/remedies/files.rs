//! Remedies for what the readers refuse or find odd.

use tvar_io::Problem;

pub fn remedy(_problem: Problem) -> &'static str {
    ""
}
