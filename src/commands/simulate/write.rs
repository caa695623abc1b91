//! Drawing realisations, and writing their signals, truth and states.

use std::path::{Path, PathBuf};

use tvar_core::simulate::Simulation;
use tvar_io::Annotation;

use super::{Args, Source};
use crate::args::{FormatName, OutputArgs, values};
use crate::error::{Error, Result, usage};
use crate::output::parameters::{self, Key};
use crate::output::{Batch, Job, Layout, columns, signals};
use crate::pipeline::{Cut, Timeline, Trace, rows_every};
use crate::plot::panels;
use crate::{log, parallel};

/// Rows of the truth that are held at a time.
const TRUTH_ROWS: usize = 1 << 17;

/// A realisation, and what its labels end in when it stands among others.
struct Realisation {
    simulation: Simulation,
    suffix: String,
}

impl Realisation {
    fn events(&self) -> Vec<Annotation> {
        let states = self.simulation.states.iter();
        states
            .map(|state| Annotation {
                onset: state.onset,
                duration: Some(state.duration).filter(|&seconds| seconds > 0.0),
                text: format!("{}{}", state.label, self.suffix),
            })
            .collect()
    }
}

pub fn run(args: &Args, source: &Source, seed: u64) -> Result<()> {
    let events = &args.recording.events;
    let shapes_truth = args.step.step.is_some() || !events.event.is_empty();
    usage(
        !shapes_truth || args.truth.is_some(),
        "--step and --event shape the truth table; give --truth FILE",
    )?;
    let realise = |index: usize, suffix: String| -> Result<Realisation> {
        let name = tvar_io::display_name(args.name());
        let simulation =
            source.realise(seed, index).map_err(|error| Error::from(error).within(&name))?;
        if simulation.repaired > 0.0 {
            log::note(format!(
                "{name}: smoothing made the model unstable for {:.3} s; its poles were reflected there, as the truth shows",
                simulation.repaired
            ));
        }
        Ok(Realisation { simulation, suffix })
    };
    let Some(folder) = &args.output.out_dir else {
        usage(
            args.realisations <= 1000,
            "one table holds at most 1000 realisations; give --out-dir",
        )?;
        let mut all = Vec::new();
        let suffix = |index: usize| {
            if args.realisations > 1 { format!("_{}", index + 1) } else { String::new() }
        };
        parallel::in_order(
            args.realisations,
            |index| realise(index, suffix(index)),
            |one| one.map(|one| all.push(one)),
        )?;
        return write(args, &args.output, [args.truth.clone(), args.states.clone()], all, seed);
    };

    std::fs::create_dir_all(folder).map_err(|error| Error::writing(folder.display(), error))?;
    let stem = args.name().file_stem().unwrap_or_default().to_string_lossy();
    let bar = log::progress(args.realisations, "realisations");
    let digits = args.realisations.to_string().len();
    let work = |index: usize| {
        let path = |ending: &str| folder.join(format!("{stem}-{:0digits$}.{ending}", index + 1));
        let beside = |flag: &Option<PathBuf>, kind: &str| {
            flag.as_deref().map(|given| {
                path(&format!(
                    "{kind}.{}",
                    FormatName::of(given).unwrap_or(FormatName::Csv).extension()
                ))
            })
        };
        let output = OutputArgs {
            output: Some(path(args.output.format.unwrap_or(FormatName::Csv).extension())),
            out_dir: None,
            plot: args.output.plot.as_deref().map(|plot| path(&values::extension(plot))),
            ..args.output.clone()
        };
        write(
            args,
            &output,
            [beside(&args.truth, "truth"), beside(&args.states, "states")],
            vec![realise(index, String::new())?],
            seed,
        )
    };
    parallel::files_in_order(args.realisations, work, |written| written.map(|()| bar.inc(1)))
}

