// Incremental tables, on this program. The facts are price(0, _) and price(1, _).
//
//   cost(I, P) :- price(I, P).        total(P + Q) :- cost(0, P), cost(1, Q).
#include <pthread.h>

#include "support.h"

enum { COST, TOTAL };

static retrotab_symbol cost, total, price;
static retrotab_evaluator *evaluator;
static int32_t prices[2];
static int starts;

static retrotab_status call_cost(retrotab_work *work, int32_t item, int64_t so_far) {
    retrotab_symbol goal[] = {cost, retrotab_int32(item), retrotab_variable(0)};
    int64_t rest[] = {item, so_far};
    return retrotab_work_call(work, tables[COST], goal, 3, rest, sizeof rest);
}

static retrotab_status start(void *data, const retrotab_symbol *goal, size_t length, retrotab_work *work) {
    (void)data, (void)length, increment(&starts);
    if (goal[0] == total) return call_cost(work, 0, 0);
    OK(retrotab_work_depend_on(work, (retrotab_symbol[]){price, goal[1], goal[2]}, 3));
    return retrotab_work_answer(work, (retrotab_symbol[]){retrotab_int32(prices[goal[1] == retrotab_int32(1)])}, 1);
}

static retrotab_status resume(void *data, const void *rest, size_t size, const retrotab_symbol *rows, size_t length,
                              size_t count, retrotab_work *work) {
    const int64_t *own = rest;
    int64_t value;
    (void)data, (void)size, CHECK(length == 1 && count == 1);
    OK(retrotab_get_integer(space, rows[0], &value));
    if (own[0] == 0) return call_cost(work, 1, value);
    return retrotab_work_answer(work, (retrotab_symbol[]){retrotab_int32((int32_t)(own[1] + value))}, 1);
}

static bool is_incremental(void *data, retrotab_symbol functor) {
    return (void)data, functor == cost || functor == total;
}

static void build(void) {
    retrotab_rules rules = {.size = sizeof rules, .start = start, .resume = resume, .is_incremental = is_incremental};
    retrotab_evaluator_options options = {.size = sizeof options, .threads = 2};
    cost = symbol("cost(_, _)"), total = symbol("total(_)"), price = symbol("price(_, _)");
    table_of("cost(_, _)", RETROTAB_VARIANT, NULL), table_of("total(_)", RETROTAB_VARIANT, NULL);
    prices[0] = 3, prices[1] = 4;
    OK(retrotab_evaluator_new(space, &rules, &options, &evaluator));
}

static const char *ask(void) {
    retrotab_query *query;
    retrotab_truth truth;
    OK(retrotab_query_new(evaluator, tables[TOTAL], TERM("total(T)"), NULL, &query));
    OK(retrotab_query_next(query, &buffer, &truth)), CHECK(truth == RETROTAB_TRUE), shown();
    OK(retrotab_query_next(query, &buffer, &truth)), CHECK(truth == RETROTAB_FALSE);
    return OK(retrotab_query_free(query)), written;
}

static retrotab_status add_to_prices(void *amounts, retrotab_change *change) {
    for (int32_t item = 0; item < 2; item++) {
        retrotab_symbol fact[] = {price, retrotab_int32(item), retrotab_variable(0)};
        if (((int32_t *)amounts)[item] == 0) continue;
        prices[item] += ((int32_t *)amounts)[item];
        OK(retrotab_change_fact(change, fact, 3));
    }
    return RETROTAB_OK;
}

static retrotab_status name_half_a_fact(void *unused, retrotab_change *change) {
    return (void)unused, retrotab_change_fact(change, &price, 1);
}

static retrotab_status invalidate(void *subgoal, retrotab_change *change) {
    return retrotab_change_invalidate(change, subgoal);
}

static retrotab_status append_total(void *is_total_valid, const retrotab_symbol *goal, size_t length, bool is_valid,
                                    const retrotab_symbol *reads, size_t reads_length, size_t count) {
    if (goal[0] != total) return RETROTAB_OK;
    CHECK(length == 2 && count == 2), append(reads, reads_length);
    *(bool *)is_total_valid = is_valid;
    return RETROTAB_OK;
}

static void only_what_a_change_affects_is_evaluated_again(void) {
    retrotab_subgoal *subgoal;
    bool is_so = true;
    build();
    starts = 0, SAME(ask(), "total(7)"), SAME(ask(), "total(7)"), CHECK(starts == 3);
    OK(retrotab_evaluator_change(evaluator, add_to_prices, (int32_t[]){0, 10}));
    *written = 0, OK(retrotab_evaluator_dependents(evaluator, append_total, &is_so));
    CHECK(!is_so), SAME(written, "cost(0,_A) cost(1,_A)");
    starts = 0, SAME(ask(), "total(17)"), CHECK(starts == 2);
    FAILS(MALFORMED, "ends inside", retrotab_evaluator_change(evaluator, name_half_a_fact, NULL));

    prices[0] = 5;
    OK(retrotab_table_find(tables[COST], TERM("cost(0, P)"), &subgoal));
    OK(retrotab_evaluator_change(evaluator, invalidate, subgoal));
    OK(retrotab_evaluator_evict(evaluator, (const retrotab_subgoal *[]){subgoal}, 1));
    OK(retrotab_subgoal_is_evicted(subgoal, &is_so)), CHECK(is_so);
    starts = 0, SAME(ask(), "total(19)"), CHECK(starts == 2);
    OK(retrotab_subgoal_free(subgoal)), OK(retrotab_evaluator_free(evaluator));
}

static void *transfer(void *unused) {
    for (int i = 0; i < 200; i++) OK(retrotab_evaluator_change(evaluator, add_to_prices, (int32_t[]){1, -1}));
    return unused;
}

static void each_query_sees_one_version_of_the_facts(void) {
    pthread_t thread;
    build();
    CHECK(!pthread_create(&thread, NULL, transfer, NULL));
    for (int i = 0; i < 200; i++) SAME(ask(), "total(7)");
    CHECK(!pthread_join(thread, NULL));
    OK(retrotab_evaluator_free(evaluator));
}

int main(void) {
    RUN(only_what_a_change_affects_is_evaluated_again);
    RUN(each_query_sees_one_version_of_the_facts);
    return 0;
}
