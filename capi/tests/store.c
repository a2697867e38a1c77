// Terms, calls, answers, consumers, snapshots and eviction.
#include "support.h"

static retrotab_status append_goal(void *unused, const retrotab_subgoal *subgoal) {
    (void)unused;
    OK(retrotab_subgoal_goal(subgoal, RETROTAB_EXPANDED, &buffer));
    append(buffer.symbols, buffer.length);
    return RETROTAB_OK;
}

#define VISITS(expected, function, ...) \
    (*written = 0, OK(function(__VA_ARGS__, append_goal, NULL)), SAME(written, expected))

static retrotab_state state_of(const retrotab_subgoal *subgoal) {
    retrotab_state state;
    OK(retrotab_subgoal_state(subgoal, &state));
    return state;
}

static void every_kind_of_symbol_keeps_its_value(void) {
    const uint8_t huge[] = {0, 0, 0, 0, 0, 0, 0, 0, 1}, *bytes;
    retrotab_symbol term[8];
    OK(retrotab_name(space, "f\0g", 3, 7, &term[0]));
    OK(retrotab_integer(space, INT64_MIN, &term[1]));
    OK(retrotab_big_integer(space, huge, sizeof huge, &term[2]));
    OK(retrotab_float(space, 1.5, &term[3]));
    OK(retrotab_string(space, "\xc3\xa9", RETROTAB_TO_NUL, &term[4]));
    OK(retrotab_host(UINT32_MAX, 0, &term[5]));
    term[6] = retrotab_int32(-7), term[7] = retrotab_variable(9);
    const retrotab_kind kinds[] = {RETROTAB_KIND_NAME,    RETROTAB_KIND_BIG_INTEGER, RETROTAB_KIND_BIG_INTEGER,
                                   RETROTAB_KIND_FLOAT,   RETROTAB_KIND_STRING,      RETROTAB_KIND_HOST,
                                   RETROTAB_KIND_INTEGER, RETROTAB_KIND_VARIABLE};
    for (int i = 0; i < 8; i++) CHECK(retrotab_kind_of(term[i]) == kinds[i] && term[i] % 4 == 0);
    CHECK(retrotab_kind_of(1) == RETROTAB_KIND_INVALID && retrotab_arity_of(term[0]) == 7);

    const char *text;
    size_t length;
    int64_t integer;
    double real;
    uint32_t id;
    OK(retrotab_get_text(space, term[0], &text, &length)), CHECK(length == 3 && !memcmp(text, "f\0g", 3));
    OK(retrotab_get_integer(space, term[1], &integer)), CHECK(integer == INT64_MIN);
    OK(retrotab_get_big_integer(space, term[2], &bytes, &length)), CHECK(length == 9 && bytes[8] == 1);
    OK(retrotab_get_float(space, term[3], &real)), CHECK(real == 1.5);
    OK(retrotab_get_text(space, term[4], &text, &length)), CHECK(length == 2);
    OK(retrotab_get_id(term[5], &id)), CHECK(id == UINT32_MAX);
    OK(retrotab_get_id(term[7], &id)), CHECK(id == 9);
    SAME(append(term, 8), "'f\\x0\\g'(-9223372036854775808,18446744073709551616,1.5,\"\xc3\xa9\",#4294967295,-7,_A)");
    CHECK(retrotab_api_version() == RETROTAB_API_VERSION);
}

