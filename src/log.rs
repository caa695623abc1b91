//! Standard error: notes, warnings, errors and the progress bar.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, mpsc};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
pub use tvar_analysis::text::{list, printable};
use tvar_analysis::{Journal, Level, Listener, Progress, Warning};

use crate::remedies;

/// A run that takes longer shows a clock.
const LONG: Duration = Duration::from_secs(1);
/// How often bars are drawn again.
const TICK: Duration = Duration::from_millis(200);

static QUIET: AtomicBool = AtomicBool::new(false);
/// Draws only on a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Silences everything but errors.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

/// Runs `print` with the progress bars out of the way.
pub fn without_bars<T>(print: impl FnOnce() -> T) -> T {
    BARS.suspend(print)
}

fn say(level: &str, message: impl Display) {
    let line = format!("tvar: {level}{}\n", printable(&message.to_string()));
    // There is nowhere left to report a failure to write to standard error.
    let _ = without_bars(|| std::io::stderr().write_all(line.as_bytes()));
}

/// Reports a choice or a result.
pub fn note(message: impl Display) {
    if !QUIET.load(Ordering::Relaxed) {
        say("", message);
    }
}

/// Reports a problem that did not stop the run.
pub fn warn(message: impl Display) {
    if !QUIET.load(Ordering::Relaxed) {
        say("warning: ", message);
    }
}

/// Reports a failure.
pub fn error(message: impl Display) {
    say("error: ", message);
}

/// Shows a bar, which keeps moving between steps and disappears when it is dropped.
fn show(bar: ProgressBar, template: &str) -> ProgressBar {
    if QUIET.load(Ordering::Relaxed) || BARS.is_hidden() {
        return ProgressBar::hidden();
    }
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = BARS.add(bar.with_style(style).with_finish(ProgressFinish::AndClear));
    bar.enable_steady_tick(TICK);
    bar
}

/// A bar with the time left. One step has none to show.
pub fn progress(total: usize, what: &'static str) -> ProgressBar {
    if total < 2 {
        return ProgressBar::hidden();
    }
    show(
        ProgressBar::new(total as u64).with_message(what),
        "{bar:40} {pos}/{len} {msg}, {eta} left",
    )
}

/// Runs `work`. If it takes long, the time so far is shown, also while no steps can be counted.
pub fn with_clock<T>(work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let (running, end) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let show_clock = move || {
            if end.recv_timeout(LONG) == Err(mpsc::RecvTimeoutError::Timeout) {
                let _clock = show(
                    ProgressBar::new_spinner().with_elapsed(start.elapsed()),
                    "{spinner} {elapsed}",
                );
                let _ = end.recv();
            }
        };
        // The work does not depend on the clock, so it goes on if no thread can be had.
        let _ = (!BARS.is_hidden())
            .then(|| std::thread::Builder::new().spawn_scoped(scope, show_clock));
        let _running = running;
        work()
    })
}

/// Follows an analysis on standard error.
struct Terminal;

impl Listener for Terminal {
    fn hear(&self, level: Level, file: &str, warning: &Warning) {
        let message = format!("{file}: {warning}{}", remedies::for_warning(warning));
        if level == Level::Note { note(message) } else { warn(message) }
    }

    fn follow(&self, total: usize, what: &'static str) -> Progress {
        let bar = progress(total, what);
        Box::new(move |steps| bar.inc(steps as u64))
    }
}

/// A new journal, whose progress and messages about whole files are shown at once.
pub fn journal() -> Journal {
    Journal::with_listener(Arc::new(Terminal))
}
