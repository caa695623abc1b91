//! Remedies for what the mathematics refuses.

use tvar_core::Error;
use tvar_core::limits::Quantity;

pub fn error(error: &Error) -> &'static str {
    match error {
        Error::TooFewSamples { .. } => {
            "; use a longer signal or window, or a smaller model (--order, --basis)"
        }
        Error::Constant => "; choose another channel with -c",
        _ => error.quantity().map_or("", too_large),
    }
}

fn too_large(quantity: Quantity) -> &'static str {
    match quantity {
        Quantity::Lags | Quantity::Coefficients | Quantity::CandidateTerms => {
            "; lower --order, --input-order or --degree"
        }
        Quantity::BasisProducts => "; lower --order, --degree or the size of --basis",
        Quantity::BlockSamples | Quantity::BlockCells => "; shorten --segment, or lower --order",
        Quantity::TrialSamples | Quantity::TrialCells => {
            "; lower the rate with --resample, or shorten --window"
        }
        Quantity::MapCells => "; raise --step or --df",
        Quantity::Frequencies => "; raise --df",
        Quantity::ResampledSamples => "; lower --resample",
        Quantity::Decimation => "; raise --resample or --fmax",
        _ => "",
    }
}
