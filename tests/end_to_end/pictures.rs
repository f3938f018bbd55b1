//! Pictures in SVG: their names, their values and their limits.

use kcirc::{Backend, Format, Model, Options, Writer};
use kcirc_circuits::{Lit, VarSet, Wide};
use kcirc_formats::{Annotations, dimacs};
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::{models, random_cnf, random_weights, weighted_count};

use crate::support::{ALARM, Folder, LAWN, SMALL};

/// The content of each text element, without any markup inside it.
fn texts(picture: &str) -> Vec<String> {
    let content = |line: &str| {
        line.split('<').filter_map(|part| Some(part.split_once('>')?.1)).collect::<String>()
    };
    picture.lines().filter(|line| line.starts_with("<text")).map(content).collect()
}

/// The upward and the downward value in a text such as `↑0.2 ↓1`.
fn values(text: &str) -> Option<(f64, f64)> {
    let (up, down) = text.strip_prefix('↑')?.split_once(" ↓")?;
    Some((up.parse().unwrap(), down.parse().unwrap()))
}

#[test]
fn the_drawn_passes_match_enumeration() {
    for_each_seed(60, |random| {
        let cnf = random_cnf(random, 6);
        let scope = VarSet::full(cnf.var_count());
        let weights = random_weights(random, scope.iter());
        let worlds = models(&cnf);
        let check = |drawn: f64, given: &[Lit]| {
            let exact = Wide::from(&weighted_count(&worlds, &scope, &weights, given)).to_f64();
            assert!((drawn - exact).abs() <= 2e-3 * exact.abs() + 1e-12, "{drawn} for {exact}");
        };
        let annotations = Annotations { weights: vec![weights.clone()], ..Annotations::default() };
        let mut text = Vec::new();
        dimacs::write(&mut text, &cnf, &annotations).unwrap();
        let model = Model::parse(str::from_utf8(&text).unwrap(), &Options::new()).unwrap();

        for backend in [Backend::Auto, Backend::Bdd, Backend::Sdd] {
            let options = Options::new().backend(backend);
            let circuit: Model = model.compile(&options).unwrap().into();
            let draw = |passes: bool| {
                let mut picture = Vec::new();
                let writer = Writer::new(Format::Svg).passes(passes);
                writer.write(&circuit, &mut picture, &options).unwrap();
                String::from_utf8(picture).unwrap()
            };
            assert!(!draw(false).contains("NaN"));
            let texts = texts(&draw(true));
            check(texts.iter().rev().find_map(|text| values(text)).unwrap().0, &[]);
            for pair in texts.windows(2) {
                if let Ok(number) = pair[0].replace('¬', "-").parse() {
                    let (up, down) = values(&pair[1]).unwrap();
                    check(up * down, &[Lit::from_dimacs(number).unwrap()]);
                }
            }
        }
    });
}

#[test]
fn names_stay_text_in_every_picture() {
    let formula = format!("c 1 <a href=\"x\">&\u{1}\u{ffff}é\nc 2 {}\n{SMALL}", "n".repeat(500));
    let folder = Folder::with(&[("a.cnf", &formula)]);
    for command in ["compile", "compile --backend bdd", "compile --backend sdd", "marginals"] {
        folder.text(&format!("{command} a.cnf -o a.svg"));
        let texts = texts(&folder.read("a.svg")).join("\n");
        assert!(texts.contains("&lt;a href=&quot;x&quot;&gt;&amp;  é"), "{command}: {texts}");
        assert!(texts.contains(&format!("{}…", "n".repeat(79))), "{command}: {texts}");
    }
}

#[test]
fn programs_networks_and_stored_circuits_are_drawn_with_their_names() {
    let folder = Folder::with(&[("a.pl", ALARM), ("a.bif", LAWN)]);
    let shows = |command: &str, text: &str| {
        folder.text(&format!("{command} -o a.svg"));
        assert!(texts(&folder.read("a.svg")).iter().any(|it| it.contains(text)), "{command}");
    };
    shows("compile a.pl", "¬burglary");
    shows("a.pl", "0.3571");
    shows("marginals a.pl --method mcsat --sweeps 50", " ± ");
    shows("marginals a.bif --query Sky", "Sky=cloudy");
    folder.text("compile a.bif -o a.kc");
    shows("convert a.kc", "Rain=no");
    shows("convert a.kc --evidence Lawn=wet --passes", "↑0.534 ↓1");
}

#[test]
fn what_cannot_be_drawn_says_so() {
    let pairs: String = (1..=400).map(|at| format!("{} {} 0\n", 2 * at - 1, 2 * at)).collect();
    let folder = Folder::with(&[("big", &format!("p cnf 800 400\n{pairs}")), ("a", SMALL)]);
    for backend in ["auto", "bdd", "sdd"] {
        folder.fails(&format!("compile big --backend {backend} -o a.svg"), 3, "600 edges");
    }
    folder.fails("marginals big -o a.svg", 3, "200 bars");
    folder.fails("marginals a a -o a.svg", 2, "only one FILE");
    folder.fails("convert a -o a.svg", 2, "compile it first");
    assert_eq!(folder.names(), ["a", "big"]);
    assert!(folder.run("count a -o a.svg").err.contains("a.svg gets text"));
    assert!(folder.run("compile a --passes -o a.nnf").err.contains("--passes"));
}
