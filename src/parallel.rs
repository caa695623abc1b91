//! Threads. Work runs in any order, and its results are taken in their own order, so the output
//! does not depend on `--jobs`.

use std::collections::VecDeque;
use std::sync::{OnceLock, mpsc};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

static WORKERS: OnceLock<ThreadPool> = OnceLock::new();

fn pool(threads: usize) -> Result<ThreadPool> {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| Error::Failed(format!("cannot start threads: {error}; lower --jobs")))
}

/// Starts the workers: `jobs` of them, or one per core.
pub fn start(jobs: Option<usize>) -> Result<()> {
    let workers = pool(jobs.unwrap_or(0))?;
    WORKERS.get_or_init(|| workers);
    Ok(())
}

fn workers() -> &'static ThreadPool {
    WORKERS.get().expect("the workers start before any command runs")
}

/// The number of workers.
pub fn threads() -> usize {
    workers().current_num_threads()
}

/// Runs `work` among the workers, so that the parallel loops inside it obey `--jobs`.
pub fn install<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    workers().install(work)
}

/// Computes items `0..count` on the workers and hands them to `take` in order. Only a few results
/// wait at any time. `work` must not call this function.
pub fn in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    run(workers(), 2, count, work, take)
}

/// As [`in_order`], for large results: there is never more than one for each worker.
pub fn large_in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    run(workers(), 1, count, work, take)
}

/// As [`in_order`], for work that mostly waits for the workers, as a whole file does.
pub fn files_in_order<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    run(&pool(threads().min(count).max(1))?, 2, count, work, take)
}

fn run<T: Send>(
    pool: &ThreadPool,
    items_per_thread: usize,
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let work = &work;
    let ahead = items_per_thread * pool.current_num_threads();
    pool.in_place_scope_fifo(|scope| {
        let mut items = 0..count;
        let mut waiting = VecDeque::new();
        loop {
            for index in items.by_ref().take(ahead - waiting.len()) {
                let (sender, receiver) = mpsc::sync_channel(1);
                // The receiver is gone only when the run has already failed.
                scope.spawn_fifo(move |_| drop(sender.send(work(index))));
                waiting.push_back(receiver);
            }
            match waiting.pop_front().map(|receiver| receiver.recv()) {
                Some(Ok(result)) => take(result)?,
                _ => return Ok(()),
            }
        }
    })
}
