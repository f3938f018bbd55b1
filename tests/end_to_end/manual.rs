//! The manual's transcripts and pictures are what the command gives, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, Run};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join(folder)).unwrap();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    paths.retain(|path| path.is_file());
    paths.sort();
    paths
}

fn pages() -> Vec<PathBuf> {
    let folders = ["docs/learn", "docs/reference", "docs/internals"];
    [root().join("README.md")].into_iter().chain(folders.into_iter().flat_map(files)).collect()
}

/// What `line` prints. It may run `kcirc`, `cat`, or a link that an earlier line made.
fn printed(line: &str, folder: &Folder) -> String {
    let line = line.replace('\'', "");
    match line.split_once(' ').unwrap() {
        ("kcirc", arguments) => folder.text(arguments),
        ("cat", name) => folder.read(name),
        (link, arguments) => {
            let mut command = Command::new(folder.0.join(link));
            command.args(arguments.split(' ')).current_dir(&folder.0);
            let run = Run::from(command.output().unwrap());
            assert_eq!(run.status, Some(0), "{line}: {}", run.err);
            run.out
        }
    }
}

#[test]
fn every_transcript_and_picture_is_true() {
    let folder = Folder::with(&[]);
    for name in ["examples", "bench-data"] {
        fs::create_dir(folder.0.join(name)).unwrap();
        for file in files(name) {
            fs::copy(&file, folder.0.join(name).join(file.file_name().unwrap())).unwrap();
        }
    }
    let trimmed = |text: &str| text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for block in text.split("```console").skip(1).filter_map(|rest| rest.split("\n```").next())
        {
            assert!(block.starts_with("\n$ "), "{}: {block}", page.display());
            for run in block.split("\n$ ").skip(1) {
                let (line, expected) = run.split_once('\n').unwrap_or((run, ""));
                let printed = printed(line, &folder);
                if expected != "..." {
                    assert_eq!(trimmed(&printed), trimmed(expected), "{}: {line}", page.display());
                }
            }
        }
    }
    for picture in files("docs/pictures") {
        let drawn = folder.0.join(picture.file_name().unwrap());
        assert!(
            fs::read(&drawn).ok() == fs::read(&picture).ok(),
            "{} is out of date: look at {} and copy it there",
            picture.display(),
            drawn.display()
        );
    }
}

/// The name by which a link finds `heading`.
fn anchor(heading: &str) -> String {
    let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    title.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
}

#[test]
fn every_link_leads_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == section)
            };
            let exists = target.exists() && (section.is_empty() || has_section());
            assert!(exists, "{}: {link}", page.display());
        }
    }
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for page in &pages()[1..] {
        let link = format!("({})", page.strip_prefix(root()).unwrap().display());
        assert!(readme.contains(&link), "{link}");
    }
}
