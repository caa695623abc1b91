//! What is said of each condition, on standard error and in the report.

use serde_json::json;
use tvar_analysis::delay::{ChannelDelays, Condition};

use crate::log;
use crate::output::Job;

/// With more channels than this, their conditions go only to the report.
const MOST_CHANNELS_ALOUD: usize = 4;

pub fn conditions(job: &mut Job, delays: &ChannelDelays) {
    let channel = &delays.channel;
    for condition in &delays.conditions {
        let Condition { label, interval, learned, .. } = condition;
        if delays.channel_count <= MOST_CHANNELS_ALOUD {
            log::note(format!("{}: {channel}, {label}: {}", job.name, in_words(condition)));
        }
        let details = json!({
            "epochs": condition.epochs,
            "transitions": condition.transitions,
            "trend": condition.trend,
            "method": condition.method,
            "delay": condition.delay,
            "delay_low": interval[0],
            "delay_high": interval[1],
            "spread": condition.spread,
            "p_value": learned.map(|learned| learned.p_value),
            "change_db": learned.map(|learned| learned.change_db),
            "information": learned.map(|learned| learned.information),
        });
        job.report(json!({ "channel": channel, "label": label }), details);
    }
}

fn in_words(condition: &Condition) -> String {
    let Condition { epochs, transitions, delay, interval: [low, high], spread, .. } = condition;
    let mut parts = Vec::new();
    parts.extend(condition.learned.map(|learned| match delay.is_nan() {
        true => format!("no change follows the events (p = {:.3})", learned.p_value),
        false => format!(
            "the spectrum changes (p = {:.3}), the band by {:+.1} dB",
            learned.p_value, learned.change_db
        ),
    }));
    parts.push(format!("a transition in {transitions} of {epochs} epochs"));
    if !delay.is_nan() {
        let interval =
            if low.is_nan() { String::new() } else { format!(" (90%: {low:.2} to {high:.2})") };
        let spread =
            if spread.is_nan() { String::new() } else { format!(", spread {spread:.2} s") };
        parts.push(format!("mean delay {delay:.2} s{interval}{spread}"));
    }
    parts.extend(condition.trend.map(|trend| {
        format!(
            "trend of the delay {:+.4} ± {:.4} s per epoch (p = {:.3})",
            trend.slope, trend.standard_error, trend.p_value
        )
    }));
    parts.join("; ")
}
