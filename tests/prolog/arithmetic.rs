//! Evaluating and comparing numbers.

use crate::check;

#[test]
fn integers_never_wrap() {
    check(&[
        ("X is 288230376151711743 + 1", "X = 288230376151711744"),
        ("X is 9223372036854775807 + 1", "X = 9223372036854775808"),
        ("X is -9223372036854775808 - 1", "X = -9223372036854775809"),
        ("X is 4294967296 * 4294967296", "X = 18446744073709551616"),
        ("X is -(-9223372036854775808)", "X = 9223372036854775808"),
        ("X is -9223372036854775808 // -1", "X = 9223372036854775808"),
        ("X is 2 ** 100 - 2 ** 100 + 1", "X = 1"),
        (
            "X is 1 << 70, Y is X >> 68",
            "X = 1180591620717411303424, Y = 4",
        ),
        ("X is 7 ^ 30 mod 1000", "X = 249"),
        ("X is gcd(2 ** 70, 6 ** 20)", "X = 1048576"),
        (
            "_X is 2 ** 64, _X == 18446744073709551616, integer(_X)",
            "true",
        ),
        ("X is 10 ** 30 / 10 ** 28", "X = 100"),
    ]);
}

#[test]
fn division_rounds_as_the_standard_says() {
    check(&[
        (
            "A is -7 // 2, B is -7 div 2, C is -7 mod 2, D is -7 rem 2, E is 7 mod -2, F is 7 div -2",
            "A = -3, B = -4, C = 1, D = -1, E = -1, F = -4",
        ),
        (
            "A is 6 / 2, B is 7 / 2, C is 6.0 / 2",
            "A = 3, B = 3.5, C = 3.0",
        ),
        (
            "A is round(2.5), B is round(-2.5), C is truncate(-2.7), D is ceiling(2.1), E is floor(-2.1)",
            "A = 3, B = -3, C = -2, D = 3, E = -3",
        ),
        ("X is truncate(1.0e20)", "X = 100000000000000000000"),
        (
            "A is 2 ** -1, B is 2.0 ^ 3, C is -1 ^ -3, D is 0 ** 0",
            "A = 0.5, B = 8.0, C = -1, D = 1",
        ),
        (
            "A is min(1, 2.0), B is max(1, 2.0), C is abs(-3), D is sign(-2.0)",
            "A = 1, B = 2.0, C = 3, D = -1.0",
        ),
        (
            r"A is 5 /\ 3, B is 5 \/ 3, C is 5 xor 3, D is \ 5, E is -8 >> 1, F is msb(1000)",
            "A = 1, B = 7, C = 6, D = -6, E = -4, F = 9",
        ),
        (
            "A is sqrt(16), B is cos(0), C is atan2(0, 1), D is float(3), E is log(1)",
            "A = 4.0, B = 1.0, C = 0.0, D = 3.0, E = 0.0",
        ),
        ("_E = 1 + 2, X is _E * 3", "X = 9"),
        (r#"X is "a" + [1]"#, "X = 98"),
    ]);
}

#[test]
fn numbers_compare_by_value_and_unify_by_identity() {
    check(&[
        ("1 =:= 1.0", "true"),
        ("1 = 1.0", "false"),
        ("_X is 0.5 + 1, _X = 1.5", "true"),
        ("_X is 0.5 + 1, _Y is 3 / 2, _X == _Y", "true"),
        ("2 ** 70 > 1.0e20", "true"),
        (r"1 + 2 < 2 * 2, 3 >= 3, 1 =\= 2", "true"),
        (r"_X is nan, _X =\= _X", "true"),
        ("between(1, 3, X)", "X = 1 ; X = 2 ; X = 3"),
        ("between(3, 1, X)", "false"),
        ("between(1, inf, 5)", "true"),
        (
            "succ(X, 4), succ(4, Y), plus(2, Z, 5)",
            "X = 3, Y = 5, Z = 3",
        ),
    ]);
}

#[test]
fn faults_raise_iso_errors() {
    check(&[
        ("_ is _ + 1", "raises instantiation_error"),
        ("_ is foo + 1", "raises type_error(evaluable,foo/0)"),
        ("_ is foo(1)", "raises type_error(evaluable,foo/1)"),
        ("_ is 1 / 0", "raises evaluation_error(zero_divisor)"),
        ("_ is 1 mod 0", "raises evaluation_error(zero_divisor)"),
        ("_ is 1.0 // 2", "raises type_error(integer,1.0)"),
        ("_ is sqrt(-1)", "raises evaluation_error(undefined)"),
        (
            "_ is 1.0e308 * 10",
            "raises evaluation_error(float_overflow)",
        ),
        ("_ is 2 ^ -1", "raises type_error(float,2)"),
        ("1 < a", "raises type_error(evaluable,a/0)"),
        ("between(a, 1, _)", "raises type_error(integer,a)"),
        ("succ(a, _)", "raises type_error(integer,a)"),
    ]);
}