/// Writes the truth and the states, then the signals, so that the main output appears last.
fn write(
    args: &Args,
    output: &OutputArgs,
    [truth, states]: [Option<PathBuf>; 2],
    mut all: Vec<Realisation>,
    seed: u64,
) -> Result<()> {
    let side = |path: &Path, layout: Layout, fill: &dyn Fn(&mut Job) -> Result<()>| {
        let output = OutputArgs {
            output: Some(path.into()),
            precision: output.precision,
            ..OutputArgs::default()
        };
        let mut batch = Batch::new("simulate", args, layout, &output);
        batch.set("seed", seed);
        batch.run_once(args.name(), fill)
    };
    let mut batch = Batch::new("simulate", args, Layout::Signals, output);
    batch.set("seed", seed);
    batch.also_writes.extend(truth.iter().chain(&states).map(PathBuf::as_path));
    batch.run_once(args.name(), |job| {
        truth.iter().try_for_each(|path| {
            side(path, Layout::Parameters, &|job| {
                all.iter().try_for_each(|one| write_truth(job, one, args))
            })
        })?;
        states
            .iter()
            .try_for_each(|path| side(path, Layout::Table, &|job| write_states(job, &all)))?;
        let mut traces = Vec::new();
        let mut events = Vec::new();
        for one in &mut all {
            let first = traces.len();
            let own_events = one.events();
            let Realisation { simulation, suffix } = one;
            traces.extend(simulation.channels.drain(..).map(|channel| {
                Trace::new(
                    &format!("{}{suffix}", channel.label),
                    &channel.unit,
                    simulation.fs,
                    0.0,
                    channel.samples,
                )
            }));
            draw(job, one, &traces[first..], &own_events);
            events.extend(own_events);
        }
        match job.format {
            FormatName::Edf => signals::write_edf(job, &[traces], &events),
            _ => {
                signals::write_table(job, &traces, &Cut::whole(0.0, traces[0].samples.len(), None))
            }
        }
    })
}

fn write_truth(job: &mut Job, one: &Realisation, args: &Args) -> Result<()> {
    let Realisation { simulation, suffix } = one;
    if simulation.models().next().is_none() {
        return Err(Error::Failed(format!(
            "{}: its signals have no true model; leave out --truth",
            job.name
        )));
    }
    let fs = simulation.fs;
    let len = simulation.channels[0].samples.len();
    let mut events = one.events();
    events.iter_mut().for_each(|event| event.text.truncate(event.text.len() - suffix.len()));
    let timeline = Timeline::of_events(
        &job.name,
        events,
        std::slice::from_ref(&(0.0..len as f64 / fs)),
        &args.recording.events,
        args.step.step,
    )?;
    for (model, label) in simulation.models().enumerate() {
        for cut in timeline.cuts_of(0.0, fs, len) {
            for rows in cut.rows.chunks(TRUTH_ROWS) {
                let mut truth = simulation.truth(model, rows);
                truth.time = rows.iter().map(|&row| cut.time(row, fs)).collect();
                parameters::write(
                    job,
                    &Key::new(&format!("{label}{suffix}"), cut.number()),
                    &truth,
                )?;
            }
        }
    }
    Ok(())
}

fn write_states(job: &mut Job, all: &[Realisation]) -> Result<()> {
    let states: Vec<_> =
        all.iter().flat_map(|one| one.simulation.states.iter().zip(one.events())).collect();
    let width = states.iter().map(|(state, _)| state.representer.len()).max().unwrap_or(0);
    let mut names = columns(&["onset", "duration", "trial_type"]);
    names.extend((1..=width).map(|k| if k < width { format!("a{k}") } else { "variance".into() }));
    job.write_each(&names, &job.key(), &states, |(state, event), rows| {
        rows.time(state.onset).time(state.duration).text(&event.text);
        (0..width).fold(rows, |rows, k| {
            rows.number(state.representer.get(k).copied().unwrap_or(f64::NAN))
        });
    })
}

/// Each signal above its true parameters.
fn draw(job: &mut Job, one: &Realisation, traces: &[Trace], events: &[Annotation]) {
    for trace in traces {
        job.draw(|| {
            let len = trace.samples.len();
            let model = one
                .simulation
                .models()
                .position(|label| format!("{label}{}", one.suffix) == trace.label);
            let truth = model.map(|model| {
                one.simulation.truth(model, &rows_every(Some(len as f64 / 8000.0), 0.0, len))
            });
            let parameters =
                truth.map_or_else(Vec::new, |truth| panels::parameters(&truth, &trace.unit));
            panels::over_time(
                &trace.label,
                [vec![panels::signal(trace, &Cut::whole(0.0, len, Some(len as f64)))], parameters]
                    .concat(),
                Some(events),
            )
        });
    }
}
