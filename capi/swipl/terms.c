#include "terms.h"

#include <stdlib.h>

// A stack of term references.
typedef struct {
    term_t *items;
    size_t count, capacity;
} stack;

static int push(stack *onto, term_t term) {
    if (!term) return FALSE;
    if (onto->count == onto->capacity) {
        term_t *larger = realloc(onto->items, (2 * onto->capacity + 16) * sizeof *larger);
        if (!larger) return PL_resource_error("memory");
        onto->items = larger, onto->capacity = 2 * onto->capacity + 16;
    }
    onto->items[onto->count++] = term;
    return TRUE;
}

// The first argument ends on top.
static int push_arguments(stack *onto, term_t term, size_t arity) {
    for (; arity > 0; arity--)
        if (!push(onto, PL_new_term_ref()) || !PL_get_arg(arity, term, onto->items[onto->count - 1])) return FALSE;
    return TRUE;
}

int succeeds(retrotab_status status) {
    if (status == RETROTAB_OK) return TRUE;
    term_t error = PL_new_term_ref();
    return error &&
           PL_unify_term(error, PL_FUNCTOR_CHARS, "error", 2, PL_FUNCTOR_CHARS, "retrotab", 2, PL_INT, (int)status,
                         PL_UTF8_STRING, retrotab_message(), PL_VARIABLE) &&
           PL_raise_exception(error);
}

static int encode_name(term_t term, retrotab_symbol *symbol) {
    atom_t name;
    size_t arity, length;
    const char *text;
    if (!PL_get_name_arity(term, &name, &arity) && !(arity = 0, PL_get_atom(term, &name)))
        return PL_type_error("tabled_term", term);
    if (arity == 0 && PL_is_compound(term)) return PL_type_error("tabled_term", term);
    // The empty list is not the atom of that name.
    if (name == ATOM_nil) return succeeds(retrotab_host(0, arity, symbol));
    term_t atom = PL_new_term_ref();
    if (!atom || !PL_put_atom(atom, name)) return FALSE;
    if (!PL_get_nchars(atom, &length, (char **)&text, CVT_ATOM | REP_UTF8)) return PL_type_error("tabled_term", term);
    return succeeds(retrotab_name(space, text, length, arity, symbol));
}

static int encode_symbol(term_t term, stack *variables, retrotab_symbol *symbol) {
    size_t number = 0, length;
    char *text;
    int64_t integer;
    double real;
    switch (PL_term_type(term)) {
    case PL_VARIABLE:
        if (PL_is_attvar(term)) return PL_type_error("free_of_attvar", term);
        while (number < variables->count && PL_compare(variables->items[number], term) != 0) number++;
        *symbol = retrotab_variable((uint32_t)number);
        return number < variables->count || push(variables, term);
    case PL_INTEGER:
        return PL_get_int64_ex(term, &integer) && succeeds(retrotab_integer(space, integer, symbol));
    case PL_FLOAT:
        return PL_get_float(term, &real) && succeeds(retrotab_float(space, real, symbol));
    case PL_STRING:
        return PL_get_nchars(term, &length, &text, CVT_STRING | REP_UTF8) &&
               succeeds(retrotab_string(space, text, length, symbol));
    default:
        return encode_name(term, symbol);
    }
}

int encode(term_t term, retrotab_buffer *symbols) {
    stack left = {0}, variables = {0};
    int ok = PL_is_acyclic(term) ? push(&left, term) : PL_type_error("acyclic_term", term);
    while (ok && left.count > 0) {
        retrotab_symbol symbol;
        term = left.items[--left.count];
        PL_STRINGS_MARK();
        ok = encode_symbol(term, &variables, &symbol);
        PL_STRINGS_RELEASE();
        ok = ok && succeeds(retrotab_buffer_append(symbols, &symbol, 1)) &&
             push_arguments(&left, term, retrotab_arity_of(symbol));
    }
    free(left.items), free(variables.items);
    return ok;
}

static int unify_name(term_t term, atom_t name, size_t arity) {
    return arity ? PL_unify_compound(term, PL_new_functor(name, arity)) : PL_unify_atom(term, name);
}

static int decode_symbol(term_t term, stack *variables, retrotab_symbol symbol) {
    uint32_t number;
    const char *text;
    size_t length;
    int64_t integer;
    double real;
    switch (retrotab_kind_of(symbol)) {
    case RETROTAB_KIND_VARIABLE:
        if (!succeeds(retrotab_get_id(symbol, &number))) return FALSE;
        return number < variables->count ? PL_unify(term, variables->items[number]) : push(variables, term);
    case RETROTAB_KIND_FLOAT:
        return succeeds(retrotab_get_float(space, symbol, &real)) && PL_unify_float(term, real);
    case RETROTAB_KIND_STRING:
        return succeeds(retrotab_get_text(space, symbol, &text, &length)) &&
               PL_unify_chars(term, PL_STRING | REP_UTF8, length, text);
    case RETROTAB_KIND_HOST:
        return unify_name(term, ATOM_nil, retrotab_arity_of(symbol));
    case RETROTAB_KIND_NAME: {
        if (!succeeds(retrotab_get_text(space, symbol, &text, &length))) return FALSE;
        atom_t name = PL_new_atom_mbchars(REP_UTF8, length, text);
        int ok = name && unify_name(term, name, retrotab_arity_of(symbol));
        if (name) PL_unregister_atom(name);
        return ok;
    }
    default:
        return succeeds(retrotab_get_integer(space, symbol, &integer)) && PL_unify_int64(term, integer);
    }
}

int decode_row(term_t row, const retrotab_symbol **symbols) {
    stack left = {0}, variables = {0};
    size_t width;
    int ok = PL_get_name_arity(row, NULL, &width) && push_arguments(&left, row, width);
    while (ok && left.count > 0) {
        retrotab_symbol symbol = *(*symbols)++;
        term_t term = left.items[--left.count];
        PL_STRINGS_MARK();
        ok = decode_symbol(term, &variables, symbol);
        PL_STRINGS_RELEASE();
        ok = ok && push_arguments(&left, term, retrotab_arity_of(symbol));
    }
    free(left.items), free(variables.items);
    return ok;
}