static void a_batch_tells_which_rows_are_new(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_SUBSUMPTIVE, NULL);
    retrotab_generator *generator = generator_of(p, "p(X, Y)");
    const retrotab_buffer *rows = parsed("rows(a, f(1), b, 2, a, f(1), a, 3)");
    bool is_new[] = {false, false, true, false}, is_known;
    retrotab_added added;
    OK(retrotab_generator_add_rows(generator, rows->symbols + 1, rows->length - 1, 4, is_new, &added));
    CHECK(added == RETROTAB_ADDED_NEW && is_new[0] && is_new[1] && !is_new[2] && is_new[3]);
    CHECK(add(generator, "p(b, 2)") == RETROTAB_ADDED_REPEATED);
    SAME(answers_of(p, "p(b, Y)"), "2;pending");
    OK(retrotab_table_is_known(p, TERM("p(a, 3)"), &is_known)), CHECK(is_known);
    OK(retrotab_table_is_known(p, TERM("p(a, 4)"), &is_known)), CHECK(!is_known);
    OK(retrotab_generator_complete(generator, NULL));

    retrotab_consumer *consumer = consumer_of(p, "p(X, Y)");
    const retrotab_subgoal *subgoal;
    retrotab_next next;
    size_t count, from, to;
    OK(retrotab_consumer_poll_answer(consumer, &buffer, &next)), SAME(shown(), "p(a,f(1))");
    OK(retrotab_consumer_wait(consumer, 0, &count, &next)), CHECK(next == RETROTAB_NEXT_READY && count == 2);
    OK(retrotab_consumer_claim(consumer, SIZE_MAX, &from, &to, &next)), CHECK(from == 1 && to == 3);
    OK(retrotab_consumer_subgoal(consumer, &subgoal));
    OK(retrotab_subgoal_read_rows(subgoal, from, to, RETROTAB_EXPANDED, &buffer)), SAME(shown(), "b 2 a 3");
    OK(retrotab_subgoal_read_rows(subgoal, 2, SIZE_MAX, RETROTAB_COMPACT, &buffer)), SAME(shown(), "a 3");
    OK(retrotab_subgoal_read_rows(subgoal, SIZE_MAX, 1, RETROTAB_COMPACT, &buffer)), CHECK(buffer.count == 0);
    OK(retrotab_consumer_poll_answer(consumer, &buffer, &next));
    CHECK(next == RETROTAB_NEXT_COMPLETE && buffer.count == 0);
    OK(retrotab_consumer_free(consumer));
}

static void a_general_call_prunes_and_a_set_completes_whole_or_not_at_all(void) {
    retrotab_table *p = table_of("p(_)", RETROTAB_RETROACTIVE, NULL);
    retrotab_generator *set[3] = {NULL, generator_of(p, "p(f(X))"), generator_of(p, "p(g(X))")};
    retrotab_consumer *consumer = consumer_of(p, "p(f(X))"), *none;
    retrotab_snapshot *before;
    bool is_complete;
    OK(retrotab_table_call_alone(p, TERM("p(h)"), &set[0], &none));
    OK(retrotab_snapshot_new(p, &before));
    OK(retrotab_generators_complete(&set[2], 1, &is_complete)), CHECK(is_complete);
    set[2] = generator_of(p, "p(X)");
    VISITS("p(f(_A))", retrotab_generator_pruned, set[2]);
    VISITS("p(g(_A))", retrotab_snapshot_instances, before, TERM("p(g(Z))"));
    VISITS("p(f(_A)) p(g(_A)) p(h)", retrotab_snapshot_subgoals, before);
    OK(retrotab_snapshot_free(before));

    CHECK(add(set[1], "p(f(1))") == RETROTAB_ADDED_PRUNED);
    OK(retrotab_generators_complete(set, 3, &is_complete)), CHECK(!is_complete);
    CHECK(state_of(subgoal_of(set[0])) == RETROTAB_STATE_EVALUATING);
    CHECK(state_of(subgoal_of(set[1])) == RETROTAB_STATE_PRUNED);
    add(set[2], "p(f(2))");
    SAME(drained(consumer), "2;pending");

    retrotab_subgoal *producer;
    retrotab_subgoal_id last, general, specific;
    OK(retrotab_subgoal_producer(subgoal_of(set[1]), &producer));
    OK(retrotab_subgoal_identify(producer, &general));
    OK(retrotab_subgoal_identify(subgoal_of(set[1]), &specific));
    OK(retrotab_consumer_last_producer(consumer, &last));
    CHECK(!memcmp(&last, &general, sizeof last) && memcmp(&last, &specific, sizeof last));
    OK(retrotab_generator_complete(set[1], &is_complete)), CHECK(!is_complete);
    set[1] = set[2];
    OK(retrotab_generators_complete(set, 2, &is_complete)), CHECK(is_complete);
    CHECK(state_of(producer) == RETROTAB_STATE_COMPLETE);
    SAME(drained(consumer), ";complete");
    OK(retrotab_subgoal_free(producer)), OK(retrotab_consumer_free(consumer)), OK(retrotab_table_audit(p));
}

