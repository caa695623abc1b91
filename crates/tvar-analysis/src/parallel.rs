//! Threads. Work runs in any order, and its results are taken in their own order, so results do
//! not depend on the number of threads.

use std::collections::VecDeque;
use std::sync::{OnceLock, mpsc};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::problems::{Error, ErrorKind};

static WORKERS: OnceLock<Result<ThreadPool, Error>> = OnceLock::new();

fn pool(threads: usize) -> Result<ThreadPool, Error> {
    let built = ThreadPoolBuilder::new().num_threads(threads).build();
    built.map_err(|error| ErrorKind::Threads(error.to_string()).into())
}

fn workers(threads: usize) -> Result<&'static ThreadPool, Error> {
    WORKERS.get_or_init(|| pool(threads)).as_ref().map_err(Error::clone)
}

/// Starts so many workers. It has no effect after the first analysis, which starts one per core.
pub fn start(threads: Option<usize>) -> Result<(), Error> {
    workers(threads.unwrap_or(0)).map(drop)
}

/// The number of workers.
pub(crate) fn threads() -> usize {
    workers(0).map_or(1, ThreadPool::current_num_threads)
}

/// Runs `work` among the workers, so that the parallel loops inside it use no other threads.
pub(crate) fn install<T: Send>(work: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    workers(0)?.install(work)
}

/// Computes items `0..count` on the workers and hands them to `take` in order. Only a few results
/// wait at any time. `work` must not call this function.
pub fn in_order<T: Send, E: From<Error>>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    run(workers(0)?, 2, count, &work, &mut take)
}

/// As [`in_order`], for large results: there is never more than one for each worker.
pub(crate) fn large_in_order<T: Send, E: From<Error>>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    run(workers(0)?, 1, count, &work, &mut take)
}

/// As [`in_order`], for work that mostly waits for the workers, as a whole file does.
pub fn files_in_order<T: Send, E: From<Error>>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    run(&pool(threads().min(count).max(1))?, 2, count, &work, &mut take)
}

fn run<T: Send, E>(
    pool: &ThreadPool,
    items_per_thread: usize,
    count: usize,
    work: &(dyn Fn(usize) -> T + Sync),
    take: &mut dyn FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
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
