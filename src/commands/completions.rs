//! `tvar completions`.

use std::path::{Path, PathBuf};

use clap_complete::{Generator, Shell};

use crate::error::{Error, Result};
use crate::output::Destination;

/// Shell completions and man pages
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  tvar completions bash > tvar.bash
  tvar completions man --out-dir man1")]
pub struct Args {
    /// What to generate
    #[arg(value_parser = ["bash", "zsh", "fish", "elvish", "powershell", "man"])]
    what: String,
    /// Write into DIR instead of standard output; for `man`, a page per command
    #[arg(long, value_name = "DIR")]
    out_dir: Option<PathBuf>,
}

pub fn run(args: &Args, tvar: clap::Command) -> Result<()> {
    let folder = args.out_dir.as_deref();
    folder.map_or(Ok(()), |folder| {
        std::fs::create_dir_all(folder).map_err(|error| Error::writing(folder.display(), error))
    })?;
    let mut command = tvar.disable_help_subcommand(true);
    command.build();
    if let Ok(shell) = args.what.parse::<Shell>() {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut command, "tvar", &mut script);
        return write(folder, &shell.file_name("tvar"), |out| out.write_all(&script));
    }
    let pages = [&command]
        .into_iter()
        .chain(command.get_subcommands().filter(|one| folder.is_some() && !one.is_hide_set()));
    pages
        .map(|command| clap_mangen::Man::new(command.clone()))
        .try_for_each(|page| write(folder, &page.get_filename(), |out| page.render(out)))
}

fn write(
    folder: Option<&Path>,
    name: &str,
    content: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>,
) -> Result<()> {
    let mut destination = Destination::open(folder.map(|folder| folder.join(name)).as_deref())?;
    destination.write(content)?;
    destination.finish()
}