static void a_consumer_takes_over_with_no_answer_repeated(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_SUBSUMPTIVE, NULL);
    retrotab_generator *generator = generator_of(p, "p(X, Y)"), *heir, *none;
    retrotab_consumer *first = consumer_of(p, "p(a, Y)"), *second = consumer_of(p, "p(a, Y)");
    retrotab_next next;
    add(generator, "p(a, 1)");
    SAME(drained(first), "1;pending");
    OK(retrotab_consumer_wait(first, 1000, NULL, &next)), CHECK(next == RETROTAB_NEXT_PENDING);
    OK(retrotab_consumer_take_over(first, &none)), CHECK(!none);
    OK(retrotab_consumer_take_over_alone(first, &heir)), CHECK(heir);
    add(heir, "p(a, 1)"), add(heir, "p(a, 2)");
    OK(retrotab_generator_free(heir)), OK(retrotab_generator_free(generator));
    SAME(drained(first), "2;abandoned"), SAME(drained(second), "1;abandoned");
    OK(retrotab_consumer_take_over(second, &heir)), CHECK(heir);
    OK(retrotab_generator_complete_with(heir, TERM("3"), NULL));
    SAME(drained(second), "3;complete");
    OK(retrotab_consumer_free(first)), OK(retrotab_consumer_free(second));
}

static retrotab_consumer *waiting;

static void read_inside_the_waker(void *releases) { CHECK(*(int *)releases == 0), drained(waiting); }

static void a_waker_may_call_the_library_and_outlives_its_handle(void) {
    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, NULL);
    retrotab_generator *generator = generator_of(p, "p(X)");
    retrotab_waker *waker;
    retrotab_next next;
    int releases = 0;
    waiting = consumer_of(p, "p(X)");
    OK(retrotab_waker_new(read_inside_the_waker, increment, &releases, &waker));
    OK(retrotab_consumer_register(waiting, waker, &next)), CHECK(next == RETROTAB_NEXT_PENDING);
    OK(retrotab_waker_free(waker));
    add(generator, "p(1)"), add(generator, "p(2)");
    SAME(written, "1;pending");
    OK(retrotab_generator_free(generator)), OK(retrotab_consumer_free(waiting));
    CHECK(releases == 1);
}

static retrotab_status keep(void *kept, const retrotab_subgoal *subgoal) {
    return retrotab_subgoal_copy(subgoal, kept);
}

static void an_evicted_goal_gets_a_new_generator(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_VARIANT, NULL);
    const char *goals[] = {"p(a, X)", "p(b, X)", "p(c, f(X))", "p(c, g(X))"};
    for (int i = 0; i < 4; i++) OK(retrotab_generator_complete_with(generator_of(p, goals[i]), TERM("1"), NULL));
    retrotab_consumer *reader = consumer_of(p, "p(a, X)");
    retrotab_subgoal *subgoal, *none;
    bool is_so;
    size_t count;
    OK(retrotab_table_subgoals_unifying(p, TERM("p(a, 5)"), keep, &subgoal));
    OK(retrotab_subgoal_is_evicted(subgoal, &is_so)), CHECK(!is_so);
    OK(retrotab_subgoal_evict(subgoal, &is_so)), CHECK(is_so);
    OK(retrotab_subgoal_evict(subgoal, &is_so)), CHECK(!is_so);
    OK(retrotab_subgoal_is_evicted(subgoal, &is_so)), CHECK(is_so);
    OK(retrotab_table_evict_instances(p, TERM("p(c, X)"), &count)), CHECK(count == 2);
    VISITS("p(b,_A)", retrotab_table_subgoals, p);
    OK(retrotab_table_evict(p, TERM("p(b, X)"), &is_so)), CHECK(is_so);
    OK(retrotab_table_find(p, TERM("p(b, X)"), &none)), CHECK(!none);
    for (int i = 0; i < 4; i++) OK(retrotab_generator_free(generator_of(p, goals[i])));
    SAME(drained(reader), "1;complete");
    OK(retrotab_subgoal_free(subgoal)), OK(retrotab_consumer_free(reader));
}

