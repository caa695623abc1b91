//! `--live`, for `smooth` and `spectrum`.
