//! Where electrodes lie on the scalp.
