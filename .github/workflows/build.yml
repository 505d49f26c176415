name: Check and build

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, ubuntu-22.04]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      # The reports' checksums, and the tests of them, are of the files' own bytes.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"

      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - name: Install the X11 libraries that the build packs
        if: runner.os == 'Linux'
        run: >-
          sudo apt-get update -qq && sudo apt-get install -y -qq libx11-xcb1 libxkbcommon-x11-0 libxcb-cursor0
          libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0
          libxcb-xfixes0 libxcb-xkb1

      - name: Check
        if: runner.os == 'Linux'
        run: .ci/run
      - name: Check
        if: runner.os != 'Linux'
        run: python packaging/check.py
        env:
          # Qt's offscreen platform does not look for Windows' fonts by itself.
          QT_QPA_FONTDIR: ${{ runner.os == 'Windows' && 'C:/Windows/Fonts' || '' }}

      - name: Build
        if: ${{ !cancelled() }}
        run: python packaging/build.py
      # An upload drops links and the right to run, so the folder goes into an archive first.
      - name: Pack
        if: ${{ !cancelled() }}
        run: cd dist && tar -czf ../CableLife-${{ runner.os }}.tar.gz CableLife $(ls -d *.app 2>/dev/null)
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: CableLife-${{ runner.os }}
          path: |
            CableLife-*.tar.gz
            dist/*-setup.exe
          if-no-files-found: error
