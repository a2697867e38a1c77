//! Text conversion, formatting and streams.

use crate::check;

#[test]
fn atoms_numbers_and_lists_convert_both_ways() {
    check(&[
        (
            "atom_codes(ab, C), atom_chars(A, [x, y]), char_code(D, 955)",
            "C = [97,98], A = xy, D = λ",
        ),
        (
            "atom_chars(12, L), atom_chars(A, ['1'])",
            "L = ['1','2'], A = '1'",
        ),
        ("atom_length('żółw', N)", "N = 4"),
        ("atom_length(_, _)", "raises instantiation_error"),
        ("atom_length(f(x), _)", "raises type_error(atomic,f(x))"),
        (
            r#"number_codes(N, " 12"), number_chars(F, ['1', '.', '5'])"#,
            "N = 12, F = 1.5",
        ),
        (
            r#"number_codes(_, "1x")"#,
            "raises syntax_error(illegal_number)",
        ),
        (
            "atom_number('0x1F', A), atom_number('-3', B), atom_number('1.0e3', C)",
            "A = 31, B = -3, C = 1000.0",
        ),
        (
            "atom_number(abc, _) ; atom_number('1 + 2', _) ; atom_number('', _)",
            "false",
        ),
        (
            r#"name(A, "12"), name(B, "a1")"#,
            r#"A = [world|"12"], B = [world|"a1"] ; A = [world|"12"], B = [121,111,117|"a1"] ; A = [121,111,117|"12"], B = [world|"a1"] ; A = [121,111,117|"12"], B = [121,111,117|"a1"]"#,
        ),
        (
            r#"atom_string(a, S), string_to_atom("b", A), number_string(N, " 7 ")"#,
            r#"S = "a", A = b, N = 7"#,
        ),
        (
            r#"upcase_atom('aé', U), string_lower("AB", L)"#,
            r#"U = 'AÉ', L = "ab""#,
        ),
        (
            r#"term_to_atom(f('A', "s", [1]), A)"#,
            r#"A = 'f(\'A\',"s",[1])'"#,
        ),
        ("term_to_atom(T, 'g(X, Y, X)')", "T = g(_A,_B,_A)"),
        ("atom_to_term('p(X)', T, B)", "T = p(_A), B = ['X'=_A]"),
        (
            "char_type(a, alpha), char_type('7', digit(W)), code_type(32, space)",
            "W = 7",
        ),
    ]);
}

