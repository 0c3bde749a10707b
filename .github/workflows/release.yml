# For a tag such as v0.2.0: a binary and a wheel for each platform, attached to a draft release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-15-intel, target: x86_64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # On Linux this builds against an old C library, so that the binary runs on any distribution.
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          args: --release --out wheels
      - name: Install the wheel, and judge a right and a wrong program
        run: |
          python -m pip install --no-index --find-links wheels pioscope
          pioscope prove fixtures/ws2812.pio
          status=0
          pioscope check fixtures/classic.pio || status=$?
          test "$status" = 1
      - name: Pack the wheel's binary for those who have no Python
        env:
          NAME: pioscope-${{ matrix.target }}
        run: |
          mkdir out "$NAME"
          cp wheels/*.whl out
          python -m zipfile -e wheels/*.whl unpacked
          cp unpacked/*.data/scripts/pioscope* README.md LICENSE-* "$NAME"
          chmod +x "$NAME"/pioscope*
          if [[ $RUNNER_OS == Windows ]]; then
            python -m zipfile -c "out/$NAME.zip" "$NAME"
          else
            tar -czf "out/$NAME.tar.gz" "$NAME"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: out

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: out
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" out/* --draft --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
