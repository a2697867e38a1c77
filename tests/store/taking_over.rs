//! After a take-over, `peek` and `register` tell what a poll would find.

use retrotab::{Consumer, Generator, Next};

use super::support::{Alarm, Fixture, MODES};

#[track_caller]
fn assert_tells(consumer: &mut Consumer, next: Next<usize>) {
    assert_eq!(consumer.peek(), Ok(next));
    assert_eq!(consumer.register(&Alarm::default().waker()), Ok(next));
}

/// A consumer of `p(X)` that had `p(1)` and `p(2)`, and the generator that it took over with.
fn taken_over(p: &Fixture) -> (Consumer, Generator) {
    let first = p.generator("p(X)");
    let mut consumer = first.consumer();
    p.add(&first, "p(1)");
    p.add(&first, "p(2)");
    first.abandon();
    p.expect(&mut consumer, &["p(1)", "p(2)"], Next::Abandoned);
    let heir = consumer.take_over().unwrap().unwrap();
    (consumer, heir)
}

#[test]
fn a_repeated_answer_is_not_ready_and_the_waker_stays_for_a_new_one() {
    for mode in MODES {
        let (p, alarm) = (Fixture::new(1, mode), Alarm::default());
        let (mut consumer, heir) = taken_over(&p);
        p.add(&heir, "p(2)");
        assert_eq!(consumer.peek(), Ok(Next::Pending));
        assert_eq!(consumer.register(&alarm.waker()), Ok(Next::Pending));
        p.add(&heir, "p(3)");
        assert_eq!(alarm.rings(), 1);
        p.add(&heir, "p(1)");
        p.add(&heir, "p(4)");
        assert_tells(&mut consumer, Next::Ready(2));
        assert_eq!(consumer.poll(), Ok(Next::Ready(p.term("p(3)"))));
        assert_tells(&mut consumer, Next::Ready(1));
        p.expect(&mut consumer, &["p(4)"], Next::Pending);
    }
}

#[test]
fn repeated_answers_hide_no_end_however_often_it_takes_over() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let (mut consumer, second) = taken_over(&p);
        p.add(&second, "p(1)");
        second.abandon();
        assert_tells(&mut consumer, Next::Abandoned);

        let third = consumer.take_over().unwrap().unwrap();
        p.add(&third, "p(3)");
        p.add(&third, "p(2)");
        third.abandon();
        assert_tells(&mut consumer, Next::Ready(1));
        assert_eq!(consumer.poll(), Ok(Next::Ready(p.term("p(3)"))));
        assert_tells(&mut consumer, Next::Abandoned);

        let last = consumer.take_over().unwrap().unwrap();
        assert!(last.complete_with(&[3.into()]).is_ok());
        assert_tells(&mut consumer, Next::Complete);
        assert_eq!(consumer.poll(), Ok(Next::Complete));
    }
}

#[test]
fn claims_start_again_from_the_first_place_whatever_has_been_peeked_at() {
    for mode in MODES {
        let p = Fixture::new(1, mode);
        let (mut consumer, heir) = taken_over(&p);
        p.add(&heir, "p(1)");
        assert_tells(&mut consumer, Next::Pending);
        p.add(&heir, "p(3)");
        p.add(&heir, "p(4)");
        assert_eq!(consumer.claim(2), Ok(Next::Ready(0..2)));
        assert_tells(&mut consumer, Next::Ready(1));
        assert_eq!(consumer.claim(2), Ok(Next::Ready(2..3)));
        assert_tells(&mut consumer, Next::Pending);
    }
}
