//! Jobs that are too large are refused at once, and never abort.

use crate::helper::Shell;

/// Runs a call with 3 GB of address space.
#[cfg(target_os = "linux")]
fn refuses(shell: &Shell, call: &str, words: &[&str]) {
    shell.says(&format!("ulimit -v 3000000; tvar {call} --jobs 2 -o out.csv"), 1, words);
    assert!(!shell.path("out.csv").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_job_that_would_not_fit_in_memory_is_refused() {
    let shell = Shell::with_demo();
    for call in [
        "export demo.edf --resample 3000000",
        "smooth demo.edf --resample 900000",
        "smooth demo.edf --resample 200000 --order 32",
        "fit demo.edf --resample 900000",
        "spectrum demo.edf --resample 900000",
        "nonlinearity demo.edf --resample 900000",
    ] {
        refuses(&shell, call, &["demo.edf", "GB of memory", "--resample"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn too_many_epochs_are_refused() {
    let shell = Shell::with_demo();
    shell.ok("(echo onset; seq -f %.4f 10 0.0001 100) > many.csv");
    for command in ["spectrum --average", "smooth", "ers-delay"] {
        refuses(
            &shell,
            &format!("{command} demo.edf --events many.csv --event event"),
            &["demo.edf"],
        );
    }
}
