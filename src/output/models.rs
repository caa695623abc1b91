//! What `smooth` and `fit` write: the parameter table, its picture and its report.

use serde_json::json;
use tvar_analysis::models::ChannelModels;
use tvar_plot::views;

use super::job::Job;
use super::parameters;
use crate::error::Result;

/// Writes the models of one stretch of a channel.
pub fn write(job: &mut Job, channel: &ChannelModels) -> Result<()> {
    job.draw_all(|| channel.models.iter().map(|model| views::models::model(channel, model)));
    for report in &channel.reports {
        job.report(json!({ "channel": channel.channel }), json!(report));
    }
    channel.models.iter().try_for_each(|model| parameters::write(job, &model.key, &model.evolution))
}
