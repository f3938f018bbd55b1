//! The `kcirc` command.

use std::env;

use kcirc::internal::{Allocator, command};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() {
    command(env::args_os().collect(), env::current_exe().ok())
}
