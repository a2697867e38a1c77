//! The predicates that a query can name, and those that an unknown one was perhaps meant to be.

use super::database::Program;

/// The most that are suggested.
const SUGGESTED: usize = 5;

/// Each name and arity once, in order.
pub(crate) fn predicates(program: &Program) -> Vec<(String, usize)> {
    let defined = (program.predicates()).filter(|predicate| predicate.properties().defined);
    let own = defined.map(|predicate| (program.name(predicate.functor), predicate.functor.arity()));
    let all = own.chain(program.autoloadable());
    let public = all.filter(|(name, _)| !name.starts_with('$'));
    let mut names = Vec::from_iter(public.map(|(name, arity)| (name.to_owned(), arity)));
    names.sort_unstable();
    names.dedup();
    names
}

/// Those whose names differ least from this one, by at most one edit in three letters and whatever
/// their case. The nearest arities come first.
pub(crate) fn near(program: &Program, name: &str, arity: usize) -> Vec<(String, usize)> {
    let (wanted, length) = (name.to_lowercase(), name.chars().count());
    let most = (length / 3).min(3);
    let mut near = Vec::new();
    for (other, other_arity) in predicates(program) {
        if other.chars().count().abs_diff(length) > most || (&*other, other_arity) == (name, arity)
        {
            continue;
        }
        let edits = strsim::osa_distance(&wanted, &other.to_lowercase());
        // A short name is one edit from many others, so that counts only with the same arity.
        if edits == 0 || edits <= most && (length > 4 || other_arity == arity) {
            near.push((edits, other_arity.abs_diff(arity), other, other_arity));
        }
    }
    near.sort_unstable();
    let least = near.first().map_or(0, |first| first.0);
    near.retain(|&(edits, apart, ..)| edits == least || edits == least + 1 && apart == 0);
    let best = near.into_iter().take(SUGGESTED);
    best.map(|(_, _, name, arity)| (name, arity)).collect()
}
