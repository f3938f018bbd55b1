//! Proofs about circuits by SAT.
