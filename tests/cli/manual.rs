//! The commands that the documentation shows must run.

use crate::helper::{Shell, root};

/// Runs every `sh` block of a page in one folder, leaving out those that build or install.
fn run_page(page: &str) {
    let shell = Shell::with_demo();
    let text = std::fs::read_to_string(root().join(page)).unwrap();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let runnable: Vec<&str> = blocks
        .filter(|block| !block.starts_with("cargo ") && !block.starts_with("make "))
        .collect();
    assert!(!runnable.is_empty(), "{page}");
    runnable.into_iter().for_each(|block| drop(shell.ok(block)));
}

#[test]
fn the_readme_and_the_task_pages_run() {
    run_page("README.md");
    for page in ["tutorial", "spectra", "models", "events", "causality", "simulation", "cohorts"] {
        run_page(&format!("docs/{page}.md"));
    }
}

#[test]
fn every_command_has_examples_that_run() {
    let shell = Shell::with_demo();
    for command in [
        "info",
        "export",
        "simulate",
        "smooth",
        "fit",
        "spectrum",
        "ers-delay",
        "learn-basis",
        "granger",
        "nonlinearity",
        "score",
        "completions",
    ] {
        let help = shell.ok(&format!("tvar {command} --help"));
        let examples = help.split_once("Examples:\n").unwrap().1;
        assert!(examples.contains(&format!("tvar {command}")), "{command}");
        shell.ok(examples);
    }
    assert_eq!(shell.ok("ls man1 | wc -l").trim(), "13");
}
