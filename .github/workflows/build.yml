# Builds the wheel and the command for each platform, and runs the README's example with both.
# It publishes nothing: the files are artifacts of the run.
name: Build

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-22.04, command: kcirc }
          - { platform: linux-arm64, runner: ubuntu-22.04-arm, command: kcirc }
          - { platform: macos-arm64, runner: macos-latest, command: kcirc }
          - { platform: windows-x86_64, runner: windows-latest, command: kcirc.exe }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install stable --profile minimal && rustup default stable

      - name: Build the command
        run: |
          cargo build --release --locked
          mkdir dist
          tar -czf dist/kcirc-${{ matrix.platform }}.tar.gz LICENSE-APACHE LICENSE-MIT \
            -C target/release ${{ matrix.command }}
      - name: Try the command
        run: target/release/${{ matrix.command }} examples/sprinkler.pl | grep 0.38461538

      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist --target-dir target/wheel
          manylinux: "2_28"
      - name: Try the wheel
        run: |
          python -m pip install dist/*.whl
          python -c "import kcirc; print(kcirc.Model('examples/sprinkler.pl').marginals())" \
            | grep 0.38461538

      - uses: actions/upload-artifact@v4
        with:
          name: kcirc-${{ matrix.platform }}
          path: dist
