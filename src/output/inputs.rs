//! The list of inputs, and the columns that tell their rows apart.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use tvar_analysis::ENTITIES;
use tvar_io::bids::{self, Entry};

use super::names::output_names;
use crate::args::InputArgs;
use crate::error::{Result, usage};
use crate::log;

/// What one analysis reads: a recording, or the runs that it pools.
#[derive(Debug, Clone)]
pub(super) struct Unit {
    pub paths: Vec<PathBuf>,
    /// The stem of its files in an output folder.
    pub stem: String,
    /// What starts each of its rows.
    pub cells: Vec<String>,
}

/// Everything that a run reads.
pub(super) struct Inputs {
    /// Those of all shards.
    pub units: Vec<Unit>,
    /// The places in `units` of this shard's.
    pub chosen: Vec<usize>,
    /// The names of each unit's `cells`.
    pub columns: Vec<String>,
    /// Whether it is a list or a cohort, even if of one.
    pub are_many: bool,
}

impl Inputs {
    /// One thing to analyse, which `paths` stand for.
    pub fn one(paths: Vec<PathBuf>) -> Self {
        let stem = output_names(&paths[..1]).remove(0);
        let units = vec![Unit { paths, stem, cells: Vec::new() }];
        Self { units, chosen: vec![0], columns: Vec::new(), are_many: false }
    }

    /// The inputs that the flags name. `share_a_table` is whether they need a `file` column.
    pub fn gather(args: &InputArgs, share_a_table: bool) -> Result<Self> {
        let (paths, is_cohort) = listed(args)?;
        if args.pool && !is_cohort {
            usage(
                args.shard.is_none(),
                "--pool makes one result of all inputs; leave out --shard",
            )?;
            return Ok(Self::one(paths));
        }
        let are_many = is_cohort || paths.len() > 1 || args.from_list.is_some();
        let mut units = units_of(paths, args.pool);
        let mut columns = Vec::new();
        if is_cohort {
            columns.extend(ENTITIES.map(String::from));
            units.iter_mut().for_each(|unit| unit.cells = entities(&unit.paths[0], args.pool));
        }
        // In a cohort, two acquisitions or two data sets may have the same entities.
        let mut seen = HashSet::new();
        let is_told_apart = is_cohort
            && units.iter().all(|unit| !unit.cells[0].is_empty() && seen.insert(&unit.cells));
        if !is_told_apart && (is_cohort || are_many && share_a_table) {
            columns.push("file".into());
            units
                .iter_mut()
                .for_each(|unit| unit.cells.push(tvar_io::display_name(&unit.paths[0])));
        }
        Ok(Self { chosen: shard(args, units.len()), units, columns, are_many })
    }

    /// Every file, of all shards.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.units.iter().flat_map(|unit| &unit.paths).map(PathBuf::as_path)
    }
}

/// Every recording that the flags name, and the indices of this shard's.
pub fn gather_inputs(args: &InputArgs) -> Result<(Vec<PathBuf>, Vec<usize>)> {
    let (paths, _) = listed(args)?;
    let chosen = shard(args, paths.len());
    Ok((paths, chosen))
}

/// The inputs on the command line, then those of `--from-list`, with the recordings of a BIDS data
/// set in place of its folder; and whether there was such a folder.
fn listed(args: &InputArgs) -> Result<(Vec<PathBuf>, bool)> {
    let mut named = args.paths.clone();
    if let Some(list) = &args.from_list {
        let text = tvar_io::read_text(list)?;
        let lines = text.split(['\n', '\r']).map(str::trim);
        let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        named.extend(lines.map(|line| PathBuf::from(line.trim_matches('"'))));
    }
    usage(
        !named.is_empty(),
        "no input; name a recording, `-` for standard input, or --from-list FILE",
    )?;
    let from_stdin = named.iter().chain(&args.from_list).filter(|path| path.as_os_str() == "-");
    usage(from_stdin.count() <= 1, "standard input can be read only once")?;
    usage(
        args.start.unwrap_or(f64::NEG_INFINITY) < args.end.unwrap_or(f64::INFINITY),
        "--start must come before --end",
    )?;
    let mut paths = Vec::new();
    let mut is_cohort = false;
    for path in named {
        if path.is_dir() && bids::is_dataset(&path) {
            paths.extend(bids::recordings(&path)?.into_iter().map(|entry| entry.path));
            is_cohort = true;
        } else {
            paths.push(path);
        }
    }
    Ok((paths, is_cohort))
}

fn shard(args: &InputArgs, count: usize) -> Vec<usize> {
    let (first, stride) = args.shard.unwrap_or((1, 1));
    let chosen: Vec<usize> = (first - 1..count).step_by(stride).collect();
    if chosen.is_empty() {
        log::note(format!("shard {first}/{stride} has none of the {count} inputs"));
    }
    chosen
}

/// A unit for each path or, when pooling, for the paths that differ only in their run.
fn units_of(paths: Vec<PathBuf>, pool: bool) -> Vec<Unit> {
    let mut names: Vec<PathBuf> = Vec::new();
    let mut groups: Vec<Vec<PathBuf>> = Vec::new();
    for path in paths {
        let name = if pool { without_run(&path) } else { path.clone() };
        match pool.then(|| names.iter().rposition(|known| *known == name)).flatten() {
            Some(k) => groups[k].push(path),
            None => {
                names.push(name);
                groups.push(vec![path]);
            }
        }
    }
    let unit = |(paths, stem)| Unit { paths, stem, cells: Vec::new() };
    groups.into_iter().zip(output_names(&names)).map(unit).collect()
}

fn without_run(path: &Path) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let parts: Vec<&str> = name.split('_').filter(|part| !part.starts_with("run-")).collect();
    path.with_file_name(parts.join("_"))
}

/// The cells under [`ENTITIES`], which are empty where the name does not give one.
fn entities(path: &Path, pool: bool) -> Vec<String> {
    let cells = Entry::of(path)
        .map(|entry| [Some(entry.subject), entry.session, entry.task, entry.run.filter(|_| !pool)]);
    cells.unwrap_or_default().map(Option::unwrap_or_default).into()
}
