//! Residual programs: why the undefined answers of complete subgoals are undefined.

use retrotab::{Generator, Literal, Mode};

use super::delays::{literals, not};
use super::support::{Fixture, MODES, generator};

#[test]
fn a_residual_clause_has_only_undefined_literals_and_comes_once() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let ([yes, no, unknown], generator) = (p.negations(), p.generator("p(X)"));
        let (subgoal, u) = (generator.subgoal().clone(), &literals(unknown.subgoal())[0]);
        p.add_if(&generator, "1", &[&yes, &unknown, &yes]);
        p.add_if(&generator, "2", &[u, &unknown]);
        p.add_if(&generator, "1", &[u, &no]);
        p.add_if(&generator, "3", &[&yes]);
        p.add_if(&generator, "3", &[u]);
        p.add_if(&generator, "1", &[&unknown, &unknown]);
        p.add_if(&generator, "1", &[u]);
        p.expect_clauses(&subgoal.residual().unwrap(), &[]);
        generator.complete();
        let clauses = subgoal.residual().unwrap();
        p.expect_clauses(
            &clauses,
            &["p(1) :- tnot(u)", "p(1) :- u", "p(2) :- u, tnot(u)"],
        );
        assert_eq!(clauses[2].delays(), [u.clone(), unknown]);
    }
}

#[test]
fn a_residual_program_has_what_its_literals_depend_on_and_no_more() {
    for mode in [Mode::Subsumptive, Mode::Retroactive] {
        let p = Fixture::new(1, mode);
        let general = p.generator("p(X)");
        let subgoal = |key| p.consumer(&format!("p({key})")).subgoal().clone();
        for (position, next) in [(1, 2), (2, 3), (3, 2), (4, 4)] {
            p.add_if(
                &general,
                &position.to_string(),
                &[&subgoal(next).negation()],
            );
        }
        general.complete();
        let clauses = [
            "p(1) :- tnot(p(2))",
            "p(2) :- tnot(p(3))",
            "p(3) :- tnot(p(2))",
        ];
        let program = |literals: &[Literal]| Literal::residual_program(literals).unwrap();
        p.expect_clauses(&subgoal(1).residual().unwrap(), &clauses[..1]);
        p.expect_clauses(&program(&literals(&subgoal(1))), &clauses);
        p.expect_clauses(&program(&[subgoal(2).negation()]), &clauses[1..]);
        p.expect_clauses(&program(&[subgoal(5).negation()]), &[]);
    }
}

#[test]
fn a_literal_shares_variables_with_its_head_only_if_its_instance_is_given() {
    let p = Fixture::new(2, Mode::Variant);
    let [.., unknown] = p.negations();
    let table = p.space.table("q", 1, Mode::Variant).unwrap();
    let q = generator(table.call(&p.term("q(X)")));
    p.add_if(&q, "f(_)", &[&unknown]);
    let open = literals(q.subgoal()).remove(0);
    assert!(open.has_variables() && !open.is_negative());
    q.complete();
    let general = p.generator("p(X, Y)");
    p.add_if(
        &general,
        "1, Y, q(f(Y)), q(f(g(Y, _)))",
        &[&open, &unknown, &open],
    );
    p.add_if(&general, "2, Y", &[&open]);
    general.complete();
    p.expect_clauses(
        &p.consumer("p(X, Y)").subgoal().residual().unwrap(),
        &[
            "p(1, Y) :- q(f(Y)), tnot(u), q(f(g(Y, Z)))",
            "p(2, Y) :- q(f(Z))",
        ],
    );
}

#[test]
fn a_literal_of_an_abolished_table_reads_as_undefined_and_keeps_no_memory() {
    let p = Fixture::new(0, Mode::Variant);
    let (own, other) = (p.generator("p"), p.proposition("q"));
    p.add_if(&own, "", &[&not(&other), &not(&own)]);
    p.add_if(&other, "", &[&not(&own)]);
    let subgoal = own.subgoal().clone();
    Generator::complete_all(vec![own, other]).unwrap();
    p.expect_clauses(&subgoal.residual().unwrap(), &["p :- tnot(q), tnot(p)"]);

    p.space.table("q", 0, Mode::Variant).unwrap().abolish();
    assert_eq!(p.space.bytes(), p.table.statistics().bytes);
    p.expect_model(&subgoal, &[], &[""]);
    let program = Literal::residual_program(&literals(&subgoal)).unwrap();
    p.expect_clauses(&program, &["p :- undefined, tnot(p)"]);
    assert_eq!(program[0].delays(), [subgoal.negation()]);
    p.table.abolish();
    drop((subgoal, program));
    assert_eq!(p.space.bytes(), 0);
}
