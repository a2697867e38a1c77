// Conditional answers and mode-directed tables.
#include "support.h"

static retrotab_status append_clause(void *unused, const retrotab_symbol *clause, size_t length,
                                     const retrotab_literal *const *delays, size_t count) {
    bool is_negative;
    (void)unused;
    OK(retrotab_literal_describe(delays[0], NULL, &is_negative, NULL, NULL)), CHECK(count == 1 && is_negative);
    append(clause, length);
    return RETROTAB_OK;
}

// head :- tnot(body).
static void add_negation(const retrotab_generator *head, const retrotab_generator *body) {
    retrotab_literal *literal;
    retrotab_added added;
    OK(retrotab_subgoal_negation(subgoal_of(body), &literal));
    const retrotab_literal *delays[] = {literal};
    OK(retrotab_generator_add_conditional(head, NULL, 0, delays, 1, &added)), CHECK(added == RETROTAB_ADDED_NEW);
    OK(retrotab_literal_free(literal));
}

static void completion_finds_the_well_founded_model(void) {
    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, NULL);
    retrotab_generator *set[] = {generator_of(p, "p(a)"), generator_of(p, "p(b)"), generator_of(p, "p(c)"),
                                 generator_of(p, "p(d)")};
    bool is_so, has_variables;
    add_negation(set[0], set[1]), add_negation(set[1], set[0]), add_negation(set[2], set[3]);
    OK(retrotab_subgoal_may_be_undefined(subgoal_of(set[3]), &is_so)), CHECK(!is_so);
    OK(retrotab_generators_simplify(set, 4));
    OK(retrotab_generators_complete(set, 4, &is_so)), CHECK(is_so);

    retrotab_consumer *undefined = consumer_of(p, "p(a)"), *holds = consumer_of(p, "p(c)");
    retrotab_literal *literal, *copy;
    const retrotab_subgoal *subgoal;
    retrotab_next next;
    OK(retrotab_consumer_wait(holds, 0, NULL, &next)), CHECK(next == RETROTAB_NEXT_READY);
    OK(retrotab_consumer_poll_conditional(holds, &buffer, &literal)), CHECK(buffer.count == 0 && !literal);
    OK(retrotab_consumer_wait(undefined, 0, NULL, &next)), CHECK(next == RETROTAB_NEXT_COMPLETE);
    OK(retrotab_consumer_poll_conditional(undefined, &buffer, &literal)), CHECK(buffer.count == 1);
    OK(retrotab_literal_copy(literal, &copy)), OK(retrotab_literal_free(literal));
    OK(retrotab_literal_describe(copy, &subgoal, &is_so, &has_variables, &buffer));
    CHECK(!is_so && !has_variables), SAME(shown(), "p(a)");
    OK(retrotab_subgoal_may_be_undefined(subgoal, &is_so)), CHECK(is_so);
    *written = 0, OK(retrotab_subgoal_residual(subgoal, append_clause, NULL));
    SAME(written, "p(a):-tnot p(b)");
    const retrotab_literal *delays[] = {copy, NULL};
    *written = 0, OK(retrotab_residual_program(delays, 1, append_clause, NULL));
    SAME(written, "p(a):-tnot p(b) p(b):-tnot p(a)");
    FAILS(NULL, "delays[i]", retrotab_residual_program(delays, 2, append_clause, NULL));
    OK(retrotab_literal_free(copy)), OK(retrotab_consumer_free(undefined)), OK(retrotab_consumer_free(holds));
}

static int64_t integer(retrotab_symbol of) {
    int64_t value;
    OK(retrotab_get_integer(space, of, &value));
    return value;
}

static retrotab_status bitwise_or(void *data, const retrotab_symbol *old_value, size_t old_length,
                                  const retrotab_symbol *new_value, size_t new_length, retrotab_buffer *joined) {
    (void)data, CHECK(old_length == 1 && new_length == 1);
    if (integer(*new_value) < 0) return retrotab_fail("a negative set");
    retrotab_symbol both = retrotab_int32((int32_t)(integer(*old_value) | integer(*new_value)));
    return retrotab_buffer_append(joined, &both, integer(*new_value) == 0 ? 0 : 1);
}

static retrotab_status is_multiple(void *data, const retrotab_symbol *first, size_t first_length,
                                   const retrotab_symbol *second, size_t second_length, bool *beats) {
    (void)data, CHECK(first_length == 1 && second_length == 1);
    *beats = integer(*first) % integer(*second) == 0;
    return RETROTAB_OK;
}

