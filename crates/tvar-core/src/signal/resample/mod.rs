//! Zero-phase resampling at any ratio, with a Kaiser-windowed sinc.
//!
//! The response is flat to 15/32 of the lower rate. For a model, it is 70 dB down from 17/32 of it:
//! centring the transition on the Nyquist frequency keeps aliases out of the flat part, and leaves no
//! empty band at the top of the spectrum on which an autoregressive model would waste its poles.
//! Where the whole band is used, a kernel of twice the length is 70 dB down at the Nyquist frequency.
//!
//! A high rate is first halved as often as short kernels allow, so the long one runs at a low rate.

mod halve;
mod kaiser;
mod polyphase;
#[cfg(test)]
mod tests;

use self::halve::halve;
use self::kaiser::Kaiser;
use super::prediction::fill_gaps;
use crate::error::{Result, require_at_most, require_positive};
use crate::limits::{MAX_SAMPLES, Quantity};

/// The share of the lower rate up to which the response is flat.
const FLAT: f64 = 15.0 / 32.0;
/// Where the stop band begins, as a share of the lower rate, for a transition that is centred.
const CENTRED_STOP: f64 = 1.0 - FLAT;
/// The ratio of rates from which halving first saves more than it costs.
const WORTH_HALVING: f64 = 3.0;
/// The largest ratio of rates.
const LARGEST_STEP: usize = 100_000;

/// The frequency up to which resampling to `rate` hertz changes nothing and adds no alias.
pub fn flat_up_to(rate: f64) -> f64 {
    FLAT * rate
}

/// The lowest multiple of 8 Hz to which a signal can be resampled with everything up to `fmax` kept.
pub fn rate_for(fmax: f64) -> f64 {
    (fmax / FLAT / 8.0).ceil().max(2.0) * 8.0
}

/// Resamples from `fs` to `target` hertz. The first sample keeps its time. Aliases fall only into
/// the top sixteenth of the band, above what [`rate_for`] promises.
///
/// ```
/// let constant = tvar_core::signal::resample(vec![5.0; 1000], 1000.0, 64.0)?;
/// assert_eq!(constant.len(), 64);
/// assert!(constant.iter().all(|value| (value - 5.0).abs() < 1e-9));
/// # Ok::<(), tvar_core::Error>(())
/// ```
pub fn resample(signal: Vec<f64>, fs: f64, target: f64) -> Result<Vec<f64>> {
    resample_to(signal, fs, target, CENTRED_STOP)
}

/// As [`resample`], but with no alias anywhere in the band, whose top sixteenth fades out instead.
/// It takes twice as long.
pub fn resample_without_aliases(signal: Vec<f64>, fs: f64, target: f64) -> Result<Vec<f64>> {
    resample_to(signal, fs, target, 0.5)
}

/// Resamples with a stop band from `stop` times the lower rate.
fn resample_to(mut signal: Vec<f64>, fs: f64, target: f64, stop: f64) -> Result<Vec<f64>> {
    require_positive("the sampling rate", fs)?;
    require_positive("the new sampling rate", target)?;
    let step = fs / target;
    if (step - 1.0).abs() < 1e-12 || signal.is_empty() {
        return Ok(signal);
    }
    let len = (signal.len() as f64 / step - 1e-9).ceil() as usize;
    require_at_most(Quantity::ResampledSamples, len, MAX_SAMPLES)?;
    require_at_most(Quantity::Decimation, step as usize, LARGEST_STEP)?;
    let reach = Kaiser::FINAL.half_width((stop - FLAT) / step.max(1.0));
    let gaps = fill_gaps(&mut signal, reach.ceil() as usize);
    let old_len = signal.len();
    let mut output = filter(signal, step, stop, len);

    // A new sample is missing when the old sample nearest to it was.
    for gap in gaps {
        let bound = |t: usize| (((t as f64 - 0.5) / step).ceil() as usize).min(len);
        let end = if gap.end == old_len { len } else { bound(gap.end) };
        output[bound(gap.start)..end].fill(f64::NAN);
    }
    Ok(output)
}

/// `len` samples that lie `step` old ones apart, from a signal without gaps.
fn filter(mut signal: Vec<f64>, mut step: f64, stop: f64, len: usize) -> Vec<f64> {
    while step >= WORTH_HALVING {
        halve(&mut signal, stop / step, Kaiser::EARLY);
        step /= 2.0;
    }
    if step != 2.0 || stop != CENTRED_STOP {
        let band = [FLAT, stop].map(|share| share / step.max(1.0));
        return polyphase::resample(&signal, step, band, len);
    }
    halve(&mut signal, FLAT / step, Kaiser::FINAL);
    signal[..len].to_vec()
}
