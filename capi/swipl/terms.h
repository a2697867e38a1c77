// SWI-Prolog's terms as symbols, and back. Neither way recurses.
#include <SWI-Prolog.h>
#include <retrotab.h>

extern retrotab_space *space;

// Raises error(retrotab(Status, Message), _) unless the status is RETROTAB_OK.
int succeeds(retrotab_status status);

// Appends the symbols of a term. Its variables are numbered by first occurrence.
int encode(term_t term, retrotab_buffer *symbols);

// Unifies the arguments of `row` with the terms at `*symbols`, and moves that past them.
int decode_row(term_t row, const retrotab_symbol **symbols);
