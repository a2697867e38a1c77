//! Garbage collection of the heap above the newest choice point.
//!
//! What lies below that mark does not move, and refers above it only through trailed bindings.
//! Survivors slide down in order, so variables keep their standard order.

use super::{Cell, Heap};

/// Which cells above the mark are reachable, and how many such cells precede each group of 64.
pub(crate) struct Survivors {
    mark: usize,
    bits: Vec<u64>,
    before: Vec<u32>,
}

impl Survivors {
    /// Marks a cell, and returns whether that is news.
    fn insert(&mut self, address: usize) -> bool {
        let offset = address - self.mark;
        let (word, bit) = (&mut self.bits[offset / 64], 1 << (offset % 64));
        let new = *word & bit == 0;
        *word |= bit;
        new
    }

    /// The cell with the address that its target has after the collection.
    pub(crate) fn forward(&self, cell: Cell) -> Cell {
        if cell.is_symbol() || cell.address() < self.mark {
            return cell;
        }
        let offset = cell.address() - self.mark;
        let below = self.bits[offset / 64] & ((1 << (offset % 64)) - 1);
        let kept = self.before[offset / 64] as usize + below.count_ones() as usize;
        Cell::from_bits(cell.bits() - (((offset - kept) as u64) << 2))
    }
}

impl Heap {
    /// Skips the bound variables above the mark, which backtracking cannot unbind.
    fn shunt(&self, mut cell: Cell) -> Cell {
        while cell.is_reference()
            && cell.address() >= self.mark
            && self.cells[cell.address()] != cell
        {
            cell = self.cells[cell.address()];
        }
        cell
    }

    /// Keeps what `pending` and the bindings from `trail` on reach. The caller must then forward
    /// its roots. If memory is too short to collect, nothing changes.
    pub(crate) fn collect(&mut self, mut pending: Vec<Cell>, trail: usize) -> Option<Survivors> {
        let mark = self.mark;
        let groups = (self.cells.len() - mark).div_ceil(64);
        let mut live = Survivors {
            mark,
            bits: Vec::new(),
            before: Vec::new(),
        };
        live.bits.try_reserve_exact(groups).ok()?;
        live.before.try_reserve_exact(groups).ok()?;
        live.bits.resize(groups, 0);

        // A cut leaves entries for cells that no choice point protects any more.
        let mut index = 0;
        self.trail.retain(|&address| {
            index += 1;
            index <= trail || (address as usize) < mark
        });
        pending.try_reserve(self.trail.len() - trail).ok()?;
        pending.extend(
            self.trail[trail..]
                .iter()
                .map(|&address| self.cells[address as usize]),
        );
        while let Some(cell) = pending.pop() {
            if cell.is_symbol() || cell.address() < mark {
                continue;
            }
            let size = match cell {
                _ if cell.is_structure() => self.principal(cell).arity() + 1,
                _ if cell.is_boxed() => self.box_cells(cell).len(),
                _ => 1,
            };
            pending.try_reserve(size).ok()?;
            for address in (cell.address()..cell.address() + size).rev() {
                if live.insert(address) && !self.cells[address].is_symbol() {
                    self.cells[address] = self.shunt(self.cells[address]);
                    pending.push(self.cells[address]);
                }
            }
        }

        let mut kept = 0;
        for bits in &live.bits {
            live.before.push(kept);
            kept += bits.count_ones();
        }
        let mut to = mark;
        for (group, mut bits) in live.bits.iter().copied().enumerate() {
            while bits != 0 {
                let from = mark + group * 64 + bits.trailing_zeros() as usize;
                self.cells[to] = live.forward(self.cells[from]);
                to += 1;
                bits &= bits - 1;
            }
        }
        self.cells.truncate(to);
        for &address in &self.trail[trail..] {
            self.cells[address as usize] = live.forward(self.cells[address as usize]);
        }
        Some(live)
    }
}
