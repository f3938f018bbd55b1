//! Parsing, compiling and the passes, on the instances of `bench-data/`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use kcirc::{Backend, Format, Model, Options, Writer};
use kcirc_circuits::{Budget, Case};
use kcirc_compilers::Task;
use kcirc_formats::{Source, dimacs};
use kcirc_testing::instances;

const INSTANCES: [(&str, &str); 3] = [
    ("grid-8", include_str!("../bench-data/grid-8.cnf")),
    ("queens-8", include_str!("../bench-data/queens-8.cnf")),
    ("random-50", include_str!("../bench-data/random-50.cnf")),
];

fn parsing(criterion: &mut Criterion) {
    let (mut group, options) = (criterion.benchmark_group("parse"), &Options::new());
    let model = Model::parse(INSTANCES[2].1, options).unwrap();
    let circuit = model.compile(&options.clone().backend(Backend::Ddnnf)).unwrap().into();
    let written = |format| {
        let mut bytes = Vec::new();
        Writer::new(format).write(&circuit, &mut bytes, options).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    for (name, text) in [
        ("cnf", instances::random_clauses(50_000, 200_000, 1)),
        ("weighted-cnf", instances::grid(60, 1)),
        ("c2d", written(Format::C2d)),
        ("d4", written(Format::D4)),
    ] {
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(name, |timer| timer.iter(|| Model::parse(&text, options).unwrap()));
    }
}

fn compiling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for (name, text) in INSTANCES {
        let model = Model::parse(text, &Options::new()).unwrap();
        for &backend in Backend::ALL {
            let options = Options::new().backend(backend);
            group.bench_function(format!("{name}/{}", backend.name()), |timer| {
                timer.iter(|| model.compile(&options).unwrap());
            });
        }
    }
}

/// Throughput is in edges of the circuit, times the cases of a batch.
fn passes(criterion: &mut Criterion) {
    const BATCH: usize = 64;
    let (mut group, budget) = (criterion.benchmark_group("pass"), &Budget::default());
    let file = dimacs::read(&Source::from_text("grid", INSTANCES[0].1), budget).unwrap();
    let circuit =
        kcirc_compilers::compile(&Task::new(&file.cnf), &Default::default(), budget).unwrap();
    let (weights, edges) = (&file.annotations.weights[0], circuit.edge_count() as u64);
    let cases = [Case::new(weights, &[]); BATCH];
    let mut measure = |name: &str, edges: u64, pass: &dyn Fn()| {
        group
            .throughput(Throughput::Elements(edges))
            .bench_function(name, |timer| timer.iter(pass));
    };
    measure("model-count", edges, &|| _ = black_box(circuit.model_count(&[], budget)));
    measure("weighted-count", edges, &|| {
        _ = black_box(circuit.weighted_count(weights, &[], budget))
    });
    measure("marginals", edges, &|| _ = black_box(circuit.marginals(weights, &[], budget)));
    measure("most-probable", edges, &|| _ = black_box(circuit.most_probable(weights, &[], budget)));
    measure("batch", edges * BATCH as u64, &|| {
        _ = black_box(circuit.weighted_counts(&cases, budget))
    });
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    [parsing, compiling, passes].into_iter().for_each(|group| group(&mut criterion));
    criterion.final_summary();
}
