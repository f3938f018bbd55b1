//! The transcripts in the README and the manual are what the command prints.

use std::fs;
use std::path::Path;

use crate::support::Folder;

#[test]
fn every_transcript_is_true() {
    let (root, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")), Folder::with(&[]));
    for name in ["examples", "bench-data"] {
        fs::create_dir(folder.0.join(name)).unwrap();
        for file in fs::read_dir(root.join(name)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.0.join(name).join(file.file_name())).unwrap();
        }
    }
    let trimmed = |text: &str| text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    for page in [
        "README.md",
        "docs/command.md",
        "docs/formats.md",
        "docs/networks.md",
        "docs/gates.md",
        "docs/cases.md",
        "docs/kc.md",
        "docs/learning.md",
        "docs/proofs.md",
        "docs/worlds.md",
        "docs/sampling.md",
    ] {
        let text = fs::read_to_string(root.join(page)).unwrap();
        let blocks = text.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
        let runs: Vec<_> = blocks.flat_map(|block| block.split("$ kcirc ").skip(1)).collect();
        assert!(!runs.is_empty(), "{page}");
        for (arguments, expected) in runs.iter().filter_map(|run| run.split_once('\n')) {
            let printed = folder.text(&arguments.replace('\'', ""));
            if expected.trim() != "..." {
                assert_eq!(trimmed(&printed), trimmed(expected), "{page}: {arguments}");
            }
        }
    }
}
