//! Text recordings, event files and result tables, through the public interface.

mod devices;
mod events;
mod forms;
mod helper;
mod tables;
mod times;