#[test]
fn texts_are_joined_and_split() {
    check(&[
        ("atom_concat(a, 1, X)", "X = a1"),
        (
            "atom_concat(X, Y, ab)",
            "X = '', Y = ab ; X = a, Y = b ; X = ab, Y = ''",
        ),
        (
            "atom_concat(X, b, ab), atom_concat(a, Y, ab)",
            "X = a, Y = b",
        ),
        ("atom_concat(_, _, _)", "raises instantiation_error"),
        (
            r#"string_concat("a", b, S), string_length(S, N)"#,
            r#"S = "ab", N = 2"#,
        ),
        (r#"atomic_list_concat([a, 1, "s", 2.5], X)"#, "X = 'a1s2.5'"),
        ("atomic_list_concat([a, b], ', ', X)", "X = 'a, b'"),
        ("atomic_list_concat(L, ',', 'a,,b')", "L = [a,'',b]"),
        (
            "atomic_list_concat([a, _], _)",
            "raises instantiation_error",
        ),
        ("sub_atom(hello, 1, 3, A, S)", "A = 1, S = ell"),
        ("sub_atom(banana, B, _, _, ana)", "B = 1 ; B = 3"),
        (
            "sub_atom(ab, B, L, A, S)",
            "B = 0, L = 0, A = 2, S = '' ; B = 0, L = 1, A = 1, S = a ; B = 0, L = 2, A = 0, S = ab ; B = 1, L = 0, A = 1, S = '' ; B = 1, L = 1, A = 0, S = b ; B = 2, L = 0, A = 0, S = ''",
        ),
        ("sub_atom('żółw', _, 2, 0, S)", "S = łw"),
        (r#"sub_string("hello", 0, _, 3, S)"#, r#"S = "he""#),
        (
            r#"split_string("a, b,,c ", ",", " ", L)"#,
            r#"L = ["a","b","","c"]"#,
        ),
        (
            r#"split_string("/a//b/", "/", "", L)"#,
            r#"L = ["","a","","b",""]"#,
        ),
        (
            r#"split_string("//a//b//", "/", "/", L)"#,
            r#"L = ["a","b"]"#,
        ),
        (r#"split_string("  a b ", "", " ", L)"#, r#"L = ["a b"]"#),
        (
            "file_name_extension(B, E, 'x/a.pl'), file_name_extension(a, pl, N), file_directory_name('/x/y/a', D)",
            "B = 'x/a', E = pl, N = 'a.pl', D = '/x/y'",
        ),
    ]);
}

#[test]
fn format_has_the_usual_directives() {
    check(&[
        (
            r#"format(string(S), "~w ~q ~a ~s~~", ['A b', 'A b', x, [104, 105]])"#,
            r#"S = "A b 'A b' x hi~""#,
        ),
        (
            r#"format(string(S), "~d ~2d ~D ~2d", [12, 1234, 1234567, -5])"#,
            r#"S = "12 12.34 1,234,567 -0.05""#,
        ),
        (
            r#"format(string(S), "~2f ~0f ~e ~g ~1f", [3.14159, 2.6, 1234.5, 0.5, 10])"#,
            r#"S = "3.14 3 1.234500e+03 0.5 10.0""#,
        ),
        (
            r#"format(string(S), "~8r ~16R ~c~3c~*c", [8, 255, 97, 98, 2, 99])"#,
            r#"S = "10 FF abbbcc""#,
        ),
        (
            r#"format(string(S), "~w~t~6|~w~t~4+|", [ab, c])"#,
            r#"S = "ab    c   |""#,
        ),
        (
            r#"format(string(S), "~t~w~6|~`-t~10|", [ab])"#,
            r#"S = "    ab----""#,
        ),
        (
            r#"format(string(S), "~t~w~t~6|.", [ab])"#,
            r#"S = "  ab  .""#,
        ),
        (r#"format(atom(A), "~i~w~n", [a, b])"#, r"A = 'b\n'"),
        (r#"format(atom(A), "~w", hello)"#, "A = hello"),
        (
            r#"format(atom(_), "~d", [a])"#,
            "raises type_error(integer,a)",
        ),
        (
            r#"with_output_to(string(S), (write('$VAR'(1)), tab(1), writeq(['A'|"s"]), nl, write_canonical(1+'B')))"#,
            r#"S = "B ['A'|\"s\"]\n+(1,'B')""#,
        ),
        (
            "with_output_to(string(S), write_term(f(_X, 'a b', 1+2), [quoted(true), ignore_ops(true), variable_names(['Q'=_X])]))",
            r#"S = "f(Q,'a b',+(1,2))""#,
        ),
    ]);
}

#[test]
fn terms_and_characters_are_read_from_streams() {
    check(&[
        (
            r#"open_string("a(X). b.", _S), read_term(_S, A, [variable_names(V)]), read(_S, B), read(_S, C)"#,
            "A = a(_A), V = ['X'=_A], B = b, C = end_of_file",
        ),
        (
            r#"open_string("xy\nz", _S), peek_char(_S, A), get_char(_S, B), read_line_to_string(_S, L), get_code(_S, C), get_char(_S, E)"#,
            r#"A = x, B = x, L = "y", C = 122, E = end_of_file"#,
        ),
        (
            r#"open_string("", _S), close(_S), \+ is_stream(_S)"#,
            "true",
        ),
        (
            "open('/no/such/file', read, _)",
            "raises existence_error(source_sink,'/no/such/file')",
        ),
        (
            "write(nowhere, a)",
            "raises existence_error(stream,nowhere)",
        ),
        (
            "get_char(user_output, _)",
            "raises permission_error(input,stream,user_output)",
        ),
    ]);
}
