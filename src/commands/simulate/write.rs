//! Drawing realisations, and writing their signals, truth and states.

use std::path::{Path, PathBuf};

use tvar_analysis::{Key, Signal, parallel, simulation};
use tvar_core::simulate::Simulation;
use tvar_io::Annotation;
use tvar_plot::views;

use super::flags::Args;
use super::generator::Generator;
use crate::args::{FormatName, OutputArgs, values};
use crate::error::{Error, Result, usage};
use crate::log;
use crate::output::{Batch, Job, Layout, columns, parameters, signals};

/// A realisation, and what its labels end in when it stands among others.
struct Realisation {
    simulation: Simulation,
    suffix: String,
}

impl Realisation {
    fn events(&self) -> Vec<Annotation> {
        let mut events = simulation::events(&self.simulation);
        events.iter_mut().for_each(|event| event.text += &self.suffix);
        events
    }
}

pub fn run(args: &Args, generator: &Generator, seed: u64) -> Result<()> {
    let events = &args.recording.events;
    let shapes_truth = args.step.step.is_some() || !events.event.is_empty();
    usage(
        !shapes_truth || args.truth.is_some(),
        "--step and --event shape the truth table; give --truth FILE",
    )?;
    let realise = |index: usize, suffix: String| -> Result<Realisation> {
        let name = tvar_io::display_name(args.name());
        let simulation =
            generator.realise(seed, index).map_err(|error| Error::from(error).within(&name))?;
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
        let mut output = args.output.clone();
        output.output = Some(path(&output.format.unwrap_or(FormatName::Csv).extension()));
        output.out_dir = None;
        output.figure.plot = output.figure.plot.map(|plot| path(&values::extension(&plot)));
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
    all: Vec<Realisation>,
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
        write_signals(job, all)
    })
}

fn write_signals(job: &mut Job, all: Vec<Realisation>) -> Result<()> {
    let mut signals = Vec::new();
    let mut events = Vec::new();
    for mut one in all {
        let own_events = one.events();
        for channel in std::mem::take(&mut one.simulation.channels) {
            let label = format!("{}{}", channel.label, one.suffix);
            let signal =
                Signal::new(&label, &channel.unit, one.simulation.fs, 0.0, channel.samples);
            job.draw(|| {
                views::signals::simulated(&signal, &one.simulation, &channel.label, &own_events)
            });
            signals.push(signal);
        }
        events.extend(own_events);
    }
    match job.format {
        FormatName::Edf => signals::write_edf(job, &[signals], &events),
        _ => signals::write_table(job, &Key::default(), &signals),
    }
}

fn write_truth(job: &mut Job, one: &Realisation, args: &Args) -> Result<()> {
    let epochs = args.recording.events.epoching();
    let name = job.name.clone();
    simulation::truth(
        &name,
        &one.simulation,
        &epochs,
        args.step.step,
        &job.journal.clone(),
        |mut key, truth| {
            key.channel += &one.suffix;
            parameters::write(job, &key, &truth)
        },
    )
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
