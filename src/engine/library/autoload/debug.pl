% library(debug) and library(statistics). Their messages go to standard error.
:- export([debug/1, nodebug/1, debug/3, debugging/1, debugging/2, list_debug_topics/0, statistics/0,
           debug/0, nodebug/0]).

% There is no debugger, so its mode changes nothing.
debug.
nodebug.

debug(Topic) :- '$set_topic'(Topic, true).
nodebug(Topic) :- '$set_topic'(Topic, false).

'$debug_topics'(Topics) :- ( '$value'(debug, topics, Known) -> Topics = Known ; Topics = [] ).

'$set_topic'(Topic, State) :-
    '$debug_topics'(Old),
    findall(Other-Was, ( member(Other-Was, Old), Other \= Topic ), Others),
    findall(Topic-State, member(Topic-_, Old), Changed),
    ( Changed == [], nonvar(Topic) -> New = [Topic-State|Others] ; append(Changed, Others, New) ),
    '$set_value'(debug, topics, New).

debugging(Topic) :- debugging(Topic, true).
debugging(Topic, State) :- '$debug_topics'(Topics), member(Topic-State, Topics).

debug(Topic, Format, Arguments) :-
    (   \+ debugging(Topic) -> true
    ;   '$format_text'(Format, Arguments, codes, Text), '$format'(user_error, "% ~s~n", [Text])
    ).

list_debug_topics :- \+ ( debugging(Topic, State), '$format'(user_error, "% ~q~t~32|~w~n", [Topic, State]), fail ).

statistics :- '$uptime'(Seconds), '$format'(user_error, "% ~3f seconds since the start~n", [Seconds]).
