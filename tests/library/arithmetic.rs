//! Integers that meet floats. The reference is the standard library's parser, which rounds correctly.

use num_bigint::BigInt;

use crate::Prolog;

fn float(prolog: &Prolog, expression: &str) -> f64 {
    let found = prolog.solve(&format!("X is float({expression})")).concat();
    match found.strip_prefix("X = ") {
        Some(number) => number.parse().unwrap(),
        None if found.contains("overflow") => f64::INFINITY,
        None => panic!("{expression}: {found}"),
    }
}

/// A midpoint between floats has at most 1,075 decimals. A last digit stands for all that follow those.
fn nearest(a: &BigInt, b: &BigInt) -> f64 {
    let scaled = a * BigInt::from(10).pow(1100);
    let sticky = u8::from(&scaled % b != BigInt::ZERO);
    format!("{}{sticky}e-1101", scaled / b).parse().unwrap()
}

/// With long runs of equal bits, which put quotients on and beside the midpoints.
fn integer(random: &mut fastrand::Rng) -> BigInt {
    let bits = random
        .choice([1, 30, 53, 54, 62, 64, 65, 500, 1022, 1024, 1075, 1130, 2100])
        .unwrap()
        + random.usize(..3);
    let mut value = BigInt::from(1) << bits;
    for _ in 0..random.usize(..4) {
        let place = random
            .choice([
                0,
                bits.saturating_sub(53),
                bits.saturating_sub(52),
                random.clone().usize(..bits),
            ])
            .unwrap();
        value += BigInt::from(random.choice([-1, 1, 1, 3]).unwrap()) << place;
    }
    value.max(1.into())
}

#[test]
fn a_quotient_and_a_conversion_are_the_nearest_float() {
    let (prolog, mut random) = (Prolog::new(1), fastrand::Rng::with_seed(1));
    for _ in 0..1500 {
        let (a, b) = (integer(&mut random), integer(&mut random));
        let expected = nearest(&a, &b);
        assert_eq!(float(&prolog, &format!("{a} / {b}")), expected, "{a} / {b}");
        if expected.is_finite() {
            assert_eq!(float(&prolog, &format!("{a} / -{b}")), -expected);
        }
        assert_eq!(
            float(&prolog, &format!("{a}")),
            nearest(&a, &1.into()),
            "{a}"
        );
    }
}

#[test]
fn a_negative_power_is_the_nearest_float() {
    let prolog = Prolog::new(1);
    for (base, exponent) in [
        (10, 5),
        (10, 23),
        (10, 308),
        (10, 323),
        (3, 677),
        (3, 679),
        (2, 1074),
        (2, 1075),
        (7, 2000),
    ] {
        let expected = nearest(&1.into(), &BigInt::from(base).pow(exponent));
        assert_eq!(float(&prolog, &format!("{base} ** -{exponent}")), expected);
    }
    assert_eq!(
        prolog.solve(
            "A is (2**1030) ** -1 * 2.0**1000, B is -2 ** -(2**70 + 1), C is -2 ** -(2**70)"
        ),
        ["A = 9.313225746154785e-10, B = -0.0, C = 0.0"]
    );
}

#[test]
fn an_integer_and_a_float_compare_exactly_in_a_query_and_in_a_clause() {
    let prolog = Prolog::with(
        1,
        "order(A, B, O) :- ( A < B -> O = (<) ; A =:= B -> O = (=) ; A > B -> O = (>) ).",
    );
    for (integer, float, order) in [
        ("2**53 + 1", "2.0**53", ">"),
        ("2**53", "2.0**53", "="),
        ("2**63 - 1", "2.0**63", "<"),
        ("-(2**64) - 1", "-(2.0**64)", "<"),
        ("2**1024", "1.7976931348623157e308", ">"),
        ("2**2000", "inf", "<"),
        ("-(2**2000)", "-inf", ">"),
    ] {
        let goal = format!(
            "_A is {integer}, _B is {float}, order(_A, _B, O), O == ({order}), order({integer}, {float}, O)"
        );
        assert_eq!(prolog.solve(&goal).len(), 1, "{goal}");
        assert!(prolog.solve(&goal)[0].starts_with("O = "), "{goal}");
    }
    assert_eq!(
        prolog.solve("A is max(2**53 + 1, 2.0**53), B is min(2**2000, 1.0), C is truncate(1.0e22)"),
        ["A = 9007199254740993, B = 1.0, C = 10000000000000000000000"]
    );
}
