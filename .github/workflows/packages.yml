name: Packages

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    # The oldest Ubuntu on offer, since the Linux bundle runs on nothing older than what built it.
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        kind: [linux, wheel, git]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Qt's libraries
        run: sudo apt-get update && sudo apt-get install -y xvfb $(python -c "from installer.run import LIBRARIES; print(*LIBRARIES.values())")
      - run: xvfb-run python installer/run.py package ${{ matrix.kind }}
      - uses: actions/upload-artifact@v4
        if: matrix.kind != 'git'
        with:
          name: ${{ matrix.kind }}
          path: dist/
