//! `tvar simulate`.

mod flags;
mod generator;
mod write;

use std::path::Path;

pub use flags::Args;
use generator::Generator;
use tvar_analysis::{Source, simulation};
use tvar_core::simulate::Scenario;

use crate::args::{FormatName, only};
use crate::error::{Result, usage};
use crate::output::{Batch, Destination, Layout, write_json};

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let input = &args.recording.input;
    usage(
        input.paths.is_empty() && input.from_list.is_none() && input.shard.is_none(),
        "`simulate` takes no INPUT; name it with --scenario, --spec or --learn",
    )?;
    if args.list {
        return Destination::open(None)?.write(|out| {
            Scenario::ALL.iter().try_for_each(|scenario| {
                writeln!(
                    out,
                    "{:<20}{}{}",
                    scenario.name,
                    scenario.summary,
                    scenario.spec().map_or("", |_| " (has a spec)")
                )
            })
        });
    }
    if let Some(recording) = &args.learn {
        only(&args.drawing_flags(), &[], "--learn, which writes a spec")?;
        return learn(args, recording);
    }
    let reading_flags = [
        args.recording.signal_flags(),
        crate::args::given(&[
            ("--order", args.lags.order.value.is_some()),
            ("--events", args.recording.events.events.is_some()),
        ]),
    ];
    only(&reading_flags.concat(), &[], "--scenario or --spec, but only with --learn")?;
    match Generator::resolve(args)? {
        Generator::Spec(spec) if args.print_spec => {
            only(&args.drawing_flags(), &[], "--print-spec")?;
            spec_batch(args).run_once(args.name(), |job| {
                job.write_document(|out| write_json(out, &serde_json::json!(spec)))
            })
        }
        generator => write::run(args, &generator, seed),
    }
}

fn spec_batch(args: &Args) -> Batch<'_> {
    Batch::new("simulate", args, Layout::Document(&[FormatName::Json]), &args.output)
}

fn learn(args: &Args, path: &Path) -> Result<()> {
    let mut batch = spec_batch(args);
    batch.also_reads.extend(args.recording.events.events.as_deref());
    batch.run_once(path, |job| {
        let source = Source::open(path, args.recording.to_input(), job.journal.clone())?;
        let mut spec = simulation::learn_spec(&source, args.lags.order.value)?;
        spec.duration = args.duration.unwrap_or(spec.duration);
        job.write_document(|out| write_json(out, &serde_json::json!(spec)))
    })
}
