// The evaluator, on this program.
//
//   path(X, Y) :- edge(X, Y).        path(X, Y) :- edge(X, Z), path(Z, Y).       % edge/2 is a ring
//   wins(X) :- move(X, Y), tnot(wins(Y)).                                        % 0 <-> 1, 2 -> 3
//   cost(0, 0).                      cost(Y, C + W) :- cost(X, C), road(X, Y, W).   % the least
//   reached(N) :- aggregate_all(count, path(0, _), N).
//   loop(N) :- aggregate_all(count, loop(_), N).
//   n(0).                            n(X + 1) :- n(X).
//   bad(1).                          bad(_) :- throw(...).
#include <pthread.h>

#include "support.h"

enum { NODES = 120 };
enum rule { PATH, WINS, COST, REACHED, LOOP, N, BAD, RULES, PATH_STEP };

static const char *const goals[] = {"path(_, _)", "wins(_)", "cost(_, _)", "reached(_)", "loop(_)", "n(_)", "bad(_)"};
static retrotab_symbol functors[RULES];
static retrotab_evaluator *evaluator;
static retrotab_query *running;
static int rests, released_rests, releases, warnings, serial_checks;
static bool rests_own_memory;
static size_t max_memory;

// Only the long form has `owned`.
typedef struct {
    enum rule rule;
    int32_t node;
    int64_t padding[8];
    int *owned;
} rest;

#define SHORT offsetof(rest, padding)

static rest rest_of(enum rule rule, int32_t node) {
    rest made = {.rule = rule, .node = node};
    if (rests_own_memory) made.owned = calloc(1, sizeof(int)), increment(&rests);
    return made;
}

#define REST(rule, node) (rest[]){rest_of(rule, node)}, rests_own_memory ? sizeof(rest) : SHORT

static void release_rest(void *data, const void *given, size_t size) {
    CHECK(size == sizeof(rest) && *(int *)data == 0);
    free(((const rest *)given)->owned), increment(&released_rests);
}

static int32_t integer(retrotab_symbol of) {
    int64_t value;
    OK(retrotab_get_integer(space, of, &value));
    return (int32_t)value;
}

static retrotab_status answer(retrotab_work *work, int32_t value) {
    return retrotab_work_answer(work, (retrotab_symbol[]){retrotab_int32(value)}, 1);
}

static retrotab_status start(void *data, const retrotab_symbol *goal, size_t length, retrotab_work *work) {
    retrotab_symbol zero = retrotab_int32(0), x = retrotab_variable(0);
    CHECK(data == &releases);
    if (goal[0] == functors[PATH]) {
        int32_t next = (integer(goal[1]) + 1) % NODES;
        OK(answer(work, next));
        return retrotab_work_offer(work, REST(PATH_STEP, next));
    } else if (goal[0] == functors[WINS]) {
        retrotab_symbol moved[] = {goal[0], retrotab_int32(integer(goal[1]) ^ 1)};
        if (integer(goal[1]) == 3) return RETROTAB_OK;
        return retrotab_work_negate(work, tables[WINS], moved, 2, REST(WINS, 0));
    } else if (goal[0] == functors[COST]) {
        OK(retrotab_work_answer(work, (retrotab_symbol[]){zero, zero}, 2));
        return retrotab_work_call(work, tables[COST], goal, length, REST(COST, 0));
    } else if (goal[0] == functors[REACHED]) {
        retrotab_symbol path[] = {functors[PATH], zero, x};
        return retrotab_work_call_complete(work, tables[PATH], path, 3, REST(REACHED, 0));
    } else if (goal[0] == functors[LOOP]) {
        return retrotab_work_call_complete(work, tables[LOOP], goal, length, REST(REACHED, 0));
    } else if (goal[0] == functors[N]) {
        OK(answer(work, 0));
        return retrotab_work_call(work, tables[N], goal, length, REST(N, 0));
    } else if (goal[1] == x) {
        return OK(answer(work, 1)), retrotab_fail("thrown");
    }
    retrotab_truth truth;
    switch (integer(goal[1])) {
    case 2: return retrotab_work_call(work, tables[N], goal, length - 1, NULL, 0);
    case 3: return retrotab_work_answer(work, goal, 1);
    case 5:
        OK(retrotab_host(1, 0, &x));
        return retrotab_work_call(work, tables[RULES], &x, 1, NULL, 0);
    default: return retrotab_query_next(running, &buffer, &truth);
    }
}

