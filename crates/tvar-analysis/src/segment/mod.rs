//! Where the spectrum changes, with no events given.
