//! With the user's own solver. Each call is dear, so a search of limited work first finds a good point and the
//! tangents that matter.

use super::root::Root;
use super::rounds::{self, Commitment};
use super::tree::{Tree, Until};
use crate::solve::engine::Outside;
use crate::solve::proof::{Ending, Proof};
use crate::solve::tolerances::integer::LARGEST_TRIAL;

pub(super) fn attempts(proof: &mut Proof<'_>, root: &Root<'_>, outside: &Outside) -> Ending {
    let (mut tree, program) = (Tree::new(root), &root.frame.program);
    if !rounds::applies(root) {
        outside.pass_over("a big M is a million times the rest of its row, or a disjunction has no bounds");
        return tree.search(proof, Until::End);
    }
    if !program.is_linear() || program.is_nonconvex() || program.size() <= LARGEST_TRIAL {
        let ending = tree.search(proof, Until::Work(outside.search_work()));
        if proof.wants_second_opinion(program) {
            rounds::second_opinion(proof, root, outside);
        }
        if root.is_over(proof, ending) {
            return ending;
        }
    }
    let safe_bound = proof.bound;
    let ending = rounds::solve(proof, root, Commitment::Full);
    // A MILP's bound says nothing below its tolerances.
    if root.remedy(proof).is_some() || outside.is_refuted() {
        proof.bound = safe_bound;
    }
    if root.is_over(proof, ending) { ending } else { tree.search(proof, Until::End) }
}
