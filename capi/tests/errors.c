// Bad input. nulls.py has the null pointers.
#include <pthread.h>

#include "support.h"

static void a_bad_goal_is_refused_with_no_handle(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_RETROACTIVE, NULL);
    retrotab_symbol f = symbol("p(_, _)"), a = symbol("a"), foreign;
    retrotab_space *other;
    OK(retrotab_space_new(NULL, &other)), OK(retrotab_name(other, "a", 1, 0, &foreign));
    const struct {
        retrotab_symbol goal[4];
        size_t length;
        retrotab_status status;
        const char *words;
    } cases[] = {
        {{f, a}, 2, RETROTAB_ERROR_MALFORMED, "ends inside"},
        {{f}, 0, RETROTAB_ERROR_MALFORMED, "position 0"},
        {{f, a, a, a}, 4, RETROTAB_ERROR_MALFORMED, "follow the end"},
        {{f, a, 3}, 3, RETROTAB_ERROR_MALFORMED, "no symbol"},
        {{f, a, retrotab_variable(1)}, 3, RETROTAB_ERROR_MALFORMED, "first occurrence"},
        {{f, a, foreign}, 3, RETROTAB_ERROR_FOREIGN_SPACE, "another table space"},
        {{symbol("p(_)"), a}, 2, RETROTAB_ERROR_WRONG_PREDICATE, "arity 1"},
        {{symbol("q(_, _)"), a, a}, 3, RETROTAB_ERROR_WRONG_PREDICATE, "predicate"},
        {{retrotab_int32(1)}, 1, RETROTAB_ERROR_WRONG_PREDICATE, "predicate"},
        {{f, a, a}, SIZE_MAX, RETROTAB_ERROR_ARGUMENT, "as long as `goal`"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        retrotab_generator *generator = (void *)&a;
        retrotab_consumer *consumer = (void *)&a;
        CHECK(retrotab_table_call(p, cases[i].goal, cases[i].length, &generator, &consumer) == cases[i].status);
        CHECK(strstr(retrotab_message(), cases[i].words) && !generator && !consumer);
    }
    retrotab_table *none;
    const char *text;
    size_t length;
    FAILS(FOREIGN_SPACE, "", retrotab_table_open(space, foreign, RETROTAB_VARIANT, &none));
    FAILS(FOREIGN_SPACE, "", retrotab_get_text(space, foreign, &text, &length));
    FAILS(MODE_CONFLICT, "another mode", retrotab_table_open(space, f, RETROTAB_VARIANT, &none));
    FAILS(ARGUMENT, "`mode` is -1", retrotab_table_open(space, f, -1, &none));

    retrotab_generator *generator = generator_of(p, "p(a, X)");
    FAILS(FOREIGN_SPACE, "", retrotab_generator_add_rows(generator, &foreign, 1, 1, NULL, NULL));
    FAILS(FOREIGN_SPACE, "", retrotab_generator_complete_with(generator, &foreign, 1, NULL));
    OK(retrotab_generator_free(generator)), OK(retrotab_space_free(other));
}

static void a_generator_survives_a_bad_answer(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_VARIANT, NULL);
    retrotab_generator *generator = generator_of(p, "p(a, X)"), *ground = generator_of(p, "p(b, b)");
    retrotab_generator *twice[] = {generator, ground, generator}, *gap[] = {generator, NULL};
    retrotab_symbol row[] = {symbol("a"), symbol("f(_)")};
    bool is_complete;
    uint32_t version;
    FAILS(NOT_AN_INSTANCE, "", retrotab_generator_add_answer(generator, TERM("p(b, 1)"), NULL));
    FAILS(MALFORMED, "", retrotab_generator_add_rows(generator, row, 2, 2, NULL, NULL));
    FAILS(MALFORMED, "", retrotab_generator_add_rows(generator, row, 1, SIZE_MAX, NULL, NULL));
    FAILS(MALFORMED, "", retrotab_generator_add_rows(generator, row, 1, 0, NULL, NULL));
    FAILS(MALFORMED, "", retrotab_generator_complete_with(generator, row, 2, NULL));
    FAILS(KIND_OF_TABLE, "not mode-directed", retrotab_generator_value_of(generator, row, 1, &buffer, &version));
    FAILS(ARGUMENT, "twice", retrotab_generators_complete(twice, 3, &is_complete));
    FAILS(NULL, "generators[i]", retrotab_generators_complete(gap, 2, &is_complete));
    OK(retrotab_generator_add_rows(ground, NULL, 0, SIZE_MAX, NULL, NULL));
    add(generator, "p(a, 1)");
    OK(retrotab_generators_complete(twice, 2, &is_complete)), CHECK(is_complete);
    SAME(answers_of(p, "p(a, X)"), "1;complete");
}

