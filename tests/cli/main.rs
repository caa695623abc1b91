//! Tests of the binary, a file per command. Those that need the real recordings are ignored unless
//! asked for, and find them through `TVAR_TEST_DATA`.

mod batch;
mod ers_delay;
mod export;
mod fit;
mod granger;
mod helper;
mod info;
mod learn_basis;
mod manual;
mod nonlinearity;
mod score;
mod simulate;
mod smooth;
mod spectrum;
mod stored_files;
