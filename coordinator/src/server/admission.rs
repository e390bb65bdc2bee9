//! The bound on the queue: how many runs, nodes and bytes of them the coordinator holds at once.

use std::sync::{Arc, Mutex, PoisonError};

use tonic::Status;

#[derive(Clone, Copy, Debug, Default)]
struct Load {
    runs: usize,
    nodes: usize,
    bytes: usize,
}

const CAPACITY: Load = Load { runs: 1000, nodes: 2_000_000, bytes: 512 << 20 };

impl Load {
    fn plus(self, other: Self) -> Option<Self> {
        let sum = Self {
            runs: self.runs + other.runs,
            nodes: self.nodes + other.nodes,
            bytes: self.bytes + other.bytes,
        };
        (sum.runs <= CAPACITY.runs && sum.nodes <= CAPACITY.nodes && sum.bytes <= CAPACITY.bytes)
            .then_some(sum)
    }
}

#[derive(Clone, Default)]
pub(super) struct Admission(Arc<Mutex<Load>>);

/// One run's share of the queue, given back on drop.
pub(super) struct Ticket {
    admission: Admission,
    load: Load,
}

impl Admission {
    pub(super) fn admit(&self) -> Result<Ticket, Status> {
        let mut ticket = Ticket { admission: self.clone(), load: Load::default() };
        ticket.add(Load { runs: 1, nodes: 0, bytes: 0 })?;
        Ok(ticket)
    }
}

impl Ticket {
    pub(super) fn grow(&mut self, nodes: usize, bytes: usize) -> Result<(), Status> {
        self.add(Load { runs: 0, nodes, bytes })
    }

    fn add(&mut self, more: Load) -> Result<(), Status> {
        let too_large = "a run holds at most 2,000,000 commands, and 512 MiB of them: split the corpus";
        let own = self.load.plus(more).ok_or_else(|| Status::resource_exhausted(too_large))?;
        let mut total = self.admission.0.lock().unwrap_or_else(PoisonError::into_inner);
        *total = total.plus(more).ok_or_else(|| Status::unavailable("its queue is full"))?;
        self.load = own;
        Ok(())
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut total = self.admission.0.lock().unwrap_or_else(PoisonError::into_inner);
        total.runs -= self.load.runs;
        total.nodes -= self.load.nodes;
        total.bytes -= self.load.bytes;
    }
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;

    #[test]
    fn a_run_that_fits_alone_is_told_to_come_back() {
        let admission = Admission::default();
        let (mut first, mut second) = (admission.admit().unwrap(), admission.admit().unwrap());
        first.grow(1_500_000, 0).unwrap();
        assert_eq!(second.grow(600_000, 0).unwrap_err().code(), Code::Unavailable);
        assert_eq!(first.grow(600_000, 0).unwrap_err().code(), Code::ResourceExhausted);
        drop(first);
        second.grow(600_000, 0).unwrap();
        assert_eq!(second.grow(0, 513 << 20).unwrap_err().code(), Code::ResourceExhausted);
    }

    #[test]
    fn runs_are_counted() {
        let admission = Admission::default();
        let tickets: Vec<_> = std::iter::from_fn(|| admission.admit().ok()).take(5000).collect();
        assert_eq!(tickets.len(), 1000);
    }
}
