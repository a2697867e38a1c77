//! The predicates that a query can name, and those that an unknown one was perhaps meant to be.

use super::database::{Namespace, Predicate, Program};

/// The most that are suggested.
const SUGGESTED: usize = 5;

/// They sort by name and arity, and then the one that needs no module comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name<'a> {
    pub(crate) name: &'a str,
    pub(crate) arity: usize,
    pub(crate) module: Option<&'a str>,
}

/// Each name and arity once, in order.
pub(crate) fn predicates(program: &Program) -> Vec<Name<'_>> {
    let own = |predicate: &Predicate| {
        let (definer, module) = match predicate.namespace {
            Namespace::Module(module) => (predicate, Some(program.name(module))),
            Namespace::User | Namespace::Library => (&**program.definer(predicate.id), None),
        };
        definer.properties().defined.then(|| Name {
            name: program.name(predicate.written),
            arity: predicate.written.arity(),
            module,
        })
    };
    let mut names = Vec::from_iter(program.predicates().filter_map(|predicate| own(predicate)));
    let unloaded = program.autoloadable().into_iter();
    names.extend(unloaded.map(|(name, arity)| Name {
        name,
        arity,
        module: None,
    }));
    names.retain(|own| !own.name.starts_with('$'));
    names.sort_unstable();
    names.dedup_by_key(|own| (own.name, own.arity));
    names
}

/// Those whose names differ least from this one, by at most one edit in three letters and whatever
/// their case. The nearest arities come first.
pub(crate) fn near<'a>(program: &'a Program, name: &str, arity: usize) -> Vec<Name<'a>> {
    let (wanted, length) = (name.to_lowercase(), name.chars().count());
    let (most, mut near) = ((length / 3).min(3), Vec::new());
    for other in predicates(program) {
        let is_itself = other
            == Name {
                name,
                arity,
                module: None,
            };
        if is_itself || other.name.chars().count().abs_diff(length) > most {
            continue;
        }
        let edits = strsim::osa_distance(&wanted, &other.name.to_lowercase());
        // A short name is one edit from many others, so that counts only with the same arity.
        if edits == 0 || edits <= most && (length > 4 || other.arity == arity) {
            near.push((edits, other.arity.abs_diff(arity), other));
        }
    }
    near.sort_unstable();
    let (least, nearest) = near.first().map_or((0, 0), |first| (first.0, first.1));
    // One more edit is as good, if it mends the arity.
    near.retain(|&(edits, apart, _)| {
        edits == least || edits == least + 1 && apart == 0 && nearest > 0
    });
    Vec::from_iter(near.into_iter().take(SUGGESTED).map(|(.., other)| other))
}
