// The header from C++, with lambdas as callbacks.
#include <retrotab.h>

#include <memory>

int main() {
    retrotab_space *made;
    retrotab_table *table;
    retrotab_symbol p;
    retrotab_buffer unused = RETROTAB_BUFFER_INIT;
    if (retrotab_space_new(nullptr, &made)) return 1;
    std::unique_ptr<retrotab_space, decltype(&retrotab_space_free)> space(made, retrotab_space_free);
    if (retrotab_name(space.get(), "p", RETROTAB_TO_NUL, 0, &p)) return 2;
    if (retrotab_table_open(space.get(), p, RETROTAB_VARIANT, &table)) return 3;
    auto stop = [](void *, const retrotab_table *) { return retrotab_fail("enough"); };
    if (retrotab_space_tables(space.get(), stop, nullptr) != RETROTAB_ERROR_CALLBACK) return 4;
    return retrotab_table_free(table) || retrotab_buffer_free(&unused);
}