static void attached_data_is_released_once_its_subgoal_and_its_holds_are_gone(void) {
    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, NULL);
    retrotab_generator *generator = generator_of(p, "p(X)");
    retrotab_attachment *hold, *none;
    retrotab_subgoal *subgoal;
    int releases = 0, refused = 0;
    bool is_attached;
    void *data;
    OK(retrotab_subgoal_attach(subgoal_of(generator), increment, &releases, &is_attached)), CHECK(is_attached);
    OK(retrotab_subgoal_attach(subgoal_of(generator), increment, &refused, &is_attached)), CHECK(!is_attached);
    OK(retrotab_generator_complete(generator, NULL));
    OK(retrotab_generator_free(generator_of(p, "p(1)"))), OK(retrotab_table_compact(p));
    VISITS("p(_A)", retrotab_table_subgoals, p);
    OK(retrotab_table_find(p, TERM("p(Y)"), &subgoal)), OK(retrotab_subgoal_attachment(subgoal, &hold));
    OK(retrotab_subgoal_evict(subgoal, NULL));
    OK(retrotab_subgoal_attachment(subgoal, &none)), CHECK(!none);
    OK(retrotab_attachment_data(hold, &data)), CHECK(data == &releases && releases == 0);
    OK(retrotab_attachment_free(hold)), CHECK(releases == 1 && refused == 0);
    OK(retrotab_subgoal_free(subgoal));
}

static retrotab_status describe(void *functor, const retrotab_table *table) {
    retrotab_mode mode;
    OK(retrotab_table_describe(table, functor, &mode));
    return mode == RETROTAB_SUBSUMPTIVE ? RETROTAB_OK : retrotab_fail("another mode");
}

static void handles_outlive_their_contents_and_their_space(void) {
    retrotab_table *p = table_of("p(_)", RETROTAB_SUBSUMPTIVE, NULL);
    retrotab_generator *generator = generator_of(p, "p(X)");
    retrotab_consumer *consumer = consumer_of(p, "p(7)");
    retrotab_statistics counted = {.size = sizeof counted};
    retrotab_symbol functor, seven = retrotab_int32(7);
    size_t bytes, constants, shared;
    char *drawing;
    add(generator, "p(1)"), add(generator, "p(2)");
    OK(retrotab_space_statistics(space, &counted));
    CHECK(counted.evaluating == 1 && counted.subsumed == 1 && counted.answers == 2 && counted.complete == 0);
    OK(retrotab_space_bytes(space, &bytes, &constants, &shared)), CHECK(bytes > 0 && constants > 0 && !shared);
    OK(retrotab_space_tables(space, describe, &functor)), CHECK(functor == symbol("p(_)"));
    OK(retrotab_table_draw(p, &drawing)), CHECK(strstr(drawing, "subsumed")), OK(retrotab_text_free(drawing));
    OK(retrotab_space_abolish(space));
    OK(retrotab_generator_complete(generator_of(p, "p(X)"), NULL));
    OK(retrotab_table_abolish(p));
    OK(retrotab_generator_free(generator_of(p, "p(X)")));
    end();
    OK(retrotab_generator_complete_with(generator, &seven, 1, NULL));
    retrotab_next next;
    OK(retrotab_consumer_poll_rows(consumer, 9, RETROTAB_EXPANDED, &buffer, &next));
    CHECK(buffer.count == 1 && buffer.length == 0);
    OK(retrotab_consumer_free(consumer));
}