static void bad_texts_and_symbols_are_refused(void) {
    retrotab_symbol made, a = symbol("a"), open = symbol("f(_)");
    size_t at;
    int64_t integer;
    FAILS(ARGUMENT, "utf-8", retrotab_name(space, "\xff", 1, 0, &made));
    FAILS(ARGUMENT, "arity", retrotab_name(space, "f", 1, SIZE_MAX, &made));
    FAILS(ARGUMENT, "arity", retrotab_host(1, 1 << 20, &made));
    FAILS(NULL, "name", retrotab_name(space, NULL, RETROTAB_TO_NUL, 0, &made));
    FAILS(ARGUMENT, "not an integer", retrotab_get_integer(space, a, &integer));
    FAILS(ARGUMENT, "no such term", retrotab_get_shared(space, a, &buffer));
    FAILS(MALFORMED, "", retrotab_term_parse(space, "f(", RETROTAB_TO_NUL, &buffer));
    FAILS(MALFORMED, "too few", retrotab_terms_end(&open, 1, SIZE_MAX, &at));
    OK(retrotab_buffer_append(&buffer, &a, 1));
    FAILS(ARGUMENT, "lies in", retrotab_buffer_append(&buffer, buffer.symbols, 1));
    FAILS(ARGUMENT, "lies in", retrotab_terms_expand(space, buffer.symbols, 1, &buffer));
    SAME(shown(), "a");
}

// Symbols with a bit or two turned over must give an answer or an error, and never a panic.
static void damaged_symbols_never_panic(void) {
    begin(0, 1 << 20);
    retrotab_table *p = table_of("p(_, _, _, _)", RETROTAB_RETROACTIVE, NULL);
    retrotab_symbol whole[8], goal[8];
    memcpy(whole, parsed("p(f(X, 1.5), \"s\", g(a), 7)")->symbols, sizeof whole);
    size_t accepted = 0;
    for (unsigned turn = 0; turn < 8 * 64 * 8; turn++) {
        retrotab_generator *generator;
        retrotab_consumer *consumer;
        char *text;
        memcpy(goal, whole, sizeof goal);
        goal[turn % 8] ^= ((uint64_t)1 << turn / 8 % 64) ^ (turn / 512 << 2);
        CHECK(retrotab_term_format(space, goal, 8, &text) != RETROTAB_ERROR_PANIC);
        CHECK(retrotab_terms_expand(space, goal, 8, &buffer) != RETROTAB_ERROR_PANIC);
        CHECK(retrotab_terms_share(space, goal, 8, &buffer) != RETROTAB_ERROR_PANIC);
        CHECK(retrotab_table_call(p, goal, 8, &generator, &consumer) != RETROTAB_ERROR_PANIC);
        CHECK(!generator || retrotab_generator_add_answer(generator, goal, 8, NULL) != RETROTAB_ERROR_PANIC);
        accepted += generator != NULL;
        OK(retrotab_text_free(text)), OK(retrotab_generator_free(generator)), OK(retrotab_consumer_free(consumer));
    }
    CHECK(accepted > 100);
}

static void structs_of_older_and_newer_headers_work(void) {
    struct { retrotab_space_options known; size_t later; } newer = {{sizeof newer, 0, 0}, 0};
    size_t *older = calloc(2, sizeof *older);
    retrotab_space *other;
    OK(retrotab_space_new(&newer.known, &other)), OK(retrotab_space_free(other));
    newer.later = 1;
    FAILS(ARGUMENT, "too old", retrotab_space_new(&newer.known, &other));
    FAILS(ARGUMENT, "`options->size` is 0", retrotab_space_new((void *)older, &other));
    older[0] = 2 * sizeof *older;
    OK(retrotab_space_new((void *)older, &other)), OK(retrotab_space_free(other));

    retrotab_generator *generator = generator_of(table_of("p", RETROTAB_VARIANT, NULL), "p");
    struct { retrotab_statistics known; size_t later; } longer = {{.size = sizeof longer}, 7};
    OK(retrotab_space_statistics(space, (void *)older)), CHECK(older[0] == 2 * sizeof *older && older[1] == 1);
    OK(retrotab_space_statistics(space, &longer.known)), CHECK(longer.known.bytes > 0 && longer.later == 0);
    OK(retrotab_generator_free(generator)), free(older);
}

