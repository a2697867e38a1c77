//! The arguments that a call qualifies with its module, as `meta_predicate/1` declares them.

use super::{Namespace, Predicate, Program};
use crate::Symbol;
use crate::engine::heap::{Culprit, Fallible, Fault, term_end};

/// Those of the predicates that every engine starts with, which declarations would make start later.
fn built_in(name: &str, arity: usize) -> u64 {
    match (name, arity) {
        ("catch", 3) => 0b101,
        ("setup_call_cleanup", 3) => 0b111,
        ("forall" | "call_cleanup", 2) => 0b11,
        ("findall", 3 | 4)
        | ("bagof" | "setof" | "aggregate_all" | "aggregate", 3)
        | ("^" | "with_output_to" | "current_predicate", 2)
        | (">>", 2..) => 0b10,
        ("call" | "maplist" | "foldl" | "phrase" | "$phrase" | "abolish", 1..)
        | ("include" | "exclude" | "convlist" | "predsort" | "map_list_to_pairs", 3)
        | ("partition", 4)
        | ("not" | "fail_if" | "ignore" | "assertion" | "time", 1)
        | ("tnot" | "not_exists" | "sk_not" | "tabled_call", 1)
        | ("call_delays" | "call_tv" | "call_residual_program" | "delays_residual_program", 2)
        | ("get_residual" | "answer_residual" | "get_returns_for_call" | "apply", 2)
        | ("get_calls" | "get_call" | "strip_module", 3)
        | ("assert" | "asserta" | "assertz" | "retract" | "retractall" | "listing", 1)
        | ("clause" | "predicate_property" | "source_file" | ".", 2)
        | ("dynamic" | "discontiguous" | "multifile" | "table" | "current_predicate", 1)
        | ("use_variant_tabling" | "use_subsumptive_tabling" | "use_retroactive_tabling", 1)
        | ("use_incremental_tabling" | "use_incremental_dynamic" | "use_opaque_tabling", 1)
        | ("consult" | "reconsult" | "load_dyn" | "ensure_loaded", 1)
        | ("use_module" | "load_files" | "initialization", 1 | 2) => 1,
        _ => 0,
    }
}

impl Program {
    /// A predicate's own meta-arguments, as a set.
    pub(crate) fn goal_arguments(&self, predicate: &Predicate) -> u64 {
        match (predicate.declared_goals(), predicate.namespace) {
            (0, Namespace::Library) => {
                built_in(self.name(predicate.functor), predicate.functor.arity())
            }
            (goals, _) => goals,
        }
    }

    /// Acts on the flat heads of a `meta_predicate/1` declaration, which commas may join.
    pub(crate) fn declare_meta(&self, namespace: Namespace, mut heads: &[Symbol]) -> Fallible<()> {
        while let Some(&functor) = heads.first() {
            if functor == self.atoms.and {
                heads = &heads[1..];
                continue;
            }
            let (head, mut at, mut goals) = (&heads[..term_end(heads, 0, 1)], 1, 0);
            if !functor.is_callable() {
                return Err(Fault::wrong_type("callable", Culprit::Flat(head.to_vec())));
            }
            for index in 0..functor.arity() {
                let is_goal = head[at].as_integer().is_some()
                    || matches!(self.name(head[at]), ":" | "^" | "//");
                if is_goal {
                    goals |= (1u64.checked_shl(index as u32))
                        .ok_or_else(|| Fault::representation("meta_argument"))?;
                }
                at = term_end(head, at, 1);
            }
            let predicate = self.predicate(namespace, functor);
            if namespace != Namespace::Library {
                predicate.check_open()?;
            }
            predicate.declare_goals(goals);
            heads = &heads[head.len()..];
        }
        Ok(())
    }
}
