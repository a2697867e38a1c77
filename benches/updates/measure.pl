% Prints the seconds of the first evaluation, and the mean of so many updates, each with its query.
measure(Size, Updates) :-
    prepare(Size), aggregate_all(count, true, _),
    get_time(A), evaluate(Size), get_time(B),
    forall(between(1, Updates, N), update(Size, N)), get_time(C),
    First is B - A, Each is (C - B) / max(1, Updates),
    format("~9f ~9f~n", [First, Each]).