static retrotab_status resume(void *data, const void *given, size_t size, const retrotab_symbol *rows,
                              size_t length, size_t count, retrotab_work *work) {
    static const int32_t roads[][3] = {{0, 1, 9}, {0, 2, 1}, {2, 1, 2}, {1, 0, 1}};
    rest own = {0};
    memcpy(&own, given, size), (void)data;
    CHECK((uintptr_t)given % 8 == 0 && (rests_own_memory ? *own.owned == 0 : size == SHORT));
    if (own.rule == PATH_STEP) {
        retrotab_symbol goal[] = {functors[PATH], retrotab_int32(own.node), retrotab_variable(0)};
        CHECK(count == 1 && length == 0);
        return retrotab_work_call(work, tables[PATH], goal, 3, REST(PATH, 0));
    }
    if (own.rule == WINS) return retrotab_work_answer(work, NULL, 0);
    if (own.rule == REACHED) return answer(work, (int32_t)count);
    for (size_t i = 0; i < count; i++) {
        if (own.rule != COST) OK(answer(work, integer(rows[i]) + (own.rule == N)));
        for (int j = 0; own.rule == COST && j < 4; j++) {
            retrotab_symbol row[] = {retrotab_int32(roads[j][1]), retrotab_int32(integer(rows[2 * i + 1]) + roads[j][2])};
            if (roads[j][0] == integer(rows[2 * i])) OK(retrotab_work_answer(work, row, 2));
        }
    }
    return RETROTAB_OK;
}

static bool is_serial(void *data, const retrotab_symbol *goal, size_t length) {
    (void)data, (void)length, increment(&serial_checks);
    return goal[0] == functors[BAD];
}

static void warn(void *data, retrotab_symbol functor, retrotab_measure measure) {
    CHECK(data == &releases && functor == functors[N] && measure == RETROTAB_MEASURE_ANSWER_COUNT);
    increment(&warnings);
}

static void build(size_t threads, bool own_memory) {
    retrotab_join least = {.size = sizeof least, .kind = RETROTAB_JOIN_MIN};
    retrotab_rules rules = {sizeof rules, &releases, increment, start, resume, is_serial, NULL, warn, NULL};
    retrotab_evaluator_options options = {sizeof options, threads, max_memory};
    if (own_memory) rules.release_rest = release_rest;
    begin(0, 0), releases = rests = released_rests = 0, rests_own_memory = own_memory;
    for (int i = 0; i < RULES; i++) {
        functors[i] = symbol(goals[i]);
        table_of(goals[i], RETROTAB_VARIANT, i == COST ? &least : NULL);
    }
    OK(retrotab_evaluator_new(space, &rules, &options, &evaluator));
}

static void finish(void) { OK(retrotab_evaluator_free(evaluator)), CHECK(releases == 1 && rests == released_rests); }

// Writes the answers, with a question mark after each that is undefined, and gives the query's status.
static retrotab_status solve(enum rule rule, const char *goal) {
    retrotab_status status;
    retrotab_truth truth;
    retrotab_buffer found = RETROTAB_BUFFER_INIT;
    OK(retrotab_query_new(evaluator, tables[rule], TERM(goal), NULL, &running));
    for (*written = 0; !(status = retrotab_query_next(running, &found, &truth)) && truth != RETROTAB_FALSE;)
        append(found.symbols, found.length), strcat(written, truth == RETROTAB_UNDEFINED ? "?" : "");
    OK(retrotab_query_free(running)), OK(retrotab_buffer_free(&found));
    return status;
}

static void the_results_are_the_same_on_any_number_of_threads(void) {
    for (size_t turn = 0; turn < 4; turn++) {
        retrotab_evaluator_counts counts = {.size = sizeof counts};
        build(turn < 2 ? 1 : 4, turn % 2);
        OK(solve(REACHED, "reached(N)")), SAME(written, "reached(120)");
        OK(retrotab_evaluator_statistics(evaluator, &counts));
        CHECK(counts.generators == NODES + 1 && counts.answers == NODES * NODES + 1 && counts.delayed == 0);
        OK(solve(WINS, "wins(0)")), SAME(written, "wins(0)?");
        OK(solve(WINS, "wins(2)")), SAME(written, "wins(2)");
        OK(solve(WINS, "wins(3)")), SAME(written, "");
        OK(solve(COST, "cost(X, C)"));
        CHECK(strlen(written) == 29 && strstr(written, "cost(1,3)") && strstr(written, "cost(2,1)"));
        FAILS(NOT_STRATIFIED, "loop/1", solve(LOOP, "loop(N)"));
        finish();
    }
}

static void an_error_comes_after_the_answers_with_its_message(void) {
    build(2, false);
    FAILS(CALLBACK, "thrown", solve(BAD, "bad(X)")), SAME(written, "bad(1)");
    FAILS(MALFORMED, "ends inside", solve(BAD, "bad(2)"));
    FAILS(MALFORMED, "one term for each variable", solve(BAD, "bad(3)"));
    FAILS(ARGUMENT, "running already", solve(BAD, "bad(4)"));
    FAILS(WRONG_PREDICATE, "", solve(BAD, "n(X)"));
    CHECK(serial_checks > 0);

    retrotab_space *other;
    retrotab_symbol host;
    retrotab_query *query;
    retrotab_truth truth;
    OK(retrotab_space_new(NULL, &other)), OK(retrotab_host(1, 0, &host));
    OK(retrotab_table_open(other, host, RETROTAB_VARIANT, &tables[table_count++]));
    OK(retrotab_query_new(evaluator, tables[RULES], &host, 1, NULL, &query));
    FAILS(FOREIGN_SPACE, "", retrotab_query_next(query, &buffer, &truth));
    FAILS(FOREIGN_SPACE, "", solve(BAD, "bad(5)"));
    OK(retrotab_query_free(query)), OK(retrotab_space_free(other));

    retrotab_rules rules = {.size = sizeof rules, .data = &releases, .release = increment, .start = start};
    retrotab_evaluator *none;
    FAILS(NULL, "resume", retrotab_evaluator_new(space, &rules, NULL, &none));
    finish();
}

