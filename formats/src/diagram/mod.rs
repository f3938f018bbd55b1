//! Decision diagrams: `.sdd`, `.vtree` and `.bdd`.
