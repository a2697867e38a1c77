//! Reachability in a model checker's style: stations in a ring, joined by lossy channels.
//!
//! As a model checker's compiler would, it writes a `trans/3` rule for each station, location and
//! content of the two channels beside it. With 5 stations there are 420 rules, which differ only
//! deep in their first argument. The same moves are also explored here, to count the states.

use hashbrown::HashSet;

const MAX_STATIONS: usize = 5;
const LOCATIONS: u8 = 8;

/// Empty, or a message that carries one bit.
type Channel = Option<bool>;
const CONTENTS: [Channel; 3] = [None, Some(false), Some(true)];

/// What one station sees and can change.
#[derive(Clone, Copy)]
struct View {
    inbound: Channel,
    location: u8,
    outbound: Channel,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct State {
    /// Counts the first station's sends. Its range scales the state space.
    round: u32,
    locations: [u8; MAX_STATIONS],
    /// Each station's outbound channel.
    channels: [Channel; MAX_STATIONS],
}

impl View {
    /// Each action that the station can take, with what it then sees.
    fn moves(self) -> Vec<(&'static str, Self)> {
        let advanced = |by| Self {
            location: (self.location + by) % LOCATIONS,
            ..self
        };
        let with = |view, inbound, outbound| Self {
            inbound,
            outbound,
            ..view
        };
        let bit = Some(self.location >= LOCATIONS / 2);
        match (self.location % 4, self.inbound, self.outbound) {
            (0, inbound, _) => vec![("send", with(advanced(1), inbound, bit))],
            (1, inbound, Some(_)) => {
                vec![("think", advanced(1)), ("lose", with(self, inbound, None))]
            }
            (2, None, _) => vec![("time_out", advanced(LOCATIONS - 2))],
            (2, Some(bit), outbound) => {
                let by = if bit { 1 } else { 1 + LOCATIONS / 2 };
                vec![("receive", with(advanced(by), None, outbound))]
            }
            _ => vec![("think", advanced(1))],
        }
    }
}

fn counts_a_round(station: usize, action: &str) -> bool {
    station == 0 && action == "send"
}

/// The states that one or more moves lead to from the start, and the moves out of them.
pub fn explore(stations: usize, rounds: u32) -> (u64, u64) {
    let (mut seen, mut pending, mut moves) = (HashSet::new(), vec![State::default()], 0);
    while let Some(state) = pending.pop() {
        for station in 0..stations {
            let before = (station + stations - 1) % stations;
            let view = View {
                inbound: state.channels[before],
                location: state.locations[station],
                outbound: state.channels[station],
            };
            for (action, view) in view.moves() {
                let mut next = state;
                next.round = (state.round + u32::from(counts_a_round(station, action))) % rounds;
                next.locations[station] = view.location;
                (next.channels[before], next.channels[station]) = (view.inbound, view.outbound);
                moves += 1;
                pending.extend(seen.insert(next).then_some(next));
            }
        }
    }
    (seen.len() as u64, moves)
}

pub fn text(stations: usize, rounds: u32) -> String {
    let idle = |_| (location(0), channel(None));
    let mut lines = vec![
        ":- table reach/2.".to_owned(),
        "reach(S, T) :- reach(S, U), trans(U, _, T).".to_owned(),
        "reach(S, T) :- trans(S, _, T).".to_owned(),
        format!("start({}).", state_term("0", stations, idle)),
    ];
    for station in 0..stations {
        for location in 0..LOCATIONS {
            for [inbound, outbound] in CONTENTS.into_iter().flat_map(|a| CONTENTS.map(|b| [a, b])) {
                let view = View {
                    inbound,
                    location,
                    outbound,
                };
                let from = pattern("R", stations, station, view);
                lines.extend(view.moves().into_iter().map(|(action, next)| {
                    let (round, body) = match counts_a_round(station, action) {
                        true => ("R1", format!(" :- R1 is (R + 1) mod {rounds}")),
                        false => ("R", String::new()),
                    };
                    let to = pattern(round, stations, station, next);
                    format!("trans({from}, {action}({station}), {to}){body}.")
                }));
            }
        }
    }
    lines.join("\n") + "\n"
}

/// The states in which `station` has this view. The rest is variables.
fn pattern(round: &str, stations: usize, station: usize, view: View) -> String {
    state_term(round, stations, |other| match other {
        _ if other == station => (location(view.location), channel(view.outbound)),
        _ if (other + 1) % stations == station => (format!("P{other}"), channel(view.inbound)),
        _ => (format!("P{other}"), format!("C{other}")),
    })
}

/// `parts` gives each station's process and outbound channel.
fn state_term(round: &str, stations: usize, parts: impl Fn(usize) -> (String, String)) -> String {
    let ring = (0..stations)
        .rev()
        .fold("stop".to_owned(), |rest, station| {
            let (process, channel) = parts(station);
            format!("par(link(station({process}), channel({channel})), {rest})")
        });
    format!("system(hide({ring}), round({round}))")
}

fn location(location: u8) -> String {
    format!("prefix(at(l{location}))")
}

fn channel(content: Channel) -> String {
    content.map_or_else(
        || "[]".to_owned(),
        |bit| format!("[message({})]", u8::from(bit)),
    )
}
