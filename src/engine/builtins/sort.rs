//! Stable sorting in the standard order of terms.

use std::cmp::Ordering;

use super::Implementation::Pure;
use super::Table;
use super::terms::natural;
use crate::engine::heap::{Cell, Fallible, Fault, Heap, reserve};
use crate::engine::machine::Machine;
use crate::engine::runtime::Runtime;

pub(super) const ALL: Table = &[
    (
        "sort",
        2,
        Pure(|m, _| sort(m, 0, 0, Ordering::Less, Duplicates::Drop)),
    ),
    (
        "msort",
        2,
        Pure(|m, _| sort(m, 0, 0, Ordering::Less, Duplicates::Keep)),
    ),
    ("keysort", 2, Pure(keysort)),
    ("sort", 4, Pure(sort_on_key)),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Duplicates {
    Keep,
    Drop,
}

fn keysort(m: &mut Machine, runtime: &Runtime) -> Fallible<bool> {
    let is_no_pair = |item: &Cell| m.heap.principal(*item) != runtime.program.atoms.pair;
    match m.heap.items(m.argument(0))?.into_iter().find(is_no_pair) {
        Some(item) => Err(Fault::expected("pair", item)),
        None => sort(m, 0, 1, Ordering::Less, Duplicates::Keep),
    }
}

fn sort_on_key(m: &mut Machine, _: &Runtime) -> Fallible<bool> {
    let [key, order] = m.arguments();
    let (direction, duplicates) = match m.heap.name(order).filter(|_| order.is_atom()) {
        Some("@<") => (Ordering::Less, Duplicates::Drop),
        Some("@=<") => (Ordering::Less, Duplicates::Keep),
        Some("@>") => (Ordering::Greater, Duplicates::Drop),
        Some("@>=") => (Ordering::Greater, Duplicates::Keep),
        Some(_) => return Err(Fault::domain("order", order)),
        None => return Err(Fault::expected("atom", order)),
    };
    sort(m, 2, natural(m, key)?, direction, duplicates)
}

/// Sorts the items if each has a key that Rust can compare, and tells whether it did.
fn sort_by_plain_key<K: Ord>(
    items: &mut [Cell],
    direction: Ordering,
    key: impl Fn(Cell) -> Option<K>,
) -> Fallible<bool> {
    if !items.iter().all(|&item| key(item).is_some()) {
        return Ok(false);
    }
    let mut keyed = Vec::new();
    reserve(&mut keyed, items.len(), usize::MAX / 2)?;
    // The positions keep the sort stable, and an unstable one needs no memory of its own.
    keyed.extend(
        (0u32..)
            .zip(&*items)
            .filter_map(|(at, &item)| Some((key(item)?, at, item))),
    );
    match direction {
        Ordering::Less => keyed.sort_unstable_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1))),
        _ => keyed.sort_unstable_by(|a, b| (&b.0, a.1).cmp(&(&a.0, b.1))),
    }
    (items.iter_mut().zip(keyed)).for_each(|(item, keyed)| *item = keyed.2);
    Ok(true)
}

/// Sorts argument `list` into the one after it, on each item's argument `key`, or with 0 on the whole.
fn sort(
    m: &mut Machine,
    list: usize,
    key: usize,
    direction: Ordering,
    duplicates: Duplicates,
) -> Fallible<bool> {
    let mut items = m.heap.items(m.argument(list))?;
    if let Some(&item) = items
        .iter()
        .find(|&&item| m.heap.principal(item).arity() < key)
    {
        return Err(if item.is_compound() {
            Fault::existence("argument", item)
        } else {
            Fault::expected("compound", item)
        });
    }
    let key_of = |heap: &Heap, item| match key {
        0 => item,
        _ => heap.argument(item, key - 1),
    };
    let compare = |heap: &mut Heap, a, b| heap.compare(key_of(heap, a), key_of(heap, b));
    let mut merged = Vec::new();
    reserve(&mut merged, items.len(), m.heap.limit)?;
    let heap = &m.heap;
    let name = |key: Cell| heap.name(key).filter(|_| key.is_atom());
    let is_sorted =
        sort_by_plain_key(&mut items, direction, |item| {
            key_of(heap, item).as_integer()
        })? || sort_by_plain_key(&mut items, direction, |item| name(key_of(heap, item)))?;
    // A comparison can raise an error, which the standard library's sorts cannot pass on.
    let mut width = if is_sorted { items.len() } else { 1 };
    while width < items.len() {
        merged.clear();
        for run in items.chunks(2 * width) {
            let (mut left, mut right) = run.split_at(width.min(run.len()));
            while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                let side = if compare(&mut m.heap, b, a)? == direction {
                    &mut right
                } else {
                    &mut left
                };
                merged.extend(side.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut items, &mut merged);
        width *= 2;
    }
    merged.clear();
    for item in items {
        match merged.last() {
            Some(&last)
                if duplicates == Duplicates::Drop && compare(&mut m.heap, last, item)?.is_eq() => {}
            _ => merged.push(item),
        }
    }
    let sorted = m.heap.list(&merged)?;
    m.answer(list + 1, sorted)
}