static void each_join_keeps_its_value_and_releases_its_data_once(void) {
    const char *expected[] = {"3", "8", "4", "6", "21", "15", "8 6"};
    for (retrotab_join_kind kind = RETROTAB_JOIN_MIN; kind <= RETROTAB_JOIN_PARTIAL_ORDER; kind++) {
        int releases = 0;
        retrotab_join join = {sizeof join, kind, 0, &releases, increment, bitwise_or, is_multiple};
        retrotab_table *p = table_of("p(_, _)", RETROTAB_VARIANT, &join);
        retrotab_generator *generator = generator_of(p, "p(k, V)");
        add(generator, "p(k, 4)"), add(generator, "p(k, 3)"), add(generator, "p(k, 8)"), add(generator, "p(k, 6)");
        SAME(answers_of(p, "p(k, V)"), ";pending");
        OK(retrotab_generator_complete(generator, NULL));
        answers_of(p, "p(k, V)"), *strchr(written, ';') = 0, SAME(written, expected[kind]);
        CHECK(releases == (kind < RETROTAB_JOIN_LATTICE));
        begin(0, 0);
        CHECK(releases == 1);
    }
}

static void a_join_that_fails_leaves_the_value(void) {
    int releases = 0;
    retrotab_join join = {sizeof join, RETROTAB_JOIN_LATTICE, 1, &releases, increment, bitwise_or, NULL};
    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, &join), *none;
    retrotab_generator *generator = generator_of(p, "p(V)");
    add(generator, "p(5)");
    FAILS(JOIN, "a negative set", retrotab_generator_add_answer(generator, TERM("p(-1)"), NULL));
    FAILS(JOIN, "", retrotab_generator_add_answer(generator, TERM("p(0)"), NULL));
    OK(retrotab_generator_complete(generator, NULL)), SAME(answers_of(p, "p(V)"), "5;complete");

    retrotab_symbol functor = symbol("p(_)");
    FAILS(MODE_CONFLICT, "", retrotab_table_open_moded(space, functor, RETROTAB_SUBSUMPTIVE, &join, &none));
    join.arguments = 2;
    FAILS(WRONG_PREDICATE, "arity", retrotab_table_open_moded(space, functor, RETROTAB_VARIANT, &join, &none));
    join.kind = RETROTAB_JOIN_PARTIAL_ORDER;
    FAILS(NULL, "beats", retrotab_table_open_moded(space, functor, RETROTAB_VARIANT, &join, &none));
    join.kind = 99;
    FAILS(ARGUMENT, "99", retrotab_table_open_moded(space, functor, RETROTAB_VARIANT, &join, &none));
    CHECK(releases == 0);
    join.kind = RETROTAB_JOIN_LATTICE, join.arguments = 1;
    table_of("p(_)", RETROTAB_VARIANT, &join), CHECK(releases == 1);
    end(), CHECK(releases == 2);
}

static void an_engine_joins_by_itself_and_releases_improvements(void) {
    retrotab_join join = {.size = sizeof join, .kind = RETROTAB_JOIN_EXTERNAL};
    retrotab_table *p = table_of("p(_, _)", RETROTAB_VARIANT, &join);
    retrotab_generator *generator;
    retrotab_consumer *consumer;
    FAILS(KIND_OF_TABLE, "free", retrotab_table_call(p, TERM("p(K, 1)"), &generator, &consumer));
    OK(retrotab_table_with_free_value(p, TERM("p(K, 1)"), &buffer)), SAME(shown(), "p(_A,_B)");
    generator = generator_of(p, "p(K, V)"), consumer = consumer_of(p, "p(K, V)");

    uint32_t version, changes;
    retrotab_added added;
    OK(retrotab_generator_value_of(generator, TERM("k"), &buffer, &version)), CHECK(buffer.count == 0);
    OK(retrotab_generator_replace_value(generator, TERM("k"), version, TERM("1"), &added));
    CHECK(added == RETROTAB_ADDED_NEW);
    OK(retrotab_generator_replace_value(generator, TERM("k"), version, TERM("2"), &added));
    CHECK(added == RETROTAB_ADDED_STALE);
    OK(retrotab_generator_value_of(generator, TERM("k"), &buffer, &version)), SAME(shown(), "1");
    OK(retrotab_generator_replace_value(generator, TERM("k"), version, TERM("f(3)"), &added));
    OK(retrotab_consumer_poll_improvements(consumer, &buffer)), CHECK(buffer.count == 0);
    OK(retrotab_generator_release_improvements(generator));
    OK(retrotab_consumer_poll_improvements(consumer, &buffer)), SAME(shown(), "k f(3)");
    for (int32_t n = 0; n < 5000; n++) {
        retrotab_symbol key = symbol("k"), value = retrotab_int32(n);
        OK(retrotab_generator_value_of(generator, &key, 1, &buffer, &version));
        OK(retrotab_generator_replace_value(generator, &key, 1, version, &value, 1, &added));
    }
    OK(retrotab_table_most_improved(p, &buffer, &changes)), SAME(shown(), "p(k,_A)"), CHECK(changes > 1000);
    OK(retrotab_generator_free(generator)), OK(retrotab_consumer_free(consumer));
}

int main(void) {
    RUN(completion_finds_the_well_founded_model);
    RUN(each_join_keeps_its_value_and_releases_its_data_once);
    RUN(a_join_that_fails_leaves_the_value);
    RUN(an_engine_joins_by_itself_and_releases_improvements);
    return 0;
}
