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
    assert!(!runnable.is_empty() || page != "README.md");
    runnable.into_iter().for_each(|block| drop(shell.ok(block)));
}

#[test]
fn the_readme_and_the_task_pages_run() {
    run_page("README.md");
    for entry in std::fs::read_dir(root().join("docs")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        // The recipes need other programs, so `make recipes` runs them.
        if name.ends_with(".md") && name != "recipes.md" {
            run_page(&format!("docs/{name}"));
        }
    }
}

#[test]
fn every_command_has_examples_that_run() {
    let shell = Shell::with_demo();
    let help = shell.ok("tvar --help");
    let listed = help.split_once("Commands:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let names = listed.lines().filter(|line| !line.starts_with("   "));
    let commands: Vec<&str> = names
        .filter_map(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect();
    assert!(commands.len() >= 12, "{commands:?}");
    for command in &commands {
        let help = shell.ok(&format!("tvar {command} --help"));
        let examples = help.split_once("Examples:\n").unwrap().1;
        assert!(examples.contains(&format!("tvar {command}")), "{command}");
        shell.ok(examples);
    }
    assert_eq!(shell.ok("ls man1 | wc -l").trim(), (commands.len() + 1).to_string());
}
