//! Mean spectra and band power of recordings, states and bins.
