//! Tests of the binary, a file per command. Those that need the real recordings are ignored unless
//! asked for, and find them through `TVAR_TEST_DATA`.

mod batch;
mod channels;
mod compare;
mod ers_delay;
mod ers_delay_states;
mod events;
mod export;
mod figures;
mod fit;
mod formats;
mod granger;
mod granger_networks;
mod granger_nulls;
mod helper;
mod info;
mod learn_basis;
mod limits;
mod live;
mod manual;
mod nonlinearity;
mod release;
mod score;
mod segment;
mod signals;
mod simulate;
mod smooth;
mod spectrum;
mod spectrum_changes;
mod stored_files;
mod studies;
mod summary;
mod tables;
mod text_files;
