//! Mode-directed tables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::source::{Source, facts, random, shuffled_facts};

/// From, to and length.
type Road = (usize, usize, usize);

/// The length of the shortest path of at least one road to each place, by Dijkstra's algorithm.
fn distances(places: usize, roads: &[Road], start: usize) -> Vec<Option<usize>> {
    let (mut out, mut found) = (vec![Vec::new(); places], vec![None; places]);
    (roads.iter()).for_each(|&(from, to, length)| out[from].push((to, length)));
    let mut queue =
        BinaryHeap::from_iter(out[start].iter().map(|&(to, length)| Reverse((length, to))));
    while let Some(Reverse((distance, place))) = queue.pop() {
        if found[place].is_none() {
            found[place] = Some(distance);
            queue.extend(
                out[place]
                    .iter()
                    .map(|&(to, length)| Reverse((distance + length, to))),
            );
        }
    }
    found
}

fn random_roads(places: usize, each: usize) -> Vec<Road> {
    let mut random = random();
    let road = |at| (at / each, random.usize(..places), random.usize(1..100));
    (0..places * each).map(road).collect()
}

/// A query that counts the answers of `goal`, and checks the distance `D` of the farthest place `Y` from
/// place 0 by a second call.
fn routes(goal: &str, answers: usize, from_first: &[Option<usize>], text: String) -> Source {
    let farthest = from_first
        .iter()
        .zip(0..)
        .max()
        .map(|(distance, place)| (distance.unwrap_or(0), place));
    let (distance, place) = farthest.unwrap_or_default();
    Source {
        query: format!("( {goal} ; X = 0, Y = {place}, {goal}, check(D,{distance}) )"),
        answers: answers + 1,
        undefined: 0,
        text,
    }
}

const LEFT_RECURSIVE: &str = "\
:- table dist(_,_,min).
dist(X,Y,D) :- road(X,Y,D).
dist(X,Y,D) :- dist(X,Z,A), road(Z,Y,B), D is A+B.
";

fn road_facts(roads: &[Road]) -> String {
    facts(
        roads
            .iter()
            .map(|(from, to, length)| format!("road({from},{to},{length})")),
    )
}

/// The shortest paths between all pairs of places.
pub fn shortest(places: usize) -> Source {
    let roads = random_roads(places, 4);
    let reached = |start| distances(places, &roads, start).iter().flatten().count();
    let text = LEFT_RECURSIVE.to_owned() + &road_facts(&roads);
    routes(
        "dist(X,Y,D)",
        (0..places).map(reached).sum(),
        &distances(places, &roads, 0),
        text,
    )
}

/// The same by right recursion, with a subgoal for each place, and the distance first.
pub fn onward(places: usize) -> Source {
    const RULES: &str = "\
:- table way(min,_,_).
way(D,X,Y) :- road(X,Z,A), way(B,Z,Y), D is A+B.
way(D,X,Y) :- road(X,Y,D).
";
    let roads = random_roads(places, 4);
    let reached = |start| distances(places, &roads, start).iter().flatten().count();
    let facts = roads
        .iter()
        .map(|(from, to, length)| format!("road({from},{to},{length})"));
    let text = RULES.to_owned() + &shuffled_facts(facts);
    routes(
        "way(D,X,Y)",
        (0..places).map(reached).sum(),
        &distances(places, &roads, 0),
        text,
    )
}

fn from_one_place(places: usize, roads: &[Road]) -> Source {
    let found = distances(places, roads, 0);
    let mut source = routes(
        "dist(X,Y,D)",
        found.iter().flatten().count(),
        &found,
        LEFT_RECURSIVE.to_owned() + &road_facts(roads),
    );
    source.query.insert_str(0, "X = 0, ");
    source
}

const ROADS_IN_A_TRAP: usize = 40;

/// Each place has a road to each of the next few, and a path is the shorter the more roads it has. So
/// breadth first, each place is improved about as often as it is far from the first.
pub fn trap(places: usize) -> Source {
    let road = |at: usize| {
        let (from, step) = (at / ROADS_IN_A_TRAP, ROADS_IN_A_TRAP - at % ROADS_IN_A_TRAP);
        (from, (from + step) % places, 2 * step - 1)
    };
    from_one_place(
        places,
        &Vec::from_iter((0..places * ROADS_IN_A_TRAP).map(road)),
    )
}

/// A random graph of the size of a [`trap`].
pub fn no_trap(places: usize) -> Source {
    from_one_place(places, &random_roads(places, ROADS_IN_A_TRAP))
}

pub fn best_load(count: usize) -> Source {
    const RULES: &str = "\
:- table k(_,_,max).
k(0,_,0).
k(I,C,V) :- I > 0, J is I-1, k(J,C,V).
k(I,C,V) :- item(I,W,P), W =< C, J is I-1, D is C-W, k(J,D,B), V is B+P.
";
    let (items, capacity, best) = super::memo::items(count);
    Source::value(
        &format!("k({count},{capacity},V)"),
        best,
        RULES.to_owned() + &items,
    )
}

/// The cheapest way across a grid, down and to the right, in one clause.
pub fn crossing(side: usize) -> Source {
    let text = format!(
        "\
:- table cross(_,_,min).
cross(R,C,V) :-
    toll(R,C,T),
    (   R =:= {side}, C =:= {side} -> V = T
    ;   ( R < {side}, S is R+1, cross(S,C,W) ; C < {side}, D is C+1, cross(R,D,W) ), V is T+W
    ).
toll(R,C,T) :- T is (R*R*31 + C*C*17 + R*C) mod 97.
"
    );
    let mut below = vec![usize::MAX; side + 2];
    below[side] = 0;
    for row in (0..=side).rev() {
        for column in (0..=side).rev() {
            let toll = (row * row * 31 + column * column * 17 + row * column) % 97;
            below[column] = toll + below[column].min(below[column + 1]);
        }
    }
    Source::value("cross(0,0,V)", below[0], text)
}
