//! Tests of ers delay states.