static retrotab_status exhaust(retrotab_query *query) {
    retrotab_status status;
    retrotab_truth truth;
    while (!(status = retrotab_query_next(query, &buffer, &truth))) CHECK(truth == RETROTAB_TRUE);
    OK(retrotab_query_next(query, &buffer, &truth)), CHECK(truth == RETROTAB_FALSE);
    return status;
}

static void *cancel(void *query) { return OK(retrotab_query_cancel(query)), NULL; }

static void an_endless_query_streams_and_can_be_stopped(void) {
    retrotab_query_options briefly = {sizeof briefly, 1000000};
    retrotab_query *queries[4];
    retrotab_truth truth;
    pthread_t thread;
    build(2, true);
    for (int i = 0; i < 3; i++)
        OK(retrotab_query_new(evaluator, tables[N], TERM("n(X)"), i == 1 ? &briefly : NULL, &queries[i]));
    for (int i = 0; i <= 100; i++) OK(retrotab_query_next(queries[0], &buffer, &truth));
    SAME(shown(), "n(100)");
    CHECK(!pthread_create(&thread, NULL, cancel, queries[0]));
    FAILS(CANCELLED, "", exhaust(queries[0])), CHECK(!pthread_join(thread, NULL));
    FAILS(TIMED_OUT, "", exhaust(queries[1]));
    OK(retrotab_evaluator_cancel(evaluator));
    FAILS(CANCELLED, "", exhaust(queries[2]));

    OK(retrotab_query_new(evaluator, tables[N], TERM("n(X)"), NULL, &queries[3]));
    OK(retrotab_evaluator_free(evaluator)), evaluator = NULL;
    OK(retrotab_query_next(queries[3], &buffer, &truth)), SAME(shown(), "n(0)"), CHECK(releases == 0);
    for (int i = 0; i < 4; i++) OK(retrotab_query_free(queries[i]));
    finish();
}

static retrotab_status restrained(const retrotab_symbol *functor, retrotab_action action) {
    OK(retrotab_evaluator_abolish(evaluator));
    OK(retrotab_evaluator_restrain(evaluator, functor, RETROTAB_MEASURE_ANSWER_COUNT, 2, action));
    return solve(N, "n(X)");
}

static void a_restraint_ends_an_endless_table(void) {
    retrotab_symbol one = retrotab_int32(1);
    retrotab_query *query;
    retrotab_truth truth;
    build(1, true);
    OK(restrained(NULL, RETROTAB_ACTION_FAIL)), SAME(written, "n(0) n(1)");
    OK(restrained(&functors[N], RETROTAB_ACTION_ABSTRACT)), SAME(written, "n(0) n(1) n(_A)?");
    FAILS(RESTRAINED, "n/1", restrained(&functors[N], RETROTAB_ACTION_ERROR));
    OK(restrained(&functors[N], RETROTAB_ACTION_NONE)), SAME(written, "n(0) n(1)");
    FAILS(ARGUMENT, "`action` is 9", retrotab_evaluator_restrain(evaluator, NULL, 0, 1, 9));
    FAILS(MALFORMED, "functor", retrotab_evaluator_restrain(evaluator, &one, 0, 1, 0));

    OK(retrotab_evaluator_abolish(evaluator));
    OK(retrotab_evaluator_restrain(evaluator, NULL, RETROTAB_MEASURE_ANSWER_COUNT, 2, RETROTAB_ACTION_WARN));
    OK(retrotab_query_new(evaluator, tables[N], TERM("n(X)"), NULL, &query));
    for (int i = 0; i < 9; i++) OK(retrotab_query_next(query, &buffer, &truth));
    SAME(shown(), "n(8)"), CHECK(warnings == 1);
    OK(retrotab_query_free(query)), finish();
}

static void the_memory_limit_ends_a_query_and_releases_its_work(void) {
    max_memory = 4096, build(2, true), max_memory = 0;
    FAILS(OVER_BUDGET, "4096", solve(REACHED, "reached(N)"));
    finish();
}

int main(void) {
    RUN(the_results_are_the_same_on_any_number_of_threads);
    RUN(an_error_comes_after_the_answers_with_its_message);
    RUN(an_endless_query_streams_and_can_be_stopped);
    RUN(a_restraint_ends_an_endless_table);
    RUN(the_memory_limit_ends_a_query_and_releases_its_work);
    return 0;
}
