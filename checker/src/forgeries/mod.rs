//! For each condition of each rule, a forgery that only this condition stops.
//!
//! A test writes the hints by hand, and names the wrong answer that they lead to. The checker must refuse for the
//! stated cause. With that one condition waived it must accept, which shows that no other condition covers for it.
//! Some conditions guard no answer but the form of a step, or a limit. Those are only seen to refuse.

mod answers;
mod building;
mod bytes;
mod forgery;
mod images;
mod induction;
mod planning;
mod rewriting;
mod systems;
