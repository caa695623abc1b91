//! Refusing flags that would have no effect.

/// Refuses flags that would have no effect, since a user who gave one expects it to.
pub fn only(
    given: &[&str],
    used: &[&str],
    with: impl std::fmt::Display,
) -> crate::error::Result<()> {
    let idle = given.iter().find(|flag| !used.contains(flag));
    crate::error::usage(
        idle.is_none(),
        format!("{} has no effect with {with}; leave it out", idle.unwrap_or(&"")),
    )
}

/// A choice as it is typed.
pub fn typed(choice: &impl clap::ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// The names of the flags that were given.
pub fn given(flags: &[(&'static str, bool)]) -> Vec<&'static str> {
    flags.iter().filter_map(|&(name, given)| given.then_some(name)).collect()
}
