//! Sibling chains of two nodes, which loom's chains of one cannot show.

use retrotab_shuttle::{Call, Mode, Symbol, TableSpace};
use shuttle::scheduler::RandomScheduler;
use shuttle::{Config, Runner, thread};

/// Hashing links each node into the evaluation index, through the word that held its summary.
///
/// Guard: a reader trusts that word only while it is a summary (`summary-is-valid`).
#[test]
fn hashing_a_chain_hides_no_sibling_from_a_reader_of_its_summary() {
    let mut config = Config::new();
    config.stack_size = 1 << 20;
    Runner::new(RandomScheduler::new_from_seed(1, 5000), config).run(|| {
        let space = TableSpace::new();
        let functor = Symbol::host(0, 1).unwrap();
        let table = space.table_of(functor, Mode::Variant).unwrap();
        let goal = |key: i32| space.symbols().term(&[functor, key.into()]).unwrap();
        let _calls = [20, 21].map(|key| table.call(&goal(key)).unwrap());
        let (snapshot, oldest, third) = (table.snapshot(), goal(20), goal(22));
        let hasher = thread::spawn(move || table.call(&third).unwrap());
        for _ in 0..20 {
            assert_eq!(snapshot.instances_of(&oldest).unwrap().len(), 1);
        }
        assert!(matches!(hasher.join().unwrap(), Call::Generator(_)));
    });
}
