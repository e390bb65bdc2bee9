# Builds the wheels and the programs for each platform, and publishes the page from main.
name: release

on:
  push:
    branches: [main]
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95.0"

defaults:
  run:
    shell: bash

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, name: linux-x86_64, arguments: --zig --compatibility manylinux2014 }
          - { os: ubuntu-24.04-arm, name: linux-aarch64, arguments: --zig --compatibility manylinux2014 }
          - { os: macos-15, name: macos-arm64 }
          - { os: macos-15-intel, name: macos-x86_64 }
          - { os: windows-2025, name: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - name: Build the wheel
        env:
          MATURIN_PEP517_ARGS: ${{ matrix.arguments }}
        run: pip wheel --no-deps --wheel-dir dist .
      - name: Prove something with the module and with the command
        run: |
          pip install dist/*.whl
          python -c "import filbert; assert all(report.ok for report in filbert.check('examples/stolarsky'))"
          filbert check examples/stolarsky --no-store --certify
      - name: Take the command out of the wheel, and build the verifier
        run: |
          cargo install --locked --path verify --root verifier
          python -m zipfile -e dist/*.whl unpacked
          mkdir programs
          cp unpacked/*.data/scripts/* verifier/bin/* LICENSE-* programs
          chmod +x programs/filbert*
          tar -czf "dist/filbert-${{ matrix.name }}.tar.gz" -C programs .
      - uses: actions/upload-artifact@v4
        with:
          name: filbert-${{ matrix.name }}
          path: dist

  page:
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --target wasm32-unknown-unknown
      - run: web/build site
      - uses: actions/upload-pages-artifact@v4
        with:
          path: site
      - id: deployment
        uses: actions/deploy-pages@v4
