//! Which of the shared options each command uses, and its example for `--help`.
//!
//! Every command accepts every shared option, anywhere on the line. One that it does not use is
//! hidden from its help, and gets a warning.

use clap::CommandFactory;

use crate::cli::arguments::Arguments;

/// Groups of shared options, by their long names. The first is for `count` and `marginals` alone.
const CASES: &[&str] = &["cases", "keep-column", "bounds", "gap"];
const METHOD: &[&str] = &["method", "sweeps"];
const EVIDENCE: &[&str] = &["evidence", "evidence-file"];
/// What a program has no use for.
const COMPANIONS: &[&str] =
    &["weights", "vars", "vtree", "likelihood", "uai-order", "mission-time"];
/// What the questions about a fault tree have no use for. They build a BDD of their own.
const NOT_FOR_TREES: &[&str] =
    &["weights", "vars", "vtree", "likelihood", "uai-order", "conversion", "arg", "backend"];
const PROGRAMS: &[&str] = &["combine", "conversion", "arg"];
const RESOURCES: &[&str] = &["threads", "seed", "timeout", "memory", "quiet", "verbose"];

struct Usage {
    name: &'static str,
    /// The groups of shared options that it does not use.
    unused: &'static [&'static [&'static str]],
    example: &'static str,
}

const USAGES: &[Usage] = &[
    Usage { name: "count", unused: &[METHOD], example: "formula.cnf --evidence -3" },
    Usage { name: "marginals", unused: &[], example: "lawn.bif --evidence Lawn=wet" },
    Usage { name: "mpe", unused: &[CASES], example: "alarm.pl --top 3" },
    Usage {
        name: "map",
        unused: &[CASES, METHOD],
        example: "lawn.bif --query Rain --evidence Lawn=wet",
    },
    Usage { name: "decide", unused: &[CASES, METHOD, COMPANIONS], example: "umbrella.pl" },
    Usage {
        name: "importance",
        unused: &[CASES, METHOD, NOT_FOR_TREES],
        example: "cooling.xml --mission-time 24",
    },
    Usage {
        name: "cutsets",
        unused: &[CASES, METHOD, NOT_FOR_TREES],
        example: "cooling.xml --top 5",
    },
    Usage { name: "sample", unused: &[CASES, METHOD], example: "alarm.pl -n 100 --seed 7" },
    Usage { name: "enumerate", unused: &[CASES, METHOD], example: "formula.cnf -n 10" },
    Usage {
        name: "learn",
        unused: &[
            CASES,
            METHOD,
            &["weights", "vars", "vtree", "likelihood", "mission-time", "combine"],
        ],
        example: "coins.pl coins.csv -o learned.pl",
    },
    Usage {
        name: "kl",
        unused: &[CASES, METHOD, EVIDENCE, COMPANIONS, PROGRAMS, &["backend"]],
        example: "true.pl learned.pl",
    },
    Usage { name: "compile", unused: &[CASES, METHOD], example: "formula.cnf -o formula.kc" },
    Usage {
        name: "convert",
        unused: &[CASES, METHOD, &["backend"]],
        example: "lawn.bif -o lawn.uai",
    },
    Usage { name: "check", unused: &[CASES, METHOD], example: "formula.nnf --against formula.cnf" },
    Usage { name: "compare", unused: &[CASES, METHOD], example: "formula.cnf --timeout 10" },
    Usage {
        name: "ground",
        unused: &[CASES, METHOD, COMPANIONS, &["backend", "json"]],
        example: "alarm.pl --format cnf -o alarm.cnf",
    },
    Usage {
        name: "link",
        unused: &[CASES, METHOD, EVIDENCE, COMPANIONS, PROGRAMS, RESOURCES, &["backend"]],
        example: "~/.local/kcirc-links",
    },
    Usage {
        name: "completions",
        unused: &[CASES, METHOD, EVIDENCE, COMPANIONS, PROGRAMS, RESOURCES, &["backend", "json"]],
        example: "bash -o kcirc.bash",
    },
    Usage {
        name: "man",
        unused: &[CASES, METHOD, EVIDENCE, COMPANIONS, PROGRAMS, RESOURCES, &["backend", "json"]],
        example: "-o kcirc.1",
    },
];

/// Whether `command` uses the shared `option`. The default command uses them all.
pub(crate) fn uses(command: &str, option: &str) -> bool {
    let usage = USAGES.iter().find(|usage| usage.name == command);
    usage.is_none_or(|usage| usage.unused.iter().all(|group| !group.contains(&option)))
}

/// The definition of the command line, with each command's own help.
pub(crate) fn command() -> clap::Command {
    let root = Arguments::command();
    let shared = Vec::from_iter(root.get_arguments().filter(|it| it.is_global_set()).cloned());
    root.mut_subcommands(|mut command| {
        let name = command.get_name().to_owned();
        // clap hands a global option down only to a command that has no copy of its own.
        for option in &shared {
            if !uses(&name, option.get_long().unwrap_or_default()) {
                command = command.arg(option.clone().hide(true));
            }
        }
        let Some(usage) = USAGES.iter().find(|usage| usage.name == name) else { return command };
        let note = command.get_after_help().map_or(String::new(), |note| format!("{note}\n\n"));
        command.after_help(format!("{note}Example:\n  kcirc {name} {}", usage.example))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definition_is_consistent() {
        command().debug_assert();
    }

    #[test]
    fn every_command_has_an_example_that_parses() {
        assert_eq!(command().get_subcommands().count(), USAGES.len());
        for Usage { name, example, .. } in USAGES {
            let line = ["kcirc", name].into_iter().chain(example.split(' '));
            assert_eq!(
                command().try_get_matches_from(line).unwrap().subcommand_name(),
                Some(*name)
            );
        }
    }

    #[test]
    fn every_unused_option_exists() {
        let root = command();
        for name in USAGES.iter().flat_map(|usage| usage.unused).copied().flatten() {
            assert!(root.get_arguments().any(|option| option.get_long() == Some(name)), "{name}");
        }
    }
}