static void a_full_space_stays_readable(void) {
    begin(1 << 20, 0);
    retrotab_join join = {.size = sizeof join, .kind = RETROTAB_JOIN_MIN};
    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, NULL), *q = table_of("q(_, _)", RETROTAB_VARIANT, &join);
    retrotab_generator *generator = generator_of(p, "p(X)"), *moded = generator_of(q, "q(K, V)");
    retrotab_consumer *consumer = consumer_of(p, "p(X)");
    retrotab_status status;
    retrotab_next next;
    retrotab_symbol one = retrotab_int32(1);
    size_t added = 0, ready;
    bool is_complete;
    for (int32_t key = 0; key < 3000; key++)
        OK(retrotab_generator_add_rows(moded, (retrotab_symbol[]){retrotab_int32(key), one}, 2, 1, NULL, NULL));
    for (retrotab_symbol row = one; !(status = retrotab_generator_add_rows(generator, &row, 1, 1, NULL, NULL));)
        row = retrotab_int32((int32_t)++added + 1);
    FAILS(OVER_BUDGET, "1048576", status);
    OK(retrotab_consumer_wait(consumer, 0, &ready, &next)), CHECK(ready == added && added > 1000);
    FAILS(OVER_BUDGET, "1048576", retrotab_generators_complete(&moded, 1, &is_complete));
    OK(retrotab_generator_free(generator)), OK(retrotab_consumer_free(consumer)), OK(retrotab_table_abolish(p));
    OK(retrotab_generators_complete(&moded, 1, &is_complete)), CHECK(is_complete);
    consumer = consumer_of(q, "q(K, V)");
    OK(retrotab_consumer_wait(consumer, 0, &ready, &next)), CHECK(ready == 3000);
    OK(retrotab_consumer_free(consumer));
}

static retrotab_status refuse(void *status, const retrotab_table *table) {
    (void)table;
    return status ? *(retrotab_status *)status : retrotab_fail("enough");
}

static void *fail_elsewhere(void *unused) {
    SAME(retrotab_message(), "");
    FAILS(CALLBACK, "elsewhere", retrotab_fail("elsewhere"));
    return unused;
}

static void a_callbacks_error_comes_back_and_each_thread_has_its_message(void) {
    retrotab_status wild = -5;
    pthread_t thread;
    table_of("p", RETROTAB_VARIANT, NULL);
    FAILS(CALLBACK, "returned -5", retrotab_space_tables(space, refuse, &wild));
    FAILS(CALLBACK, "enough", retrotab_space_tables(space, refuse, NULL));
    CHECK(!pthread_create(&thread, NULL, fail_elsewhere, NULL) && !pthread_join(thread, NULL));
    SAME(retrotab_message(), "enough");
}

static void free_late(void *generator) {
    OK(retrotab_generator_free(generator));
    CHECK(retrotab_generator_complete(NULL, NULL) == RETROTAB_ERROR_NULL);
}

static void *end_with_a_generator(void *key) {
    CHECK(!pthread_setspecific(*(pthread_key_t *)key, generator_of(tables[0], "p")));
    return retrotab_fail("before the end"), NULL;
}

// A key's destructor runs after those of the library's own thread-local variables.
static void a_thread_that_is_ending_may_call_the_library(void) {
    pthread_key_t key;
    pthread_t thread;
    table_of("p", RETROTAB_VARIANT, NULL);
    CHECK(!pthread_key_create(&key, free_late));
    CHECK(!pthread_create(&thread, NULL, end_with_a_generator, &key) && !pthread_join(thread, NULL));
    OK(retrotab_generator_free(generator_of(tables[0], "p")));
}

int main(void) {
    RUN(a_bad_goal_is_refused_with_no_handle);
    RUN(a_generator_survives_a_bad_answer);
    RUN(bad_texts_and_symbols_are_refused);
    RUN(damaged_symbols_never_panic);
    RUN(structs_of_older_and_newer_headers_work);
    RUN(a_full_space_stays_readable);
    RUN(a_callbacks_error_comes_back_and_each_thread_has_its_message);
    RUN(a_thread_that_is_ending_may_call_the_library);
    return 0;
}