static void a_long_term_is_one_shared_symbol(void) {
    begin(0, 1 << 20);
    retrotab_symbol list[401], cons = symbol("[_]");
    for (int i = 0; i < 200; i++) list[2 * i] = cons, list[2 * i + 1] = retrotab_int32(i);
    list[400] = symbol("[]");
    OK(retrotab_terms_share(space, list, 401, &buffer));
    retrotab_symbol shared = buffer.symbols[0];
    CHECK(buffer.length == 1 && retrotab_kind_of(shared) == RETROTAB_KIND_SHARED);
    OK(retrotab_get_shared(space, shared, &buffer)), CHECK(buffer.length == 3 && buffer.symbols[1] == list[1]);
    OK(retrotab_terms_expand(space, &shared, 1, &buffer));
    CHECK(buffer.length == 401 && !memcmp(buffer.symbols, list, sizeof list));

    retrotab_table *p = table_of("p(_)", RETROTAB_VARIANT, NULL);
    OK(retrotab_generator_complete_with(generator_of(p, "p(X)"), list, 401, NULL));
    for (retrotab_form form = RETROTAB_EXPANDED; form <= RETROTAB_COMPACT; form++) {
        retrotab_consumer *consumer = consumer_of(p, "p(X)");
        retrotab_next next;
        OK(retrotab_consumer_poll_rows(consumer, 1, form, &buffer, &next));
        CHECK(buffer.length == (form == RETROTAB_COMPACT ? 1 : 401));
        OK(retrotab_consumer_free(consumer));
    }
}

// From AddressSanitizer's interface, whose header GCC does not install.
int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t),
                                              void (*)(const volatile void *));

static int allocations;
static void on_malloc(const volatile void *at, size_t size) { (void)at, (void)size, allocations++; }
static void on_free(const volatile void *at) { (void)at; }

static void a_call_allocates_only_when_its_table_grows(void) {
    retrotab_table *p = table_of("p(_, _)", RETROTAB_VARIANT, NULL);
    retrotab_symbol goal[] = {symbol("p(_, _)"), 0, retrotab_variable(0)};
    CHECK(__sanitizer_install_malloc_and_free_hooks(on_malloc, on_free));
    for (int round = 0; round < 3; round++) {
        allocations = 0;
        for (int32_t n = 0; n < 10000; n++) {
            retrotab_generator *generator;
            retrotab_consumer *consumer;
            retrotab_next next;
            goal[1] = retrotab_int32(n);
            OK(retrotab_table_call(p, goal, 3, &generator, &consumer));
            OK(generator ? retrotab_generator_complete_with(generator, &goal[1], 1, NULL)
                         : retrotab_consumer_poll_rows(consumer, 1, RETROTAB_EXPANDED, &buffer, &next));
            OK(retrotab_consumer_free(consumer));
        }
        // The first round stores the goals, and the second grows the buffer.
        CHECK(round == 0 ? allocations > 0 && allocations < 500 : round == 1 || allocations == 0);
    }
}

int main(void) {
    RUN(every_kind_of_symbol_keeps_its_value);
    RUN(a_batch_tells_which_rows_are_new);
    RUN(a_general_call_prunes_and_a_set_completes_whole_or_not_at_all);
    RUN(a_consumer_takes_over_with_no_answer_repeated);
    RUN(a_waker_may_call_the_library_and_outlives_its_handle);
    RUN(an_evicted_goal_gets_a_new_generator);
    RUN(attached_data_is_released_once_its_subgoal_and_its_holds_are_gone);
    RUN(handles_outlive_their_contents_and_their_space);
    RUN(a_long_term_is_one_shared_symbol);
    RUN(a_call_allocates_only_when_its_table_grows);
    return 0;
}
