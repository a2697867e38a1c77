% library(main). Most programs name main/0, so this file has nothing else.
:- export([main/0]).

main :- current_prolog_flag(argv, Arguments), call(main, Arguments).
